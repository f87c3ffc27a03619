import { setImmediate } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import type { MapRequest } from "../../shared/engine/mapper.ts";
import type { Runtime } from "../../shared/engine/run.ts";
import type { BucketAccess } from "../../shared/store/access.ts";
import { type Report, type SharedRound, takeTasks } from "./share.ts";

/** The main thread and up to `size - 1` others. A round never waits for a thread to start: whoever is ready works. */
export class Pool {
  private readonly threads: Worker[] = [];
  private onReport: (report: Report) => void = () => {};
  private crash: unknown;
  private started = 0;

  constructor(
    private readonly runtime: Runtime,
    private readonly size: number,
    private readonly access: BucketAccess | undefined,
    private readonly onStarted: () => void,
  ) {}

  /** Starts the threads that this many tasks can keep busy. */
  prepare(tasks: number): void {
    while (this.threads.length < Math.min(tasks, this.size) - 1) {
      // Options of the user's own process, such as --input-type, need not suit a worker.
      const thread = new Worker(new URL("./worker.js", import.meta.url), { execArgv: [], workerData: this.access });
      thread.on("message", (report: Report | "started") => {
        if (report !== "started") this.onReport(report);
        else if (++this.started === this.threads.length) this.onStarted();
      });
      thread.on("error", (failure) => {
        this.crash = failure;
        this.onReport({ failure });
      });
      this.threads.push(thread);
    }
  }

  /** Runs up to `concurrency` tasks at once. */
  async run(requests: MapRequest[], concurrency: number, afterTask: (done: number) => void): Promise<void> {
    if (this.crash) throw this.crash;
    const round: SharedRound = { requests, taken: new Int32Array(new SharedArrayBuffer(4)) };
    let done = 0;
    const allDone = new Promise<void>((resolve, reject) => {
      this.onReport = (report) => {
        if ("failure" in report) {
          Atomics.store(round.taken, 0, requests.length);
          reject(report.failure);
        } else {
          afterTask(++done);
          if (done === requests.length) resolve();
        }
      };
    });
    for (const thread of this.threads.slice(0, concurrency - 1)) thread.postMessage(round);
    const ownShare = takeTasks(this.runtime, round, () => {
      this.onReport({});
      // Lets signals and the other threads' reports in.
      return setImmediate();
    }).catch((failure) => this.onReport({ failure }));
    // A failed round must be at rest before its folder is cleared.
    await allDone.finally(() => ownShare);
  }

  async close(): Promise<void> {
    await Promise.all(this.threads.splice(0).map((thread) => thread.terminate()));
  }
}
