import { brotliDecompressSync, gunzipSync } from "node:zlib";
import type { Compressors } from "hyparquet";
import { decompressLz4Raw, compressors as usual } from "hyparquet-compressors";

/** A copy, so that the page starts its own buffer and can be viewed as any typed array. */
function natively(decompress: typeof gunzipSync): Compressors["GZIP"] {
  return (bytes, length) => new Uint8Array(decompress(bytes, { maxOutputLength: Math.max(1, length) }));
}

export const compressors: Compressors = {
  ...usual,
  GZIP: natively(gunzipSync),
  BROTLI: natively(brotliDecompressSync),
  // The library fails on the empty dictionary of a column of nulls.
  LZ4_RAW: (bytes, length) => (length === 0 ? new Uint8Array(0) : decompressLz4Raw(bytes, length)),
};
