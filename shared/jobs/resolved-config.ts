import type { ResolvedConfig } from "../config/schema.ts";
import type { JobOutput } from "./job.ts";

/** Not `config.json`, which in a folder that the user chose may be their own. */
export function resolvedConfigFile(config: ResolvedConfig): JobOutput["files"] {
  return { "config.resolved.json": `${JSON.stringify(config, null, 2)}\n` };
}
