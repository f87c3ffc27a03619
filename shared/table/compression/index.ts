import { asBuffer, ByteStream } from "../files/bytes.ts";
import { Blame, guarded } from "../files/damage.ts";
import { checkBlockSize, type Decoder, DecoderInput } from "./decoder.ts";
import type { Codec, ZlibCodec } from "./detect.ts";
import { inflate, inflateBlock } from "./zlib.ts";

type LoadedCodec = Exclude<Codec, ZlibCodec>;

const DECODERS: Record<LoadedCodec, () => Promise<Decoder>> = {
  zstd: async () => (await import("./zstd.ts")).zstdDecoder(),
  bzip2: async () => (await import("./bzip2.ts")).decodeBzip2,
  xz: async () => (await import("./xz.ts")).xzDecoder(),
  lz4: async () => (await import("./lz4.ts")).lz4Decoder(),
  "hadoop-lz4": async () => (await import("./lz4.ts")).decodeHadoopLz4,
  snappy: async () => (await import("./snappy.ts")).framedSnappyDecoder(),
  "java-snappy": async () => (await import("./snappy.ts")).decodeJavaSnappy,
  "hadoop-snappy": async () => (await import("./snappy.ts")).decodeHadoopSnappy,
  "raw-snappy": async () => (await import("./snappy.ts")).decodeRawSnappy,
};

function isLoaded(codec: Codec): codec is LoadedCodec {
  return codec in DECODERS;
}

async function* decode(stream: ByteStream, codec: LoadedCodec): AsyncGenerator<Uint8Array> {
  const input = new DecoderInput(Buffer.alloc(0));
  let given = 0;
  for (const step of (await DECODERS[codec]())(input)) {
    if (typeof step !== "number") {
      if (step.length > 0) yield step;
      continue;
    }
    stream.skip(given - input.unread.length);
    input.unread = await stream.next(step);
    given = input.unread.length;
  }
}

/** The bytes of one compressed stream, or of several that were joined, a block at a time. */
export function decompress(
  source: AsyncIterable<Uint8Array> | Uint8Array[],
  codec: Codec,
  label: string,
): AsyncGenerator<Uint8Array> {
  const blame = new Blame(label);
  const stream = new ByteStream(guarded(source, blame.onRead));
  return guarded(isLoaded(codec) ? decode(stream, codec) : inflate(stream, codec), blame.onFailure);
}

/** `knownBytes` is the decoded length, where the file states it and the caller has checked it. */
export type BlockDecoder = (block: Uint8Array, knownBytes?: number) => Uint8Array;

/** For the blocks inside an Avro or Arrow file. Its errors are plain ones, which name no file. */
export async function blockDecoder(codec: LoadedCodec | "deflate"): Promise<BlockDecoder> {
  if (codec === "deflate") return inflateBlock;
  const decoder = await DECODERS[codec]();
  return (block, knownBytes) => {
    const parts: Uint8Array[] = [];
    let length = 0;
    for (const step of decoder(new DecoderInput(asBuffer(block)))) {
      if (typeof step === "number") continue;
      parts.push(step);
      length += step.length;
      if (length > (knownBytes ?? 0)) checkBlockSize(length);
    }
    return parts.length === 1 ? parts[0] : Buffer.concat(parts);
  };
}
