import { type MapRequest, map } from "./mapper.ts";
import { type RoundPlan, reduce } from "./reducer.ts";
import type { Runtime } from "./run.ts";

export type RoundRunner = (requests: MapRequest[], plan: RoundPlan) => Promise<void>;

export function inThisThread(runtime: Runtime): RoundRunner {
  return async (requests) => {
    for (const request of requests) await map(runtime, request);
  };
}

/** The loop that the state machine runs on AWS: reduce, map, and back. */
export async function runToEnd(runtime: Runtime, workFolder: string, runRound: RoundRunner): Promise<void> {
  let plan = await reduce(runtime, workFolder, 0);
  while (plan) {
    const { round, tasks } = plan;
    await runRound(
      Array.from({ length: tasks }, (_, task) => ({ workFolder, round, task })),
      plan,
    );
    plan = await reduce(runtime, workFolder, round);
  }
}
