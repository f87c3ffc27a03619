// In JavaScript, a loop that meets codes of several widths takes five times as long.
import binary, { type Exports } from "./generated/codes.ts";
import { staging } from "./staging.ts";

type Codes = Uint8Array | Uint16Array | Uint32Array;

const place = staging<Exports>(binary);

/** How often each code below `entries` occurs in these rows, or in all. Valid until the next call of any function here. */
export function codeCounts(codes: Codes, rows: Uint16Array | undefined, entries: number): Uint32Array {
  const { exports, at, memory } = place([codes, rows ?? codes.subarray(0, 0)], 4 * entries);
  const counts = new Uint32Array(memory.buffer, at[2], entries).fill(0);
  exports.countCodes(at[0], codes.BYTES_PER_ELEMENT, rows ? at[1] : 0, (rows ?? codes).length, at[2]);
  return counts;
}

/** sums[row] += table[codes[row]] */
export function addByCode(sums: Float64Array, codes: Codes, table: Float64Array): void {
  const { exports, at, memory } = place([codes, table, sums], 0);
  exports.addByCode(at[0], codes.BYTES_PER_ELEMENT, sums.length, at[1], at[2]);
  sums.set(new Float64Array(memory.buffer, at[2], sums.length));
}

/** `table[code]` for each code, in bytes if all that occur are below `limit` and that is at most 256. */
export function translateCodes(codes: Uint8Array | Uint16Array, table: Uint16Array, limit: number): Codes {
  const rows = codes.length;
  const { exports, at, memory } = place([codes, table], 2 * rows);
  exports.translateCodes(at[0], codes.BYTES_PER_ELEMENT, rows, at[1], at[2]);
  if (limit > 256) return new Uint16Array(memory.buffer, at[2], rows).slice();
  exports.narrowCodes(at[2], rows);
  return memory.slice(at[2], at[2] + rows);
}

/** `table[code]` for each code, or 0 past the table's end. `beyond` counts those of the latter that are not missing. */
export function lookUpBytes(codes: Codes, table: Uint8Array): { found: Uint8Array; beyond: number } {
  const rows = codes.length;
  const { exports, at, memory } = place([codes, table], 16 + rows);
  memory[at[1] + table.length] = 0;
  const out = at[2] + 16;
  const beyond = exports.lookUpBytes(at[0], codes.BYTES_PER_ELEMENT, rows, at[1], table.length, out);
  return { found: memory.slice(out, out + rows), beyond };
}

/** `hashBytes` of each entry of a dictionary. Valid until the next call of any function here. */
export function entryHashes({ bytes, offsets }: { bytes: Uint8Array; offsets: Uint32Array }): Int32Array {
  const entries = offsets.length - 1;
  const { exports, at, memory } = place([bytes.subarray(0, offsets[entries]), offsets], 4 * entries);
  exports.hashEntries(at[0], at[1], entries, at[2]);
  return new Int32Array(memory.buffer, at[2], entries);
}
