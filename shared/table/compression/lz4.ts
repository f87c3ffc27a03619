import { createXXHash32, type IHasher } from "hash-wasm";
import { Unsupported } from "../files/damage.ts";
import type { Decoder, DecoderInput, Decoding } from "./decoder.ts";
import { hadoopBlocks } from "./hadoop.ts";

const [MAGIC, LEGACY_MAGIC] = [0x184d2204, 0x184c2102];
const LEGACY_BLOCK_BYTES = 8 * 2 ** 20;
const WINDOW_BYTES = 64 * 1024;
const MIN_MATCH = 4;
/** A byte of a block stands for at most this many. */
const MAX_RATIO = 255;
const FLAGS = { dictionary: 1, contentChecksum: 4, contentSize: 8, blockChecksums: 16, independentBlocks: 32 };
const NOTHING: Uint8Array = new Uint8Array(0);

/** Gives `window` followed by the block's bytes. The libraries at hand take no window, which linked blocks need. */
function decodeBlock(block: Uint8Array, maxBytes: number, window = NOTHING): Uint8Array {
  const output = Buffer.allocUnsafeSlow(window.length + Math.min(maxBytes, MAX_RATIO * block.length));
  output.set(window);
  let to = window.length;
  for (let at = 0; at < block.length; ) {
    const token = block[at++];
    let literals = token >> 4;
    for (let more = literals === 15; more; more = block[at++] === 255) literals += block[at];
    if (!(at + literals <= block.length && to + literals <= output.length)) throw new Error("invalid LZ4 data");
    for (const end = at + literals; at < end; ) output[to++] = block[at++];
    if (at === block.length) break;
    const distance = block[at++] | (block[at++] << 8);
    let match = (token & 15) + MIN_MATCH;
    for (let more = (token & 15) === 15; more; more = block[at++] === 255) match += block[at];
    if (!(distance > 0 && distance <= to && at < block.length && to + match <= output.length))
      throw new Error("invalid LZ4 data");
    for (const end = to + match; to < end; to++) output[to] = output[to - distance];
  }
  return output.subarray(0, to);
}

function* checkHash(input: DecoderInput, hash: IHasher): Decoding {
  if ((yield* input.take(4)).readUInt32LE(0) !== Number.parseInt(hash.digest(), 16)) throw new Error("wrong checksum");
}

function* frame(input: DecoderInput, contentHash: IHasher, blockHash: IHasher): Decoding {
  const [flags, sizes] = yield* input.take(2);
  if (flags & FLAGS.dictionary) throw new Unsupported("an LZ4 dictionary");
  yield* input.take(flags & FLAGS.contentSize ? 9 : 1);
  const maxBytes = 2 ** (8 + 2 * ((sizes >> 4) & 7));
  contentHash.init();
  for (let window = NOTHING; ; ) {
    const header = (yield* input.take(4)).readInt32LE(0);
    if (header === 0) break;
    const block = yield* input.take(header & 0x7fffffff);
    if (flags & FLAGS.blockChecksums) yield* checkHash(input, blockHash.init().update(block));
    const withWindow = header < 0 ? Buffer.concat([window, block]) : decodeBlock(block, maxBytes, window);
    const bytes = withWindow.subarray(window.length);
    if (flags & FLAGS.contentChecksum) contentHash.update(bytes);
    if (!(flags & FLAGS.independentBlocks)) window = withWindow.subarray(-WINDOW_BYTES);
    yield bytes;
  }
  if (flags & FLAGS.contentChecksum) yield* checkHash(input, contentHash);
}

export async function lz4Decoder(): Promise<Decoder> {
  const [contentHash, blockHash] = await Promise.all([createXXHash32(), createXXHash32()]);
  return function* (input) {
    // A legacy frame has no end mark: its blocks go on until the next magic number.
    for (let isLegacy = false; !(yield* input.isAtEnd()); ) {
      if (yield* input.skipsFrame()) continue;
      const word = (yield* input.take(4)).readUInt32LE(0);
      if (word === MAGIC) yield* frame(input, contentHash, blockHash);
      else if (word === LEGACY_MAGIC) isLegacy = true;
      else if (isLegacy) yield decodeBlock(yield* input.take(word), LEGACY_BLOCK_BYTES);
      else throw new Error("no LZ4 frame");
    }
  };
}

export function decodeHadoopLz4(input: DecoderInput): Decoding {
  return hadoopBlocks(input, decodeBlock);
}
