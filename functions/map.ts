import type { Context } from "aws-lambda";
import { type MapRequest, map } from "../shared/engine/mapper.ts";
import { registry } from "../shared/jobs/registry.ts";
import { deployment, log, startMeter } from "./host/environment.ts";
import { type Execution, placesOf } from "./host/layout.ts";
import { resourcesOf, runtimeFor } from "./host/runtime.ts";

type Item = Pick<MapRequest, "round" | "author"> & { run: Execution; tasks: number[] };

/** Gives one byte, since all of a Map's results together must fit in 256 KiB. */
export async function handler({ run, round, author, tasks }: Item, context: Context): Promise<0> {
  const { workFolder } = placesOf(deployment, run);
  const resources = resourcesOf(context);
  for (const task of tasks) {
    // Logged first, so that the log names a task that times out or is killed.
    log.info("Mapping", { run: run.runId, round, task });
    const meter = startMeter(context, task === tasks[0] ? 1 : 0);
    await map(runtimeFor(deployment, run, { registry, meter }), { workFolder, round, author, task, resources });
  }
  return 0;
}
