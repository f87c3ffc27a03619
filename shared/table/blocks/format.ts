import { aligned } from "../../base/aligned.ts";

/**
 * A block is its batches end to end, then a footer. A batch holds one segment for each column, laid out as the typed
 * arrays that `scan` hands on, so that reading copies nothing but nibbles. The footer is a table of `FIELDS` float64s for each
 * segment, then JSON, then the lengths of both as two uint32s.
 */
export const BLOCK_VERSION = 2;

export interface Segment {
  /** The column's place in the footer's names. */
  column: number;
  start: number;
  end: number;
  /** Bytes for each value or code. 0 stands for a column of one number, `base`; 0.5 for nibbles. */
  width: number;
  /** Dictionary entries; 0 for numbers. */
  entries: number;
  /** For a dictionary: the length that all entries but the empty one share, or 0 if offsets are stored. */
  base: number;
  /** For a dictionary: the length of its text. */
  divisor: number;
}

const FIELDS = 7;

export interface Outline {
  names: string[];
  /** A column without a segment is all missing, or all 0 in a `sparse` batch. */
  batches: { rows: number; segments: number; sparse?: boolean }[];
}

export interface Footer extends Outline {
  table: Float64Array;
}

const TRAILER_BYTES = 8;

export function bytesOf(array: ArrayBufferView): Uint8Array {
  return new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
}

export function appendSegment(table: number[], { column, start, end, width, entries, base, divisor }: Segment): void {
  table.push(column, start, end, width, entries, base, divisor);
}

export const columnAt = (table: Float64Array, index: number): number => table[index * FIELDS];

export function segmentAt(table: Float64Array, index: number): Segment {
  const at = index * FIELDS;
  return {
    column: table[at],
    start: table[at + 1],
    end: table[at + 2],
    width: table[at + 3],
    entries: table[at + 4],
    base: table[at + 5],
    divisor: table[at + 6],
  };
}

export function encodeFooter(outline: Outline, table: number[]): Uint8Array {
  const json = Buffer.from(JSON.stringify(outline));
  const padding = Buffer.alloc(aligned(json.length) - json.length, " ");
  const trailer = Uint32Array.of(table.length * 8, aligned(json.length));
  return Buffer.concat([bytesOf(new Float64Array(table)), json, padding, bytesOf(trailer)]);
}

function lengthsIn(tail: Uint8Array): Uint32Array {
  return new Uint32Array(tail.buffer, tail.byteOffset + tail.length - TRAILER_BYTES, 2);
}

/** `tail` is any end of the block that starts at a multiple of 8. */
export function footerBytes(tail: Uint8Array): number {
  const [table, json] = lengthsIn(tail);
  return table + json + TRAILER_BYTES;
}

export function decodeFooter(tail: Uint8Array): Footer {
  const [table, json] = lengthsIn(tail);
  const start = tail.byteOffset + tail.length - footerBytes(tail);
  const outline: Outline = JSON.parse(Buffer.from(tail.buffer, start + table, json).toString());
  return { ...outline, table: new Float64Array(tail.buffer, start, table / 8) };
}
