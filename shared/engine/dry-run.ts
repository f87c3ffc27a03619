import type { ExpectedPass } from "../pass/expected.ts";
import type { Pass, Rounds } from "../pass/rounds.ts";
import type { Ref } from "../pass/task.ts";
import type { Store } from "../store/store.ts";
import { sum } from "./run.ts";

/** A pass over a sample's blocks grows with the rows. Any other is taken to stay as it is. */
function expectedFrom<Unit>({ label, reads, units, size, partialBytes }: Pass<never, Unit, unknown>): ExpectedPass {
  const sizes = units.map(size);
  const rows = sum(units.map((unit) => (unit as { rows?: number }).rows ?? 0));
  if (reads !== "data" || rows === 0) return { label, rounds: 1, units: sizes, partialBytes };
  return { label, rounds: 1, secondsPerRow: sum(sizes.map(({ seconds }) => seconds)) / rows, partialBytes };
}

/**
 * Rounds that run each pass at once in this thread, with no checkpoints, and list it in `passes`. `plan` runs the first
 * steps of a job on a sample this way.
 */
export function dryRun(store: Store, workFolder: string, taskMemoryBytes: number, maxRounds = Infinity) {
  const passes: ExpectedPass[] = [];
  const values: unknown[] = [];
  const load = async <Value>({ address }: Ref<Value>) => values[Number(address)] as Value;
  let tasks = 0;
  const rounds: Rounds = {
    ...{ store, workFolder, taskMemoryBytes, cacheFolder: undefined, cacheDays: 0, load },
    chunkBytes: (inputBytes) => Math.max(1, inputBytes),
    pass(pass) {
      passes.push(expectedFrom(pass as Pass<never, (typeof pass.units)[number], unknown>));
      const resources = { deadline: Infinity, memoryBytes: taskMemoryBytes, threads: 1 };
      return pass.task.run(pass.params, pass.units, {
        ...resources,
        store,
        load,
        outputPrefix: `${workFolder}/${tasks++}`,
      });
    },
    affords: async (expected) => sum([...passes, ...expected].map(({ rounds }) => rounds)) < maxRounds,
    stage: (_name, body) => body(),
    async repeat(start, step) {
      for (let outcome = await step(await start()); ; outcome = await step(outcome.next)) {
        if ("done" in outcome) return outcome.done;
      }
    },
    save: async (value) => ({ address: String(values.push(value) - 1) }),
    release() {},
  };
  return { rounds, passes };
}
