import { type MapRequest, map } from "./mapper.ts";
import { advance, pickUp } from "./reducer.ts";
import type { RoundPlan, Runtime } from "./run.ts";

/** Runs `map` on each request. After a resume there may be fewer than `plan.tasks`: the others are done. */
export type RoundRunner = (requests: MapRequest[], plan: RoundPlan) => Promise<void>;

export function inThisThread(runtime: Runtime, afterTask?: (plan: RoundPlan) => void): RoundRunner {
  return async (requests, plan) => {
    for (const request of requests) {
      await map(runtime, request);
      afterTask?.(plan);
    }
  };
}

/** The loop that the state machine runs on AWS: reduce, map, and back. It continues a run that was interrupted. */
export async function runToEnd(runtime: Runtime, workFolder: string, runRound: RoundRunner): Promise<void> {
  let pending = await pickUp(runtime, workFolder);
  while (pending) {
    const { plan, tasks } = pending;
    const { round, author } = plan;
    await runRound(
      tasks.map((task) => ({ workFolder, round, author, task })),
      plan,
    );
    pending = await advance(runtime, workFolder, round);
  }
}
