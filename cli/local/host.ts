import { randomBytes } from "node:crypto";
import { existsSync, realpathSync, renameSync, statSync } from "node:fs";
import { availableParallelism } from "node:os";
import { basename, dirname, join, resolve } from "node:path";
import { InputError, messageOf } from "../../shared/base/errors.ts";
import { dataLabel } from "../../shared/config/paths.ts";
import type { ResolvedConfig } from "../../shared/config/schema.ts";
import { readSpec } from "../../shared/engine/reducer.ts";
import { addresses, type RunSpec } from "../../shared/engine/run.ts";
import type { PredictResult } from "../../shared/jobs/predict/result.ts";
import { folderStore } from "../../shared/store/folder.ts";
import { isS3 } from "../../shared/store/store.ts";
import { findFiles } from "../../shared/table/index.ts";
import { runName } from "../config.ts";
import type { AnyResult } from "../summary/index.ts";
import { cacheBound, openCacheFolder } from "./cache.ts";
import { usableMemory } from "./resources.ts";
import { complete, type Outcome, type Watcher } from "./run.ts";
import { checkReplaceable, install, resultIn, WORK_FOLDER } from "./run-folder.ts";
import { Workspace } from "./workspace.ts";

export interface HostOptions {
  out?: string;
  workers?: number;
  cache?: boolean;
  /** Names the run, where `out` does not. */
  configFile?: string;
  watcher?: Watcher;
}

/** Such as 20240131-093000-1f3a, which sorts by time. */
function newRunId(): string {
  const time = new Date().toISOString().slice(0, 19).replace(/[-:]/g, "").replace("T", "-");
  return `${time}-${randomBytes(2).toString("hex")}`;
}

function localPath(out: string): string {
  if (out === "") throw new InputError("--out is empty. Give a path.");
  if (isS3(out)) throw new InputError(`--out is ${out}, but must be on this machine. To work in S3, use submit.`);
  return resolve(out);
}

const isSameFile = (a: string, b: string) => existsSync(a) && realpathSync(a) === realpathSync(b);

function cacheFolderFor({ cache, watcher }: HostOptions): string | undefined {
  try {
    return cache === false ? undefined : openCacheFolder();
  } catch (error) {
    watcher?.note(`Running without a cache (${messageOf(error)}). Set BUCKETFIT_CACHE_DIR, or use --no-cache.`);
    return undefined;
  }
}

function newSpec(id: string, config: ResolvedConfig, workspace: Workspace, options: HostOptions): RunSpec {
  workspace.clear();
  return {
    id,
    host: "local",
    config,
    runFolder: workspace.staged,
    cacheFolder: cacheFolderFor(options),
    taskMemoryBytes: usableMemory(),
    workers: options.workers ?? Math.min(availableParallelism(), config.limits.concurrency ?? Infinity),
    startedAt: Date.now(),
  };
}

function deliverFolder({ staged, output }: Workspace): Outcome {
  install(staged, output);
  return { result: resultIn(output) as AnyResult, location: output };
}

/** Runs any job on this machine. An earlier run in its folder stays whole until this one has succeeded. */
export function runInFolder(config: ResolvedConfig, options: HostOptions): Promise<Outcome> {
  const [id, cacheBytes] = [newRunId(), cacheBound()];
  const folder = localPath(options.out ?? join("runs", runName(options.configFile ?? dataLabel(config.data)), id));
  const modelFolder = config.run?.replace(/model\.json$/, "");
  if (modelFolder && existsSync(folder) && isSameFile(modelFolder, folder)) {
    throw new InputError(
      `--out is ${options.out}, which holds the model itself and would lose it. Choose another folder.`,
    );
  }
  checkReplaceable(folder, { job: config.job, files: [`predictions.${config.output ?? "csv"}`] });
  const workspace = new Workspace(join(folder, WORK_FOLDER), folder);
  const spec = newSpec(id, config, workspace, options);
  const deliver = () => deliverFolder(workspace);
  return complete({ spec, workspace, cacheBytes, resumable: true, watcher: options.watcher, deliver });
}

export async function resumeInFolder(run: string, options: HostOptions & { maxRounds?: number }): Promise<Outcome> {
  const [folder, cacheBytes] = [resolve(run), cacheBound()];
  const work = join(folder, WORK_FOLDER);
  if (!existsSync(addresses(work).spec)) {
    const result = resultIn(folder);
    if (!result) throw new InputError(`${run} holds no run to continue. Name the folder of an interrupted run.`);
    options.watcher?.note("This run had already finished.");
    return { result, location: folder };
  }
  const spec = await readSpec(folderStore, work);
  const started = dirname(spec.runFolder);
  if (!isSameFile(started, work)) {
    throw new InputError(`${run} was moved while unfinished. Move it back to ${dirname(started)}, or start again.`);
  }
  spec.workers = options.workers ?? spec.workers;
  spec.config.limits.maxRounds = options.maxRounds ?? spec.config.limits.maxRounds;
  const workspace = new Workspace(started, folder);
  const deliver = () => deliverFolder(workspace);
  return complete({ spec, workspace, cacheBytes, resumable: true, watcher: options.watcher, deliver });
}

async function checkOverwritable(file: string, { data }: ResolvedConfig): Promise<void> {
  if (!existsSync(file)) return;
  if (statSync(file).isDirectory()) throw new InputError(`--out is ${file}, which is a folder. Name a file.`);
  const paths = [...data.path, ...(data.join?.path ?? [])].filter((path) => !isS3(path));
  const inputs = paths.length > 0 ? await findFiles(folderStore, paths) : [];
  if (inputs.some(({ address }) => isSameFile(address, file))) {
    throw new InputError(`--out is ${file}, which is part of the data itself. Choose another place.`);
  }
}

/** Runs a prediction whose only trace is the file `out`. */
export async function predictToFile(config: ResolvedConfig, options: HostOptions & { out: string }): Promise<Outcome> {
  const [file, cacheBytes] = [localPath(options.out), cacheBound()];
  await checkOverwritable(file, config);
  const workspace = new Workspace(join(dirname(file), `.${basename(file)}${WORK_FOLDER}`), file);
  function deliver(): Outcome {
    const result = resultIn(workspace.staged) as PredictResult;
    renameSync(join(workspace.staged, result.files[0]), file);
    return { result: { ...result, files: [file] }, location: file };
  }
  const spec = newSpec(newRunId(), config, workspace, options);
  return complete({ spec, workspace, cacheBytes, resumable: false, watcher: options.watcher, deliver });
}
