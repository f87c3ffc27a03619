import type { Context } from "aws-lambda";
import type { Runtime } from "../../shared/engine/run.ts";
import { registry } from "../../shared/jobs/registry.ts";
import { confined } from "./confine.ts";
import { deployment, requests } from "./environment.ts";
import { placesOf, type RunName } from "./layout.ts";

/** Start-up is billed with the first call. */
let unbilledMs = performance.now();

/** The engine's view of a function, with a meter that starts now. */
export function runtimeFor(
  run: RunName,
  { memoryLimitInMB }: Pick<Context, "memoryLimitInMB">,
  invocations = 1,
): Runtime {
  const { workFolder, cacheFolder, runFolder } = placesOf(deployment, run);
  const startedAt = performance.now() - unbilledMs;
  unbilledMs = requests.reads = requests.writes = 0;
  const gbSeconds = () => ((performance.now() - startedAt) / 1000) * (Number(memoryLimitInMB) / 1024);
  return {
    registry,
    store: confined(deployment.store, deployment.readable, [workFolder, cacheFolder, runFolder]),
    meter: () => ({ ...requests, invocations, gbSeconds: gbSeconds() }),
  };
}
