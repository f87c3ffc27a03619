import type { Context } from "aws-lambda";
import { limitHeapGrowth } from "../shared/engine/heap.ts";
import { registry } from "../shared/jobs/registry.ts";
import { dispatch, type State } from "./host/dispatch.ts";
import { deployment, log, startMeter } from "./host/environment.ts";
import { runtimeFor } from "./host/runtime.ts";

limitHeapGrowth();

export async function handler(state: State, context: Context): Promise<State> {
  const keys = { run: state.run.runId, round: state.wave?.round ?? 0 };
  log.info("Reducing", { ...keys, expressFailure: state.expressFailure });
  const runtime = runtimeFor(deployment, state.run, { registry, meter: startMeter(context) });
  const after = await dispatch(deployment, runtime, state);
  log.info("Reduced", { ...keys, next: after.next });
  return after;
}
