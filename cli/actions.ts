import { InputError } from "../shared/base/errors.ts";
import { resolveConfig } from "../shared/config/resolve.ts";
import { absolute, type Draft, draftOf, isMapping, type Mapping, overridden, without } from "./config.ts";
import { predictToFile, resumeInFolder, runInFolder } from "./local/host.ts";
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
}

function configOf({ document, base }: Draft, { chunkBytes }: RunFlags, overrides: Mapping) {
  return resolveConfig(overridden(document, { ...overrides, "limits.chunkBytes": chunkBytes }), base);
}

/** A training config may lend its data to another job. */
function lent({ document, ...draft }: Draft, job: string, unused: string[]): Draft {
  return { ...draft, document: document.job === job ? document : { ...without(document, unused), job } };
}

export async function train(file: string | undefined, flags: TrainFlags): Promise<void> {
  if (file === undefined && flags.data === undefined) {
    throw new InputError("train needs a config file, or --data. For example: train --data houses.csv --target price");
  }
  const draft = await draftOf(file);
  const config = configOf(draft, flags, {
    task: flags.task,
    "data.path": flags.data?.map(absolute),
    "target.column": flags.target,
    "features.include": flags.features,
    "model.type": flags.model,
  });
  await attended(flags, (watcher) => runInFolder(config, { ...flags, configFile: draft.file, watcher }));
}

export async function profile(data: string[], flags: ProfileFlags): Promise<void> {
  if (data.length === 0 && flags.config === undefined) {
    throw new InputError("profile needs data, or --config. For example: profile houses.csv");
  }
  const draft = await draftOf(flags.config);
  const config = configOf(lent(draft, "profile", ["model", "weight", "run", "keep", "output"]), flags, {
    "data.path": data.length > 0 ? data.map(absolute) : undefined,
    "data.where": flags.where,
    "target.column": flags.target,
    by: flags.by,
  });
  await attended(flags, (watcher) => runInFolder(config, { ...flags, configFile: draft.file, watcher }));
}

function outputFormat(file: string): string {
  const format = /\.(csv|parquet)$/i.exec(file)?.[1].toLowerCase();
  if (!format) throw new InputError(`--out is ${file}, but its ending must be .csv or .parquet to choose the format.`);
  return format;
}

export async function predict(run: string, data: string[], flags: PredictFlags): Promise<void> {
  const draft = await draftOf(flags.config);
  const { document } = draft;
  if (document.job !== "predict" && isMapping(document.data)) {
    // They chose the rows to train on.
    document.data = without(document.data, ["where", "sample"]);
  }
  const unused = ["task", "target", "weight", "features", "model", "split", "by"];
  const config = configOf(lent(draft, "predict", unused), flags, {
    run: absolute(run),
    "data.path": data.map(absolute),
    keep: flags.keep,
    output: outputFormat(flags.out),
  });
  await attended(flags, (watcher) => predictToFile(config, { ...flags, watcher }));
}

export async function resume(run: string, flags: { workers?: number; maxRounds?: number; json?: boolean }) {
  await attended(flags, (watcher) => resumeInFolder(run, { ...flags, watcher }));
}
