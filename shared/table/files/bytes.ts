import { BufferLease } from "../../base/buffer-pool.ts";
import { prefetch } from "../../base/concurrency.ts";
import type { Allocate } from "../../base/typed-arrays.ts";
import { isS3, type ObjectInfo, type Store } from "../../store/store.ts";

const KIB = 1024;
/** Enough to tell a file's format, and to finish the row that crosses a chunk's end. */
export const HEAD_BYTES = 64 * KIB;

export type ByteSource = AsyncIterable<Uint8Array>;

export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

export function readRange(
  store: Store,
  file: ObjectInfo,
  start: number,
  end: number,
  allocate?: Allocate,
): Promise<Uint8Array> {
  return store.read(file.address, { start, end, version: file.version, allocate });
}

/**
 * A file's bytes from `start` to `end`. Those between `eager.start` and `eager.end` are fetched ahead of need; the
 * others only when asked for, in growing steps. A reader that `forgets` needs no piece once it has the next two.
 */
export async function* fileBytes(
  store: Store,
  file: ObjectInfo,
  { start, end }: { start: number; end: number },
  eager = { start, end },
  forgets = false,
): AsyncGenerator<Uint8Array> {
  const window = (isS3(file.address) ? 8192 : 1024) * KIB;
  let at = start;
  async function* onDemand(until: number) {
    for (let step = HEAD_BYTES; at < until; step = Math.min(2 * step, window)) {
      const from = at;
      at = Math.min(at + step, until);
      yield await readRange(store, file, from, at);
    }
  }
  yield* onDemand(Math.min(eager.start, end));
  const eagerEnd = Math.max(at, Math.min(eager.end, end));
  const starts = Array.from({ length: Math.ceil((eagerEnd - at) / window) }, (_, i) => at + i * window);
  const leases: BufferLease[] = [];
  const fetch = (from: number) => {
    const allocate = forgets ? leases[leases.push(new BufferLease()) - 1].allocate : undefined;
    return store.read(file.address, {
      start: from,
      end: Math.min(from + window, eagerEnd),
      version: file.version,
      allocate,
    });
  };
  let [given, isExhausted] = [0, false];
  try {
    for await (const bytes of prefetch(starts, 3, fetch)) {
      given++;
      yield bytes;
      leases[given - 3]?.release();
    }
    at = eagerEnd;
    yield* onDemand(end);
    isExhausted = true;
  } finally {
    // A reader that reaches the end may still hold the last pieces. One that closes the stream is done with them.
    for (const lease of isExhausted ? [] : leases.slice(0, given)) lease.release();
  }
}

/** A stream of bytes whose start can be looked at first. */
export class ByteStream {
  private readonly pieces: AsyncIterator<Uint8Array> | Iterator<Uint8Array>;
  private held: Buffer = Buffer.alloc(0);

  constructor(source: ByteSource | Uint8Array[]) {
    this.pieces = Array.isArray(source) ? source.values() : source[Symbol.asyncIterator]();
  }

  /** The next `length` bytes, or fewer at the end. They stay in the stream. */
  async peek(length: number): Promise<Buffer> {
    const parts: Uint8Array[] = this.held.length > 0 ? [this.held] : [];
    for (let held = this.held.length; held < length; ) {
      const { done, value } = await this.pieces.next();
      if (done) break;
      parts.push(value);
      held += value.length;
    }
    this.held = parts.length === 1 ? asBuffer(parts[0]) : Buffer.concat(parts);
    return this.held.subarray(0, length);
  }

  /** All the bytes at hand, which are at least `length` before the end. They stay in the stream. */
  async next(length = 1): Promise<Buffer> {
    await this.peek(length);
    return this.held;
  }

  /** Passes over bytes that were peeked at. */
  skip(length: number): void {
    this.held = this.held.subarray(length);
  }

  /** Takes at most `max` bytes; none only at the end. */
  async take(max: number): Promise<Buffer> {
    if (this.held.length === 0) await this.peek(1);
    const taken = this.held.subarray(0, max);
    this.skip(taken.length);
    return taken;
  }

  async close(): Promise<void> {
    await this.pieces.return?.();
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Buffer> {
    for (let bytes = await this.take(Infinity); bytes.length > 0; bytes = await this.take(Infinity)) yield bytes;
  }
}

/** For formats that keep a directory at their end. */
export interface RandomAccess {
  size: number;
  /** Bytes that have to be fetched may go into memory from `allocate`. */
  slice(start: number, end: number, allocate?: Allocate): Promise<Uint8Array>;
  /** Only the bytes before `likelyEnd` are fetched ahead of need. */
  stream(start: number, end: number, likelyEnd?: number): ByteSource | Uint8Array[];
}

export function inMemory(bytes: Uint8Array): RandomAccess {
  return {
    size: bytes.length,
    slice: async (start, end) => bytes.subarray(start, end),
    stream: (start, end) => [bytes.subarray(start, end)],
  };
}

/** Short reads fetch `ahead` bytes, so that the next ones need no request. */
export function inStore(store: Store, file: ObjectInfo, ahead: number): RandomAccess {
  let held: { start: number; bytes: Uint8Array } = { start: 0, bytes: new Uint8Array(0) };
  async function slice(start: number, end: number, allocate?: Allocate): Promise<Uint8Array> {
    if (start >= end || start >= file.size) return new Uint8Array(0);
    if (end - start >= ahead) return readRange(store, file, start, end, allocate);
    if (start < held.start || end > held.start + held.bytes.length) {
      held = { start, bytes: await readRange(store, file, start, Math.min(start + ahead, file.size)) };
    }
    return held.bytes.subarray(start - held.start, end - held.start);
  }
  async function* stream(start: number, end: number, likelyEnd = end) {
    if (end - start < ahead) yield await slice(start, end);
    else yield* fileBytes(store, file, { start, end }, { start: start + HEAD_BYTES, end: likelyEnd });
  }
  return { size: file.size, slice, stream };
}
