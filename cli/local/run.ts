import { existsSync, statSync } from "node:fs";
import { InputError } from "../../shared/base/errors.ts";
import { LimitError } from "../../shared/engine/ledger.ts";
import { runToEnd } from "../../shared/engine/loop.ts";
import { startRun } from "../../shared/engine/reducer.ts";
import type { RoundPlan, RunSpec } from "../../shared/engine/run.ts";
import { registry } from "../../shared/jobs/registry.ts";
import { bucketAccess } from "../../shared/store/access.ts";
import { openStore } from "../../shared/store/index.ts";
import type { AnyResult } from "../summary/index.ts";
import { CacheUse } from "./cache.ts";
import { Pool } from "./pool.ts";
import { shareMachine } from "./resources.ts";
import type { Workspace } from "./workspace.ts";

/** A shorter round is over before a new thread could help. */
const THREAD_WORTH_SECONDS = 0.1;
const BYTES_FOR_A_THREAD = 16 * 2 ** 20;

export interface Watcher {
  /** `abandon` is for a process that is about to die. */
  started(abandon: () => void): void;
  progress(plan: RoundPlan, tasksDone: number): void;
  /** All the threads that were asked for so far have loaded their code. */
  threadsStarted(): void;
  note(text: string): void;
  /** The run has stopped, and its work is kept. */
  resumable(folder: string): void;
}

export interface Outcome {
  result: AnyResult;
  /** The run's folder, or the file of predictions. */
  location: string;
}

export interface LocalRun {
  spec: RunSpec;
  workspace: Workspace;
  cacheBytes: number;
  resumable: boolean;
  watcher: Watcher | undefined;
  /** Moves the staged files to where the user wants them. */
  deliver(): Outcome;
}

/** The input's size before anything is listed. A folder or a glob is taken to be worth a second thread. */
function likelyBytes(paths: string[]): number {
  const bytesAt = (path: string) =>
    existsSync(path) && statSync(path).isFile() ? statSync(path).size : 2 * BYTES_FOR_A_THREAD;
  return paths.reduce((total, path) => total + bytesAt(path), 0);
}

async function runRounds({ spec, workspace, watcher }: LocalRun, cache: CacheUse | undefined): Promise<void> {
  const access = bucketAccess(spec.config);
  const store = openStore({ access });
  const runtime = { store: cache?.watch(store) ?? store, registry };
  const pool = new Pool(runtime, spec.workers, access, () => watcher?.threadsStarted());
  try {
    pool.prepare(Math.ceil(likelyBytes(spec.config.data.path) / BYTES_FOR_A_THREAD));
    await startRun(runtime, workspace.folder, spec);
    let plannedSeconds = 0;
    await runToEnd(runtime, workspace.folder, (requests, plan) => {
      const progress = (done: number) => watcher?.progress(plan, plan.tasks - requests.length + done);
      progress(0);
      if (requests.length > 1) plannedSeconds += plan.seconds;
      const { concurrency, resources } = shareMachine(spec, plan, requests.length);
      if (plannedSeconds >= THREAD_WORTH_SECONDS) pool.prepare(concurrency);
      const provided = requests.map((request) => ({ ...request, resources }));
      return pool.run(provided, concurrency, progress);
    });
  } catch (error) {
    await pool.close();
    throw error;
  }
  // The threads are idle, and may end while the run is delivered.
  void pool.close();
}

/** Takes a run to its end. Its work is kept if going on could help: not after success, and not after bad input. */
export async function complete(run: LocalRun): Promise<Outcome> {
  const { spec, workspace, resumable, watcher } = run;
  const cache = spec.cacheFolder === undefined ? undefined : new CacheUse(spec.cacheFolder, run.cacheBytes);
  function end(keep: boolean): void {
    cache?.close({ spare: keep });
    if (keep) {
      workspace.leave();
      watcher?.resumable(workspace.output);
    } else {
      workspace.remove();
    }
  }
  watcher?.started(() => end(resumable));
  let keep = false;
  try {
    await runRounds(run, cache);
    return run.deliver();
  } catch (error) {
    keep = resumable && (error instanceof LimitError || !(error instanceof InputError));
    throw error;
  } finally {
    watcher?.started(() => {});
    end(keep);
  }
}
