import { Worker } from "node:worker_threads";

const STALE_MS = 500;

// Source text, so that the thread loads no module and starts at once.
const SOURCE = `
const { parentPort, workerData: { fd, drawnAt, startedAt, prefix } } = require("node:worker_threads");
let text = "";
parentPort.on("message", (latest) => { text = latest; });
setInterval(() => {
  if (Date.now() - drawnAt[0] < ${STALE_MS}) return;
  const seconds = ((Date.now() - startedAt) / 1000).toFixed(1).padStart(5);
  // A terminal that is busy may refuse the write, and the next one makes up for it.
  try { require("node:fs").writeSync(fd, prefix + seconds + text); } catch {}
}, ${STALE_MS});
`;

/** Keeps a progress line's clock running from another thread while the main one computes. */
export class ProgressWatchdog {
  private readonly drawnAt = new Float64Array(new SharedArrayBuffer(8)).fill(Number.POSITIVE_INFINITY);
  private readonly thread: Worker;
  private text = "";

  constructor(line: { fd: number; startedAt: number; prefix: string }) {
    this.thread = new Worker(SOURCE, { eval: true, execArgv: [], workerData: { ...line, drawnAt: this.drawnAt } });
    this.thread.unref();
  }

  /** The main thread has just drawn `text` after the seconds. */
  drawn(text: string): void {
    if (text !== this.text) this.thread.postMessage(text);
    this.text = text;
    this.drawnAt[0] = Date.now();
  }

  pause(): void {
    this.drawnAt[0] = Number.POSITIVE_INFINITY;
  }
}
