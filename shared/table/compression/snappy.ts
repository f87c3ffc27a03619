import { createCRC32, type IHasher } from "hash-wasm";
import { decompressSnappy } from "../../kernels/snappy.ts";
import { BLOCK_BYTES } from "../limits.ts";
import { checkBlockSize, type Decoder, type DecoderInput, type Decoding } from "./decoder.ts";
import { snappyLength } from "./detect.ts";
import { hadoopBlocks } from "./hadoop.ts";

const CASTAGNOLI = 0x82f63b78;
const [COMPRESSED, STORED, FIRST_SKIPPABLE] = [0, 1, 0x80];

function decodeBlock(block: Buffer, maxBytes = Infinity): Uint8Array {
  const length = snappyLength(block);
  if (!(length <= maxBytes)) throw new Error("wrong size");
  checkBlockSize(length);
  return decompressSnappy(block, length).slice();
}

function maskedChecksum(bytes: Uint8Array, hash: IHasher): number {
  const crc = Number.parseInt(hash.init().update(bytes).digest(), 16);
  return (((crc >>> 15) | (crc << 17)) + 0xa282ead8) >>> 0;
}

/** Snappy's own framing format. */
export async function framedSnappyDecoder(): Promise<Decoder> {
  const hash = await createCRC32(CASTAGNOLI);
  return function* (input) {
    while (!(yield* input.isAtEnd())) {
      const header = yield* input.take(4);
      const [type, chunk] = [header[0], yield* input.take(header.readUIntLE(1, 3))];
      if (type >= FIRST_SKIPPABLE) continue;
      if ((type !== COMPRESSED && type !== STORED) || chunk.length < 4) throw new Error("invalid Snappy chunk");
      const bytes = type === STORED ? chunk.subarray(4) : decodeBlock(chunk.subarray(4));
      if (maskedChecksum(bytes, hash) !== chunk.readUInt32LE(0)) throw new Error("wrong checksum");
      yield bytes;
    }
  };
}

/** The framing of snappy-java's SnappyOutputStream: a header of 16 bytes, then blocks after their lengths. */
export function* decodeJavaSnappy(input: DecoderInput): Decoding {
  while (!(yield* input.isAtEnd())) {
    const length = (yield* input.take(4)).readInt32BE(0);
    if (length < 0) yield* input.take(12);
    else yield decodeBlock(yield* input.take(length));
  }
}

export function decodeHadoopSnappy(input: DecoderInput): Decoding {
  return hadoopBlocks(input, decodeBlock);
}

/** One block without any framing, which has to be held whole. */
export function* decodeRawSnappy(input: DecoderInput): Decoding {
  yield decodeBlock(yield* input.peek(BLOCK_BYTES));
}
