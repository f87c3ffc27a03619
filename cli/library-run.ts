import { basename, dirname } from "node:path";
import { InputError } from "../shared/base/errors.ts";
import { quote, suggest } from "../shared/base/words.ts";
import type { ResolvedConfig } from "../shared/config/schema.ts";
import { resolveConfig } from "../shared/jobs/config.ts";
import { formatOfFile } from "../shared/jobs/predict/output.ts";
import type { PredictResult } from "../shared/jobs/predict/result.ts";
import { configFor, type Draft, isMapping, readConfigFile } from "./config.ts";
import { type HostOptions, predictToFile, runInFolder } from "./local/host.ts";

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

async function resolved(job: ResolvedConfig["job"], given: unknown, options: HostOptions, overrides = {}) {
  checkOptions(options);
  const draft = await draftFrom(given);
  const config = job === "train" ? resolveConfig(draft.document, draft.base) : configFor(job, draft, overrides);
  if (config.job !== job)
    throw new InputError(`${job}() cannot run a config with job: ${config.job}. Remove that key.`);
  return { config, configFile: draft.file };
}

export async function runJob<Result>(job: ResolvedConfig["job"], given: unknown, options: HostOptions) {
  const { config, configFile } = await resolved(job, given, options);
  const { result, location } = await runInFolder(config, { ...options, configFile });
  return { ...(result as Result), folder: location };
}

/** An `out` with the ending of a format is the output file, and any other is the run's folder. */
export async function runPrediction(given: unknown, options: HostOptions) {
  const { out = "" } = options;
  const output = formatOfFile(out);
  if (!output) return runJob<PredictResult>("predict", given, options);
  const { config } = await resolved("predict", given, options, { output });
  const { result, location } = await predictToFile(config, { ...options, out });
  return { ...(result as PredictResult), files: [basename(location)], folder: dirname(location) };
}
