import zlib from "node:zlib";
import type { ByteStream } from "../files/bytes.ts";
import { BLOCK_BYTES } from "../limits.ts";
import type { ZlibCodec } from "./detect.ts";

const STREAMS = {
  gzip: zlib.createGunzip,
  zlib: zlib.createInflate,
  deflate: zlib.createInflateRaw,
  brotli: zlib.createBrotliDecompress,
};

/** Decodes until the compressed stream ends, and leaves what follows it unread. */
async function* oneStream(input: ByteStream, codec: ZlibCodec): AsyncGenerator<Uint8Array> {
  const inflater = STREAMS[codec]({ chunkSize: 256 * 1024 });
  async function feed() {
    for (let bytes = await input.next(); bytes.length > 0 && !inflater.destroyed; bytes = await input.next()) {
      const before = inflater.bytesWritten;
      await new Promise((resolve) => inflater.write(bytes, resolve));
      input.skip(inflater.bytesWritten - before);
      if (inflater.bytesWritten - before < bytes.length) break;
    }
    inflater.end();
  }
  // A failure on either side destroys the inflater, and so reaches the reader.
  const feeding = feed().catch((error) => inflater.destroy(error));
  yield* inflater;
  await feeding;
}

/** Streams may follow each other. Node joins those of gzip itself, and passes over zeros after them. */
export async function* inflate(input: ByteStream, codec: ZlibCodec): AsyncGenerator<Uint8Array> {
  do yield* oneStream(input, codec);
  while (codec !== "gzip" && (await input.peek(1)).length > 0);
}

export function inflateBlock(block: Uint8Array): Uint8Array {
  return zlib.inflateRawSync(block, { maxOutputLength: BLOCK_BYTES });
}
