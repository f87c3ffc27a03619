// With a worker on every core, Node's thread pool only adds switches between threads. So file I/O is synchronous.
import * as fs from "node:fs";
import { setImmediate } from "node:timers/promises";
import { promisify } from "node:util";
import type { Content } from "./store.ts";

const readInto = promisify(fs.read);

const writeInPool = promisify(fs.writeFile);
const MIN_POOLED_BYTES = 2 ** 21;

/** The longest that a read from the page cache should take. */
const cachedMilliseconds = (bytes: number) => 0.1 + bytes / 5e5;
/** One slow read may be a thread that was preempted. It takes several in a row to show a slow disk. */
const MIN_SLOW_READS = 4;
const POOLED_READS = 256;
/** How long reads may block the event loop. */
const MAX_BLOCKING_MS = 50;
let [slowReads, pooledReadsLeft, yieldedAt] = [0, 0, 0];

/** After reads that had to wait for a disk, the next ones use the pool, to overlap with each other and with the work. */
export async function readSome(file: number, bytes: Uint8Array, position: number): Promise<number> {
  if (pooledReadsLeft > 0) {
    pooledReadsLeft--;
    return (await readInto(file, bytes, 0, bytes.length, position)).bytesRead;
  }
  const started = performance.now();
  const read = fs.readSync(file, bytes, 0, bytes.length, position);
  const ended = performance.now();
  slowReads = ended - started > cachedMilliseconds(read) ? slowReads + 1 : 0;
  if (slowReads >= MIN_SLOW_READS) pooledReadsLeft = POOLED_READS;
  if (ended - yieldedAt > MAX_BLOCKING_MS) {
    yieldedAt = ended;
    await setImmediate();
  }
  return read;
}

export async function writeFile(path: string, content: Content): Promise<void> {
  // The reducer saves several large values in a row, while the other cores are idle.
  if (content instanceof Uint8Array && content.length >= MIN_POOLED_BYTES) return writeInPool(path, content);
  const file = fs.openSync(path, "w");
  try {
    for await (const piece of content instanceof Uint8Array ? [content] : content) fs.writeFileSync(file, piece);
  } finally {
    fs.closeSync(file);
  }
}
