import { aligned } from "../../base/aligned.ts";
import type { BufferLease } from "../../base/buffer-pool.ts";
import { fromNibbles, nibbleBytes, toNibbles } from "../../kernels/nibbles.ts";
import { entryCount, isLevels, missingCode } from "../cells.ts";
import type { Cells, Codes, Column, Dictionary, NumberCells } from "../types.ts";
import { bytesOf, type Segment } from "./format.ts";

const MAX_SHARED_LENGTH = 64;

export interface Packed extends Pick<Segment, "width" | "entries" | "base" | "divisor"> {
  /** Each starts at a multiple of 8. They are valid until other cells are packed. */
  parts: Uint8Array[];
}

function isConstant(values: NumberCells["values"]): boolean {
  // Most columns differ within their first rows.
  for (let row = 1; row < Math.min(values.length, 16); row++)
    if (values[row] > values[0] || values[row] < values[0]) return false;
  const bytes = bytesOf(values);
  const width = values.BYTES_PER_ELEMENT;
  return Buffer.compare(bytes.subarray(width), bytes.subarray(0, -width)) === 0;
}

/** Hashes and codes tend to have one length, which saves a third of their dictionary. */
function sharedLength({ offsets }: Dictionary): number {
  const length = offsets[2] ?? 0;
  for (let entry = 2; entry < offsets.length; entry++) if (offsets[entry] !== (entry - 1) * length) return 0;
  return length;
}

function packValues(values: NumberCells["values"]): { width: number; bytes: Uint8Array } {
  const nibbles = values instanceof Uint8Array && toNibbles(values);
  return nibbles ? { width: 0.5, bytes: nibbles } : { width: values.BYTES_PER_ELEMENT, bytes: bytesOf(values) };
}

/** No less than the parts of the packed cells take. */
export function maxPackedBytes(cells: Cells, rows: number): number {
  if (cells.kind === "numbers") return aligned(rows * cells.values.BYTES_PER_ELEMENT);
  const { bytes, offsets } = cells.dictionary;
  return aligned(rows * cells.codes.BYTES_PER_ELEMENT) + aligned(bytes.length) + aligned(offsets.byteLength);
}

/** How cells are stored; nothing if all are missing, unless nothing would mean zeros. */
export function pack(cells: Cells, rows: number, sparse = false): Packed | undefined {
  if (cells.kind === "numbers") {
    const { base, divisor } = cells;
    const values = cells.values.length > rows ? cells.values.subarray(0, rows) : cells.values;
    if (isConstant(values)) {
      const value = values[0] === missingCode(values) ? Number.NaN : (base + values[0]) / divisor;
      return Number.isNaN(value) && !sparse ? undefined : { width: 0, entries: 0, base: value, divisor: 1, parts: [] };
    }
    const { width, bytes } = packValues(values);
    return { width, entries: 0, base, divisor, parts: [bytes] };
  }
  const { codes, dictionary } = cells;
  const entries = entryCount(dictionary);
  if (entries <= 1 && !sparse) return undefined;
  const text = dictionary.bytes.subarray(0, dictionary.offsets[entries]);
  const length = sharedLength(dictionary);
  const { width, bytes } = packValues(codes.subarray(0, rows));
  const parts = [bytes, text, ...(length === 0 ? [bytesOf(dictionary.offsets)] : [])];
  return { width, entries, base: length, divisor: text.length, parts };
}

function codesAt(buffer: ArrayBufferLike, at: number, width: number, rows: number): Codes {
  if (width === 1) return new Uint8Array(buffer, at, rows);
  return width === 2 ? new Uint16Array(buffer, at, rows) : new Uint32Array(buffer, at, rows);
}

/** Length -> offsets, which all dictionaries of that length share. */
const sharedOffsets = new Map<number, Uint32Array>();

function evenOffsets(entries: number, length: number): Uint32Array {
  let offsets = sharedOffsets.get(length);
  if (!offsets || offsets.length <= entries) {
    offsets = new Uint32Array(entries + 1);
    for (let entry = 2; entry <= entries; entry++) offsets[entry] = (entry - 1) * length;
    if (length <= MAX_SHARED_LENGTH) sharedOffsets.set(length, offsets);
  }
  return offsets.subarray(0, entries + 1);
}

function constantNumbers(value: number, rows: number): NumberCells {
  if (Number.isSafeInteger(value)) return { kind: "numbers", values: new Uint8Array(rows), base: value, divisor: 1 };
  return { kind: "numbers", values: new Float64Array(rows).fill(value), base: 0, divisor: 1 };
}

/** Views of the `buffer`, in which the segment begins at `byteOffset`, or of memory from `lease`. */
export function unpack(
  { width, entries, base, divisor }: Segment,
  buffer: ArrayBufferLike,
  byteOffset: number,
  rows: number,
  lease: BufferLease,
): Cells {
  if (width === 0) return constantNumbers(base, rows);
  if (width === 8) return { kind: "numbers", values: new Float64Array(buffer, byteOffset, rows), base, divisor };
  const codes =
    width === 0.5
      ? fromNibbles(new Uint8Array(buffer, byteOffset, nibbleBytes(rows)), lease.allocate(rows))
      : codesAt(buffer, byteOffset, width, rows);
  if (entries === 0) return { kind: "numbers", values: codes, base, divisor };
  const text = new Uint8Array(buffer, byteOffset + aligned(width < 1 ? nibbleBytes(rows) : rows * width), divisor);
  const offsets =
    base > 0 ? evenOffsets(entries, base) : new Uint32Array(buffer, text.byteOffset + aligned(divisor), entries + 1);
  return { kind: "levels", codes, dictionary: { bytes: text, offsets } };
}

/** The cells of a column that a batch does not store. */
export function absentCells({ type }: Column, rows: number, sparse: boolean): Cells {
  if (!isLevels(type)) {
    return { kind: "numbers", values: new Uint8Array(rows).fill(sparse ? 0 : 255), base: 0, divisor: 1 };
  }
  const dictionary = sparse
    ? { bytes: Buffer.from("0"), offsets: Uint32Array.of(0, 0, 1) }
    : { bytes: new Uint8Array(0), offsets: Uint32Array.of(0, 0) };
  return { kind: "levels", codes: new Uint8Array(rows).fill(sparse ? 1 : 0), dictionary };
}
