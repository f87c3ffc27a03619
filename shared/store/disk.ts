// With a worker on every core, Node's thread pool only adds switches between threads. So bytes move on this thread.
import * as fs from "node:fs";
import { setImmediate } from "node:timers/promises";
import { promisify } from "node:util";
import type { Content } from "./store.ts";

const readInto = promisify(fs.read);

/** What a read may take if the system has the bytes in memory. */
const cachedMilliseconds = (bytes: number) => 0.1 + bytes / 5e5;
/** One slow read may only have lost its core for a moment. */
const WAITS = { inARow: 4, thenPooled: 256 };
/** How long reads may keep signals, timers and messages waiting. */
const TURN_MILLISECONDS = 50;
let [waits, pooledReadsLeft, turnedAt] = [0, 0, 0];

/** After reads that had to wait for a disk, the next ones use the pool, to overlap with each other and with the work. */
export async function readSome(file: number, bytes: Uint8Array, position: number): Promise<number> {
  if (pooledReadsLeft > 0) {
    pooledReadsLeft--;
    return (await readInto(file, bytes, 0, bytes.length, position)).bytesRead;
  }
  const started = performance.now();
  const read = fs.readSync(file, bytes, 0, bytes.length, position);
  const ended = performance.now();
  waits = ended - started > cachedMilliseconds(read) ? waits + 1 : 0;
  if (waits >= WAITS.inARow) pooledReadsLeft = WAITS.thenPooled;
  if (ended - turnedAt > TURN_MILLISECONDS) {
    turnedAt = ended;
    await setImmediate();
  }
  return read;
}

export async function writeFile(path: string, content: Content): Promise<void> {
  const file = fs.openSync(path, "w");
  try {
    for await (const piece of content instanceof Uint8Array ? [content] : content) fs.writeFileSync(file, piece);
  } finally {
    fs.closeSync(file);
  }
}
