import { isUtf8 } from "node:buffer";

export type ZlibCodec = "gzip" | "zlib" | "deflate" | "brotli";
export type Codec =
  | ZlibCodec
  | ("zstd" | "bzip2" | "xz" | "lz4" | "hadoop-lz4")
  | ("snappy" | "java-snappy" | "hadoop-snappy" | "raw-snappy");

/** The ending of a compressed file's name. */
export const COMPRESSED_NAME = /\.(gz|gzip|tgz|zst|zstd|tzst|bz2|tbz2?|xz|txz|lz4|snappy|sz|deflate|zlib|zz|br)$/i;

/** About how many bytes a second one modest core decodes from a file of this name. */
export function decodingSpeed(name: string): number {
  if (/[.t]bz2?$/i.test(name)) return 10e6;
  return /[.t](xz|zstd?)$/i.test(name) ? 50e6 : 200e6;
}

// Matched against the first bytes, read as Latin-1.
const MAGIC: [start: string, Codec][] = [
  ["\x1f\x8b", "gzip"],
  ["\x28\xb5\x2f\xfd", "zstd"],
  ["\xfd7zXZ", "xz"],
  ["\x04\x22\x4d\x18", "lz4"],
  ["\x02\x21\x4c\x18", "lz4"],
  ["\xff\x06\0\0sNaPpY", "snappy"],
  ["\x82SNAPPY\0", "java-snappy"],
];

/** Hadoop cuts a longer write into Snappy blocks of this length, unless its buffer size was changed. */
const HADOOP_SNAPPY_BYTES = 218_422;

/** The length that a Snappy block says it expands to, or NaN. */
export function snappyLength(block: Uint8Array): number {
  let length = 0;
  for (let at = 0; at < Math.min(5, block.length); at++) {
    length += (block[at] & 127) * 128 ** at;
    if (block[at] < 128) return length;
  }
  return Number.NaN;
}

/** Hadoop's framing has no magic number, but two lengths that no text starts with. */
function hadoopCodec(head: Buffer, ending: string | undefined): Codec | undefined {
  const named = ending === "snappy" || ending === "lz4" ? (`hadoop-${ending}` as const) : undefined;
  if (named && head[0] === 0) return named;
  if (head.length < 10) return undefined;
  const [length, packed] = [head.readUInt32BE(0), head.readUInt32BE(4)];
  if (length === 0 || packed === 0 || packed > 1.2 * length + 32) return undefined;
  if (length < 2 ** 27 && snappyLength(head.subarray(8)) === Math.min(length, HADOOP_SNAPPY_BYTES))
    return "hadoop-snappy";
  if (named && head[0] < 8 && head[4] === 0) return named;
  const isUtf32 = length === 0xfeff;
  return packed <= 2 ** 18 && length <= 255 * packed && !isUtf32 && head[8] >= 16 ? "hadoop-lz4" : undefined;
}

/** A browser may unpack a download and keep its name. */
function looksLikeText(head: Buffer): boolean {
  const hasControls = head.some((byte) => byte < 32 && ![1, 9, 10, 13].includes(byte));
  return !hasControls && isUtf8(head.subarray(0, head.lastIndexOf(10) + 1 || undefined));
}

/** How a file is compressed. Its name counts only for the formats that have no magic number. */
export function codecOf(head: Buffer, name: string): Codec | undefined {
  const start = head.toString("latin1", 0, 10);
  const ending = COMPRESSED_NAME.exec(name)?.[1].toLowerCase();
  const marked = MAGIC.find(([magic]) => start.startsWith(magic))?.[1];
  if (marked) return marked;
  if (/^BZh\d(1AY|[^ -~]rE8P)/.test(start)) return "bzip2";
  // A frame of metadata, which pzstd starts with.
  if (/^[P-_]\*M/.test(start) && head[3] === 0x18) return ending === "lz4" ? "lz4" : "zstd";
  const hadoop = hadoopCodec(head, ending);
  if (hadoop || looksLikeText(head)) return hadoop;
  const hasZlibHeader = head.length > 2 && (head[0] & 0x8f) === 8 && head.readUInt16BE(0) % 31 === 0;
  if (ending === "deflate" || ending === "zlib" || ending === "zz") return hasZlibHeader ? "zlib" : "deflate";
  if (ending === "br") return "brotli";
  if (ending === "snappy") return "raw-snappy";
  return hasZlibHeader && start[0] === "x" && head.some((byte) => byte > 1 && byte < 9) ? "zlib" : undefined;
}
