import { Worker } from "node:worker_threads";
import helperSource from "../../kernels/generated/trainer-helper.ts";
import type { TrainerShape } from "../../kernels/trees/layout.ts";
import { allocateTrainer, releaseTrainer } from "../../kernels/trees/memory.ts";
import { allocateQueue } from "./job-queue.ts";
import { ITEM_ROWS, joinTrainer, RESULTS, type Team, type TrainerSetup } from "./jobs.ts";

/** Work is cut finer than the threads, so that a slow one holds up little. */
export const ITEMS_PER_THREAD = 8;

type Problem = Pick<TrainerSetup, "features" | "limits" | "loss" | "classWeights">;

/** Lends `use` a trainer's memory and threads. */
export async function withTeam<Value>(shape: TrainerShape, problem: Problem, use: (team: Team) => Promise<Value>) {
  const { trainingRows, validationRows, maxLeaves, threads } = shape;
  const items = Math.max(Math.ceil((trainingRows + validationRows) / ITEM_ROWS), maxLeaves, threads * ITEMS_PER_THREAD);
  const setup: TrainerSetup = {
    ...problem,
    memory: allocateTrainer(shape),
    queue: allocateQueue(),
    results: new Float64Array(new SharedArrayBuffer(8 * RESULTS * items)),
    hasRows: new Uint8Array(new SharedArrayBuffer(threads)),
  };
  let failure: Error | undefined;
  const helpers = Array.from({ length: threads - 1 }, (_, index) =>
    // Options of the user's own process, such as --input-type, need not suit a worker.
    new Worker(helperSource, { eval: true, execArgv: [], workerData: { setup, thread: index + 1 } }).on(
      "error",
      (error) => {
        failure = error;
      },
    ),
  );
  try {
    const value = await use(joinTrainer(setup, 0));
    if (failure) throw failure;
    return value;
  } finally {
    await Promise.all(helpers.map((helper) => helper.terminate()));
    releaseTrainer(setup.memory);
  }
}
