import { InputError } from "../shared/base/errors.ts";
import { quote, suggest } from "../shared/base/words.ts";
import { resolveConfig } from "../shared/jobs/config.ts";
import { configFor, type Draft, isMapping, readConfigFile } from "./config.ts";
import { type HostOptions, runInFolder } from "./local/host.ts";

const OPTIONS = ["out", "workers", "cache"];

function checkOptions(options: HostOptions): void {
  const unknown = Object.keys(options).find((key) => !OPTIONS.includes(key));
  if (unknown) throw new InputError(`There is no option ${quote(unknown)}. ${suggest(unknown, OPTIONS)}`);
  const { workers = 1 } = options;
  if (!Number.isInteger(workers) || workers < 1) {
    throw new InputError(`workers is ${workers}, but must be a whole number from 1 up.`);
  }
}

async function draftFrom(config: unknown): Promise<Draft> {
  if (typeof config === "string") return readConfigFile(config);
  if (!isMapping(config)) throw new InputError("Give a config, such as { data, target }, or the path of its file.");
  return { document: config, base: process.cwd() };
}

export async function runJob<Result>(job: "train" | "profile", given: unknown, options: HostOptions) {
  checkOptions(options);
  const draft = await draftFrom(given);
  const config = job === "profile" ? configFor(job, draft, {}) : resolveConfig(draft.document, draft.base);
  if (config.job !== job)
    throw new InputError(`${job}() cannot run a config with job: ${config.job}. Remove that key.`);
  const { result, location } = await runInFolder(config, { ...options, configFile: draft.file });
  return { ...(result as Result), folder: location };
}
