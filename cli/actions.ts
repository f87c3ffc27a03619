import { InputError } from "../shared/base/errors.ts";
import { resolveConfig } from "../shared/jobs/config.ts";
import { formatOfFile } from "../shared/jobs/predict/output.ts";
import { compareRuns } from "./compare.ts";
import { absolute, configFor, draftOf, overridden } from "./config.ts";
import { predictToFile, resumeInFolder, runInFolder } from "./local/host.ts";
import { withExcluded, withSetting } from "./overrides.ts";
import { comparisonTable } from "./summary/compare.ts";
import { printable } from "./summary/format.ts";
import { attended } from "./terminal.ts";

interface RunFlags {
  out?: string;
  workers?: number;
  chunkBytes?: number;
  cache: boolean;
  json?: boolean;
}

interface TrainFlags extends RunFlags {
  data?: string[];
  target?: string;
  features?: string[];
  exclude?: string[];
  set?: string[];
  model?: string;
  task?: string;
}

interface ProfileFlags extends RunFlags {
  config?: string;
  target?: string;
  where?: string;
  by?: string;
}

interface PredictFlags extends RunFlags {
  out: string;
  config?: string;
  keep?: string[];
  probabilities?: boolean;
  threshold?: number | "best";
  interval?: number;
  explain?: boolean;
}

interface EvaluateFlags extends RunFlags {
  config?: string;
  where?: string;
}

export async function train(file: string | undefined, flags: TrainFlags): Promise<void> {
  if (file === undefined && flags.data === undefined && flags.set === undefined) {
    throw new InputError("train needs a config file, or --data. For example: train --data houses.csv --target price");
  }
  const draft = await draftOf(file);
  const document = overridden(draft.document, {
    "limits.chunkBytes": flags.chunkBytes,
    task: flags.task,
    "data.path": flags.data?.map(absolute),
    "target.column": flags.target,
    "features.include": flags.features,
    "model.type": flags.model,
  });
  const config = resolveConfig(
    withExcluded((flags.set ?? []).reduce(withSetting, document), flags.exclude),
    draft.base,
  );
  await attended(flags, (watcher) => runInFolder(config, { ...flags, configFile: draft.file, watcher }));
}

export async function profile(data: string[], flags: ProfileFlags): Promise<void> {
  if (data.length === 0 && flags.config === undefined) {
    throw new InputError("profile needs data, or --config. For example: profile houses.csv");
  }
  const draft = await draftOf(flags.config);
  const config = configFor("profile", draft, {
    "limits.chunkBytes": flags.chunkBytes,
    "data.path": data.length > 0 ? data.map(absolute) : undefined,
    "data.where": flags.where,
    "target.column": flags.target,
    by: flags.by,
  });
  await attended(flags, (watcher) => runInFolder(config, { ...flags, configFile: draft.file, watcher }));
}

function outputFormat(file: string): string {
  const format = formatOfFile(file);
  if (!format) throw new InputError(`--out is ${file}, but its ending must be .csv or .parquet to choose the format.`);
  return format;
}

export async function predict(run: string, data: string[], flags: PredictFlags): Promise<void> {
  const draft = await draftOf(flags.config);
  const config = configFor("predict", draft, {
    "limits.chunkBytes": flags.chunkBytes,
    run: absolute(run),
    "data.path": data.map(absolute),
    keep: flags.keep,
    probabilities: flags.probabilities,
    threshold: flags.threshold,
    interval: flags.interval,
    explain: flags.explain,
    output: outputFormat(flags.out),
  });
  await attended(flags, (watcher) => predictToFile(config, { ...flags, watcher }));
}

export async function evaluate(run: string, data: string[], flags: EvaluateFlags): Promise<void> {
  const config = configFor("evaluate", await draftOf(flags.config), {
    "limits.chunkBytes": flags.chunkBytes,
    run: absolute(run),
    "data.path": data.map(absolute),
    "data.where": flags.where,
  });
  await attended(flags, (watcher) => runInFolder(config, { ...flags, watcher }));
}

export async function compare(folders: string[], { json }: { json?: boolean }): Promise<void> {
  const runs = await compareRuns(folders);
  for (const warning of runs.flatMap(({ warnings }) => warnings)) console.error(`warning: ${printable(warning)}`);
  console.log(json ? JSON.stringify(runs, null, 2) : comparisonTable(runs));
}

export async function resume(run: string, flags: { workers?: number; maxRounds?: number; json?: boolean }) {
  await attended(flags, (watcher) => resumeInFolder(run, { ...flags, watcher }));
}
