import { randomBytes } from "node:crypto";
import { decode, encode } from "../base/codec.ts";
import { prefetch } from "../base/concurrency.ts";
import { InputError } from "../base/errors.ts";
import { type Store, unlessMissing } from "../store/store.ts";
import { type Checkpoint, commit, lastRound, publish, type RunState, readCheckpoint } from "./checkpoint.ts";
import { addresses, numbersAt, type RoundPlan, type RunSpec, type Runtime, upTo } from "./run.ts";
import { type Attempt, step } from "./step.ts";

export type { RoundPlan };

/** Writes the spec. Writing it again, with other limits or workers, changes the rounds that are still to be planned. */
export async function startRun({ store }: Pick<Runtime, "store">, workFolder: string, spec: RunSpec): Promise<void> {
  await store.write(addresses(workFolder).spec, encode(spec));
}

export async function readSpec(store: Store, workFolder: string): Promise<RunSpec> {
  const bytes = await store.read(addresses(workFolder).spec).catch(unlessMissing);
  if (!bytes) throw new InputError(`${workFolder} holds no run to continue, or it has expired. Start a new run.`);
  return decode(bytes);
}

/** Tidying only saves space, so a failure must not fail a committed round. */
async function removeAll(store: Store, obsolete: string[]): Promise<void> {
  for await (const _ of prefetch(obsolete, 48, (address) => store.remove(address).catch(() => {})));
}

async function commitRound(runtime: Runtime, workFolder: string, round: number): Promise<Checkpoint> {
  const { store } = runtime;
  const at = addresses(workFolder);
  const author = randomBytes(6).toString("hex");
  const values: string[] = [];
  const newAddress = () => values[values.push(at.value(round, author, values.length)) - 1];
  const [spec, before] = await Promise.all([
    readSpec(store, workFolder),
    round > 1 ? readCheckpoint(store, workFolder, round - 1) : undefined,
  ]);
  if (round > 1 && !before) throw new InputError(`The checkpoints in ${workFolder} have expired. Start a new run.`);
  const attempt: Attempt = { runtime, workFolder, spec, round, author, before: before as RunState, newAddress };
  let failure: unknown = new Error(`The checkpoint of round ${round} in ${workFolder} cannot be read.`);
  try {
    const { checkpoint, obsolete } = await step(attempt);
    if (await commit(store, workFolder, round, checkpoint)) {
      await removeAll(store, obsolete);
      return checkpoint;
    }
  } catch (error) {
    // If a duplicate of this call came first, it has deleted what this one was reading.
    failure = error;
  }
  const first = await readCheckpoint(store, workFolder, round);
  if (!first) throw failure;
  const ours = "plan" in first && first.plan.author === author;
  if (!ours) await removeAll(store, [...values, at.assignment(round, author)]);
  return first;
}

async function planOrPublish(store: Store, checkpoint: Checkpoint): Promise<RoundPlan | undefined> {
  if ("plan" in checkpoint) return checkpoint.plan;
  await publish(store, checkpoint);
  return undefined;
}

/**
 * Merges the partials of round `finished` (0 at the start), steps the job and commits a checkpoint. Gives the next
 * round, or nothing once the run's folder is written. Called twice, at once or late, it gives the same answer.
 */
export async function reduce(runtime: Runtime, workFolder: string, finished: number): Promise<RoundPlan | undefined> {
  return planOrPublish(runtime.store, await commitRound(runtime, workFolder, finished + 1));
}

/** A round, and those of its tasks that have no partial yet. */
export interface Pending {
  plan: RoundPlan;
  tasks: number[];
}

export async function advance(runtime: Runtime, workFolder: string, finished: number): Promise<Pending | undefined> {
  const plan = await reduce(runtime, workFolder, finished);
  return plan && { plan, tasks: upTo(plan.tasks) };
}

/** What is left to do after the last checkpoint, or after none. */
export async function pickUp(runtime: Runtime, workFolder: string): Promise<Pending | undefined> {
  const { store } = runtime;
  const round = await lastRound(store, workFolder);
  const checkpoint = await readCheckpoint(store, workFolder, round);
  if (!checkpoint) return advance(runtime, workFolder, 0);
  const plan = await planOrPublish(store, checkpoint);
  if (!plan) return undefined;
  const finished = new Set(await numbersAt(store, addresses(workFolder).partial(round, "")));
  const tasks = upTo(plan.tasks).filter((task) => !finished.has(task));
  return tasks.length > 0 ? { plan, tasks } : advance(runtime, workFolder, round);
}
