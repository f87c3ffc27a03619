import { type MapRequest, map } from "../../shared/engine/mapper.ts";
import type { Runtime } from "../../shared/engine/run.ts";

/** A round's tasks, which every thread is given. */
export interface SharedRound {
  requests: MapRequest[];
  /** In shared memory: how many of the requests have been taken. */
  taken: Int32Array;
}

/** What a worker posts after each task. */
export type Report = { failure?: unknown };

/** Runs tasks until none is left. No thread hands them out, so none waits for one that is busy. */
export async function takeTasks(runtime: Runtime, { requests, taken }: SharedRound, afterTask: () => unknown) {
  for (let next = Atomics.add(taken, 0, 1); next < requests.length; next = Atomics.add(taken, 0, 1)) {
    await map(runtime, requests[next]);
    await afterTask();
  }
}
