import type { Iteration, Pass, Rounds } from "../pass/rounds.ts";
import type { Ref } from "../pass/task.ts";
import type { Journal } from "./journal.ts";
import type { AnyPass } from "./run.ts";
import { forgetValue, isCached, loadValue, saveValue } from "./values.ts";

/** Each holds its bytes in memory. */
const WRITES_AT_ONCE = 4;

export interface Replay {
  journal: Journal;
  settings: Pick<Rounds, "store" | "workFolder" | "cacheFolder" | "cacheDays" | "taskMemoryBytes" | "chunkBytes">;
  newAddress(): string;
  affords(...work: Parameters<Rounds["affords"]>): boolean;
  /** The merged total of the pass that the last round ran, if there was one. */
  lastTotal: (() => Promise<unknown>) | undefined;
}

/** Runs a job from the top until it ends or reaches a pass that has not been run. */
export async function replay<Output>(
  { journal, settings, newAddress, affords, lastTotal }: Replay,
  job: (rounds: Rounds) => Promise<Output>,
): Promise<{ output: Output } | { pass: AnyPass }> {
  let unclaimedTotal = lastTotal;
  /** Values are written while the job goes on. */
  const writes = new Map<string, Promise<void>>();

  async function save(value: unknown): Promise<{ address: string }> {
    await [...writes.values()].at(-WRITES_AT_ONCE);
    const address = newAddress();
    const written = saveValue(settings.store, address, value);
    // A failure surfaces at the end.
    written.catch(() => {});
    writes.set(address, written);
    return { address };
  }

  async function load<Value>(ref: Ref<Value>): Promise<Value> {
    if (!isCached(ref)) await writes.get(ref.address);
    return loadValue(settings.store, ref);
  }

  async function stage<Value>(name: string, body: () => Promise<Value>): Promise<Value> {
    const { place, entry } = journal.enter(name);
    if (entry.finished) return journal.value(entry);
    const value = await body();
    journal.record(place, value, true);
    return value;
  }

  async function repeat<State, Result>(
    start: () => State | Promise<State>,
    step: (state: State) => Promise<Iteration<State, Result>>,
  ): Promise<Result> {
    const { place, entry } = journal.enter("repeat");
    if (entry.finished) return journal.value(entry);
    let state: State = journal.hasValue(entry) ? await journal.value<State>(entry) : await start();
    if (!journal.hasValue(entry)) journal.record(place, state, false);
    for (;;) {
      const outcome = await step(state);
      if ("done" in outcome) {
        journal.record(place, outcome.done, true);
        return outcome.done;
      }
      state = outcome.next;
      journal.record(place, state, false);
    }
  }

  const outcome = await new Promise<{ output: Output } | { pass: AnyPass }>((resolve, reject) => {
    const rounds: Rounds = {
      ...settings,
      stage,
      repeat,
      pass: <Params, Unit, Total>(pass: Pass<Params, Unit, Total>) =>
        stage(pass.task.name, () => {
          const total = unclaimedTotal;
          unclaimedTotal = undefined;
          if (total) return total() as Promise<Total>;
          resolve({ pass });
          // The job stays suspended here. An exception would do as well, but the job could catch it.
          return new Promise<Total>(() => {});
        }),
      affords: (passes, blocks) => stage("affords", async () => affords(passes, blocks)),
      save: (value) => stage("save", () => save(value)),
      load,
      release(ref) {
        forgetValue(ref);
        journal.obsolete.push(ref.address);
      },
    };
    job(rounds).then((output) => resolve({ output }), reject);
  }).finally(() => Promise.allSettled(writes.values()));
  await Promise.all(writes.values());
  return outcome;
}
