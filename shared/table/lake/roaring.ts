// Roaring bitmaps in their portable form: https://github.com/RoaringBitmap/RoaringFormatSpec
const COOKIE = { plain: 12346, withRuns: 12347 };
const MAX_ARRAY_VALUES = 4096;
const BITSET_BYTES = 8192;
/** A bitmap with runs and fewer containers than this has no table of offsets. */
const MIN_CONTAINERS_WITH_OFFSETS = 4;

type Visit = (position: number) => void;

/** Visits the values of one container, and gives the offset of its end. */
function readContainer(bytes: Buffer, at: number, values: number | "runs", base: number, visit: Visit): number {
  if (values === "runs") {
    const end = at + 2 + 4 * bytes.readUInt16LE(at);
    for (let run = at + 2; run < end; run += 4) {
      const first = base + bytes.readUInt16LE(run);
      for (let step = bytes.readUInt16LE(run + 2); step >= 0; step--) visit(first + step);
    }
    return end;
  }
  if (values <= MAX_ARRAY_VALUES) {
    for (let i = 0; i < values; i++) visit(base + bytes.readUInt16LE(at + 2 * i));
    return at + 2 * values;
  }
  for (let bit = 0; bit < 8 * BITSET_BYTES; bit++)
    if (bytes.readUInt8(at + (bit >> 3)) & (1 << (bit & 7))) visit(base + bit);
  return at + BITSET_BYTES;
}

/** Visits the values of a 32-bit bitmap, and gives the offset of its end. */
function readBitmap(bytes: Buffer, start: number, base: number, visit: Visit): number {
  const hasRuns = bytes.readUInt16LE(start) === COOKIE.withRuns;
  if (!hasRuns && bytes.readUInt32LE(start) !== COOKIE.plain) throw new Error("it holds no Roaring bitmap");
  const containers = hasRuns ? bytes.readUInt16LE(start + 2) + 1 : bytes.readUInt32LE(start + 4);
  const headers = start + 4 + (hasRuns ? Math.ceil(containers / 8) : 4);
  const hasOffsets = !hasRuns || containers >= MIN_CONTAINERS_WITH_OFFSETS;
  let at = headers + (hasOffsets ? 8 : 4) * containers;
  for (let i = 0; i < containers; i++) {
    const isRuns = hasRuns && bytes.readUInt8(start + 4 + (i >> 3)) & (1 << (i & 7));
    const values = isRuns ? "runs" : bytes.readUInt16LE(headers + 4 * i + 2) + 1;
    at = readContainer(bytes, at, values, base + bytes.readUInt16LE(headers + 4 * i) * 2 ** 16, visit);
  }
  return at;
}

/** Visits the values of a 64-bit bitmap, which is a list of 32-bit ones, each after its high bits. */
export function readRoaring(bytes: Buffer, visit: Visit): void {
  let at = 8;
  for (let left = bytes.readBigUInt64LE(0); left > 0; left--)
    at = readBitmap(bytes, at + 4, bytes.readUInt32LE(at) * 2 ** 32, visit);
}
