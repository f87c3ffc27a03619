import { brotliDecompressSync, gunzipSync } from "node:zlib";
import type { CompressionCodec } from "hyparquet";
import { decompressSnappy } from "../../kernels/snappy.ts";
import { Unsupported } from "../files/damage.ts";

/** `length` is above 0. What it gives is valid until its next call. */
export type Decompress = (bytes: Uint8Array, length: number) => Uint8Array;

export async function decompressorFor(codec: CompressionCodec): Promise<Decompress> {
  switch (codec) {
    case "UNCOMPRESSED":
      return (bytes) => bytes;
    case "SNAPPY":
      return decompressSnappy;
    case "ZSTD": {
      const decoder = new (await import("zstddec")).ZSTDDecoder();
      await decoder.init();
      return (bytes, length) => decoder.decode(bytes, length);
    }
    case "GZIP":
      return (bytes, length) => gunzipSync(bytes, { maxOutputLength: length });
    case "BROTLI":
      return (bytes, length) => brotliDecompressSync(bytes, { maxOutputLength: length });
    case "LZ4":
      return (await import("hyparquet-compressors")).decompressLz4;
    case "LZ4_RAW":
      return (await import("hyparquet-compressors")).decompressLz4Raw;
    default:
      throw new Unsupported(`pages that are compressed with ${codec ?? "an unknown codec"}`);
  }
}
