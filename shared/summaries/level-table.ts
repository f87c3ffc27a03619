import type { Dictionary } from "../table/types.ts";

/** MurmurHash3, 32 bits, seed 0. Saved models depend on it. `entryHashes` does a whole dictionary faster. */
export function hashBytes(bytes: Uint8Array, start: number, end: number): number {
  let hash = 0;
  let at = start;
  for (; at + 4 <= end; at += 4) {
    const word = Math.imul(
      bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24),
      0xcc9e2d51,
    );
    hash ^= Math.imul((word << 15) | (word >>> 17), 0x1b873593);
    hash = (Math.imul((hash << 13) | (hash >>> 19), 5) + 0xe6546b64) | 0;
  }
  let tail = 0;
  for (let shift = 0; at < end; at++, shift += 8) tail |= bytes[at] << shift;
  tail = Math.imul(tail, 0xcc9e2d51);
  hash ^= Math.imul((tail << 15) | (tail >>> 17), 0x1b873593) ^ (end - start);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

/**
 * Interns byte strings: each gets the next index when it is first added. It is plain data in a few typed arrays, because
 * a Map of millions of strings is several times as large and as slow.
 */
export interface LevelTable extends Dictionary {
  size: number;
  /** Open addressing: pairs of a hash and an entry's index plus 1. Empty until the first search. */
  buckets: Int32Array;
}

export function emptyTable(): LevelTable {
  return { size: 0, bytes: new Uint8Array(0), offsets: new Uint32Array(1), buckets: new Int32Array(0) };
}

export function tableOf({ bytes, offsets }: Dictionary): LevelTable {
  return { size: offsets.length - 1, bytes, offsets, buckets: new Int32Array(0) };
}

/** The entries without the table's spare capacity. */
export function entriesOf({ size, bytes, offsets }: LevelTable): Dictionary {
  return { bytes: bytes.subarray(0, offsets[size]), offsets: offsets.subarray(0, size + 1) };
}

function rebuild(table: LevelTable): void {
  const buckets = new Int32Array(2 * 2 ** Math.ceil(Math.log2(1.5 * table.size + 16)));
  const mask = buckets.length - 2;
  for (let entry = 0; entry < table.size; entry++) {
    const hash = hashBytes(table.bytes, table.offsets[entry], table.offsets[entry + 1]);
    let at = (hash << 1) & mask;
    while (buckets[at + 1] !== 0) at = (at + 2) & mask;
    buckets[at] = hash;
    buckets[at + 1] = entry + 1;
  }
  table.buckets = buckets;
}

/** The bucket that holds the string, or the empty one where it belongs. */
function probe(table: LevelTable, text: Uint8Array, start: number, end: number, hash: number): number {
  if (table.buckets.length * 3 <= table.size * 8) rebuild(table);
  const { buckets, bytes, offsets } = table;
  const mask = buckets.length - 2;
  for (let at = (hash << 1) & mask; ; at = (at + 2) & mask) {
    const entry = buckets[at + 1] - 1;
    if (entry < 0) return at;
    if (buckets[at] !== hash || offsets[entry + 1] - offsets[entry] !== end - start) continue;
    const distance = offsets[entry] - start;
    let i = start;
    while (i < end && text[i] === bytes[i + distance]) i++;
    if (i === end) return at;
  }
}

/** The index of `text[start .. end]`, or -1. */
export function findEntry(
  table: LevelTable,
  text: Uint8Array,
  start: number,
  end: number,
  hash = hashBytes(text, start, end),
): number {
  const at = probe(table, text, start, end, hash);
  return table.buckets[at + 1] - 1;
}

/** `array`, or a copy with room for at least `length` items. */
export function withCapacity<Items extends Uint8Array | Uint32Array | Float64Array>(
  array: Items,
  length: number,
): Items {
  if (length <= array.length) return array;
  const Kind = (array instanceof Uint8Array ? Uint8Array : array.constructor) as new (length: number) => Items;
  const grown = new Kind(Math.max(length, Math.ceil(array.length * 1.5), 16));
  grown.set(array);
  return grown;
}

/** The index of `text[start .. end]`, which is added if it is new. */
export function intern(
  table: LevelTable,
  text: Uint8Array,
  start: number,
  end: number,
  hash = hashBytes(text, start, end),
): number {
  const at = probe(table, text, start, end, hash);
  if (table.buckets[at + 1] !== 0) return table.buckets[at + 1] - 1;
  let filled = table.offsets[table.size];
  table.bytes = withCapacity(table.bytes, filled + end - start);
  table.offsets = withCapacity(table.offsets, table.size + 2);
  for (let i = start; i < end; i++) table.bytes[filled++] = text[i];
  table.offsets[++table.size] = filled;
  table.buckets[at] = hash;
  table.buckets[at + 1] = table.size;
  return table.size - 1;
}

/** A dictionary of these entries, in this order. */
export function pickEntries({ bytes, offsets }: Dictionary, entries: ArrayLike<number>): Dictionary {
  const starts = new Uint32Array(entries.length + 1);
  for (let i = 0; i < entries.length; i++) starts[i + 1] = starts[i] + offsets[entries[i] + 1] - offsets[entries[i]];
  const picked = new Uint8Array(starts[entries.length]);
  for (let i = 0, filled = 0; i < entries.length; i++) {
    for (let at = offsets[entries[i]]; at < offsets[entries[i] + 1]; at++) picked[filled++] = bytes[at];
  }
  return { bytes: picked, offsets: starts };
}

/** Orders two entries by their bytes. */
export function compareEntries({ bytes, offsets }: Dictionary, a: number, b: number): number {
  let [i, j] = [offsets[a], offsets[b]];
  for (; i < offsets[a + 1] && j < offsets[b + 1]; i++, j++) if (bytes[i] !== bytes[j]) return bytes[i] - bytes[j];
  return offsets[a + 1] - i - (offsets[b + 1] - j);
}
