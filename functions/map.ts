import type { Context } from "aws-lambda";
import { type MapRequest, map } from "../shared/engine/mapper.ts";
import { deployment, log } from "./host/environment.ts";
import { type Execution, placesOf } from "./host/layout.ts";
import { runtimeFor } from "./host/runtime.ts";

type Item = Pick<MapRequest, "round" | "author"> & { run: Execution; tasks: number[] };

/** Gives one byte, since all of a Map's results together must fit in 256 KiB. */
export async function handler({ run, round, author, tasks }: Item, context: Context): Promise<0> {
  const { workFolder } = placesOf(deployment, run);
  for (const task of tasks) {
    // Before the work, so that a timeout or a kill has a line too.
    log.info("Mapping", { run: run.runId, round, task });
    await map(runtimeFor(run, context, task === tasks[0] ? 1 : 0), { workFolder, round, author, task });
  }
  return 0;
}
