import { Decompress } from "fzstd";
import { createXXHash64, type IHasher } from "hash-wasm";
import { Unsupported } from "../files/damage.ts";
import type { Decoder, DecoderInput, Decoding } from "./decoder.ts";

const MAGIC = 0xfd2fb528;
/** The library cannot refer back further than 2 to this power. */
const MAX_WINDOW_LOG = 25;
const RLE_BLOCK = 1;

interface FrameHeader {
  /** A standard header for the same blocks, without the optional fields. */
  plain: Uint8Array;
  contentBytes?: number;
  hasChecksum: boolean;
  hasLongWindow: boolean;
}

function* frameHeader(input: DecoderInput): Decoding<FrameHeader> {
  const start = yield* input.take(5);
  if (start.readUInt32LE(0) !== MAGIC) throw new Error("no Zstandard frame");
  const flags = start[4];
  const isOneSegment = (flags & 32) !== 0;
  const window = isOneSegment ? undefined : (yield* input.take(1))[0];
  if ((yield* input.take([0, 1, 2, 4][flags & 3])).some(Boolean)) throw new Unsupported("a Zstandard dictionary");
  const size = yield* input.take([Number(isOneSegment), 2, 4, 8][flags >> 6]);
  const contentBytes =
    size.length === 0 ? undefined : size.readUIntLE(0, Math.min(6, size.length)) + (size.length === 2 ? 256 : 0);
  const statedLog = window === undefined ? Infinity : 10 + (window >> 3) + Number((window & 7) > 0);
  const windowLog = Math.max(10, Math.min(statedLog, Math.ceil(Math.log2(contentBytes ?? Infinity))));
  return {
    plain: Uint8Array.of(...start.subarray(0, 4), 0, (Math.min(windowLog, MAX_WINDOW_LOG) - 10) << 3),
    contentBytes,
    hasChecksum: (flags & 4) !== 0,
    hasLongWindow: windowLog > MAX_WINDOW_LOG,
  };
}

/** The library gets a block at a time, which bounds its output. It checks neither length nor checksum. */
function* frame(input: DecoderInput, hash: IHasher): Decoding {
  const { plain, contentBytes, hasChecksum, hasLongWindow } = yield* frameHeader(input);
  const decoded: Uint8Array[] = [];
  const decoder = new Decompress((bytes) => decoded.push(bytes));
  decoder.push(plain);
  hash.init();
  let length = 0;
  for (let isLast = false; !isLast; ) {
    const header = Buffer.from(yield* input.peek(3));
    const fields = header.length < 3 ? 0 : header.readUIntLE(0, 3);
    isLast = (fields & 1) === 1;
    decoder.push(yield* input.take(3 + (((fields >> 1) & 3) === RLE_BLOCK ? 1 : fields >> 3)), isLast);
    for (const bytes of decoded.splice(0)) {
      length += bytes.length;
      if (hasLongWindow && length > 2 ** MAX_WINDOW_LOG)
        throw new Unsupported("a Zstandard window of more than 32 MiB (from --long or --ultra)");
      if (hasChecksum) hash.update(bytes);
      yield bytes;
    }
  }
  if (length !== (contentBytes ?? length)) throw new Error("wrong size");
  if (hasChecksum && (yield* input.take(4)).readUInt32LE(0) !== Number.parseInt(hash.digest().slice(8), 16))
    throw new Error("wrong checksum");
}

export async function zstdDecoder(): Promise<Decoder> {
  const hash = await createXXHash64();
  return function* (input) {
    while (!(yield* input.isAtEnd())) if (!(yield* input.skipsFrame())) yield* frame(input, hash);
  };
}
