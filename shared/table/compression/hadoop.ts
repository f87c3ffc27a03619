import { checkBlockSize, type DecoderInput, type Decoding } from "./decoder.ts";

/** Hadoop's framing of Snappy and LZ4: a length, then compressed blocks, each after its own length, that add up to it. */
export function* hadoopBlocks(
  input: DecoderInput,
  decodeBlock: (block: Buffer, maxBytes: number) => Uint8Array,
): Decoding {
  while (!(yield* input.isAtEnd())) {
    let left = (yield* input.take(4)).readUInt32BE(0);
    checkBlockSize(left);
    while (left > 0) {
      const length = (yield* input.take(4)).readUInt32BE(0);
      const bytes = decodeBlock(yield* input.take(length), left);
      left -= bytes.length;
      yield bytes;
    }
  }
}
