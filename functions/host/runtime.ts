import { availableParallelism } from "node:os";
import type { Context } from "aws-lambda";
import { addSpent, type Spent } from "../../shared/engine/cost.ts";
import { coresFor } from "../../shared/engine/rates.ts";
import type { Runtime } from "../../shared/engine/run.ts";
import type { Resources } from "../../shared/pass/task.ts";
import { confined } from "./confine.ts";
import { DataStore } from "./data-store.ts";
import { placesOf, type RunName } from "./layout.ts";
import type { Settings } from "./settings.ts";
import type { Deployment } from "./status.ts";

/** Of a function's time, what is kept back for a task to store its work. */
const MARGIN = { share: 0.1, maxMs: 60_000 };

export type FunctionContext = Pick<Context, "memoryLimitInMB"> & Partial<Pick<Context, "getRemainingTimeInMillis">>;

/** The engine's view of one call of a function. `meter` gives what the call has spent on requests and time. */
export function runtimeFor(
  deployment: Deployment & Settings & { readable: string[] },
  run: RunName,
  { registry, meter }: { registry: Runtime["registry"]; meter(): Spent },
): Runtime {
  const { workFolder, cacheFolder, runFolder } = placesOf(deployment, run);
  const data = new DataStore(deployment, run);
  return {
    registry,
    store: confined(data.store, deployment.readable, [workFolder, cacheFolder, runFolder]),
    meter: () => addSpent(meter(), data.spent),
    priceInput: (input) => data.price(input),
  };
}

export function resourcesOf(context: FunctionContext): Resources {
  const megabytes = Number(context.memoryLimitInMB);
  const remainingMs = context.getRemainingTimeInMillis?.() ?? Infinity;
  return {
    deadline: Date.now() + remainingMs - Math.min(MARGIN.share * remainingMs, MARGIN.maxMs),
    memoryBytes: megabytes * 2 ** 20,
    threads: Math.min(availableParallelism(), coresFor(megabytes)),
  };
}
