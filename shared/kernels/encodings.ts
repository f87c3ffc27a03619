// Parquet's delta and split encodings to plain values. What these functions give is valid until the next call.
import { aligned } from "../base/aligned.ts";
import binary, { type Exports } from "./generated/encodings.ts";
import { type Kernel, loadKernel } from "./loader.ts";

const SPARE_BYTES = 64;
const MAX_BYTES = 2 ** 30;
const UNSOUND = "the deltas of a page are invalid";

let kernel: Kernel<Exports> | undefined;

/** Copies the bytes in, and reserves `room` more from `free`. */
function place(bytes: Uint8Array, room: number) {
  kernel ??= loadKernel(binary);
  const { exports, heapStart: start, reserve } = kernel;
  const free = start + aligned(bytes.length) + SPARE_BYTES;
  const memory = new Uint8Array(reserve(free + room + SPARE_BYTES));
  memory.set(bytes, start);
  return { exports, reserve, memory, start, end: start + bytes.length, free };
}

/** DELTA_BINARY_PACKED, for at most `max` integers of `size` bytes. */
export function fromDeltas(bytes: Uint8Array, max: number, size: number): Uint8Array {
  const { exports, memory, start, end, free } = place(bytes, max * size);
  if (!exports.unpackDeltas(start, end, max, size, free)) throw new Error(UNSOUND);
  return memory.subarray(free, free + exports.deltaCount() * size);
}

/** DELTA_BYTE_ARRAY if the strings `share` their first bytes, and else DELTA_LENGTH_BYTE_ARRAY. */
export function fromDeltaStrings(bytes: Uint8Array, max: number, share: boolean, haveOneLength: boolean): Uint8Array {
  const listBytes = aligned(4 * max) + SPARE_BYTES;
  const { exports, reserve, memory, start, end, free: shared } = place(bytes, 2 * listBytes);
  const [lengths, output, lengthBytes] = [shared + listBytes, shared + 2 * listBytes, haveOneLength ? 0 : 4];
  memory.fill(0, shared, lengths);
  const afterShared = share ? exports.unpackDeltas(start, end, max, 4, shared) : start;
  const text = afterShared && exports.unpackDeltas(afterShared, end, max, 4, lengths);
  const count = text && exports.deltaCount();
  const ownBytes = exports.sum(lengths, count);
  if (!text || ownBytes > end - text) throw new Error(UNSOUND);
  const length = exports.sum(shared, count) + ownBytes + lengthBytes * count;
  if (length > MAX_BYTES) throw new Error("a page is larger than 1 GiB");
  const plain = new Uint8Array(reserve(output + length + SPARE_BYTES), output, length);
  if (!exports.joinStrings(shared, lengths, count, text, lengthBytes, output)) throw new Error(UNSOUND);
  return plain;
}

/** BYTE_STREAM_SPLIT, for values of `size` bytes. */
export function fromStreams(bytes: Uint8Array, size: number): Uint8Array {
  const { exports, memory, start, free } = place(bytes, bytes.length);
  if (bytes.length % size !== 0) throw new Error("the streams of a page differ in length");
  exports.joinStreams(start, bytes.length / size, size, free);
  return memory.subarray(free, free + bytes.length);
}
