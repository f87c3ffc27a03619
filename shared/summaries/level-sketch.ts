import type { Dictionary } from "../table/types.ts";
import {
  compareEntries,
  emptyTable,
  entriesOf,
  findEntry,
  hashBytes,
  intern,
  type LevelTable,
  tableOf,
  withCapacity,
} from "./level-table.ts";
import type { Summary } from "./summary.ts";

/** Levels with `width` sums each, the first of which is the number of rows. A level may be listed more than once. */
export interface LevelSums {
  levels: Dictionary;
  sums: Float64Array;
}

interface SumTable {
  table: LevelTable;
  sums: Float64Array;
  /** Misra-Gries counters: the rows of a level, less every decrement since it was added. */
  counters?: Float64Array;
}

/** Sums for each level. They are exact up to `maxLevels` levels, and past that estimated in bounded memory. */
export interface LevelSketch {
  maxLevels: number;
  width: number;
  /** Exact sums for a sample of one level in `2 ** sampleBits`. It is chosen by hash, so chunking cannot change it. */
  sample: SumTable;
  sampleBits: number;
  /** The heavy hitters, kept once the sample omits levels. Each count is at most `maxUndercount` too low. */
  frequent?: SumTable;
  /** At most rows / (maxLevels + 1). */
  maxUndercount: number;
}

const emptySums = (): SumTable => ({ table: emptyTable(), sums: new Float64Array(0) });
const emptySumsWithCounters = (): SumTable => ({ ...emptySums(), counters: new Float64Array(0) });

/** Adds the levels whose counter exceeds `decrement`, and whose hash starts with `sampleBits` zero bits. */
function addLevels(into: SumTable, from: SumTable, width: number, { sampleBits = 0, decrement = 0 } = {}): SumTable {
  const { bytes, offsets, size } = from.table;
  for (let entry = 0; entry < size; entry++) {
    const counter = (from.counters ? from.counters[entry] : from.sums[entry * width]) - decrement;
    if (counter <= 0) continue;
    const hash = hashBytes(bytes, offsets[entry], offsets[entry + 1]);
    if (Math.clz32(hash) < sampleBits) continue;
    const level = intern(into.table, bytes, offsets[entry], offsets[entry + 1], hash);
    into.sums = withCapacity(into.sums, (level + 1) * width);
    for (let i = 0; i < width; i++) into.sums[level * width + i] += from.sums[entry * width + i];
    if (!into.counters) continue;
    into.counters = withCapacity(into.counters, level + 1);
    into.counters[level] += counter;
  }
  return into;
}

/** Brings both tables back to at most `maxLevels` levels. */
function shrink(sketch: LevelSketch): LevelSketch {
  const { maxLevels, width } = sketch;
  while (sketch.sample.table.size > maxLevels) {
    sketch.frequent ??= addLevels(emptySumsWithCounters(), sketch.sample, width);
    sketch.sample = addLevels(emptySums(), sketch.sample, width, { sampleBits: ++sketch.sampleBits });
  }
  const { frequent } = sketch;
  if (!frequent?.counters || frequent.table.size <= maxLevels) return sketch;
  const decrement = frequent.counters.slice(0, frequent.table.size).sort()[frequent.table.size - maxLevels - 1];
  sketch.frequent = addLevels(emptySumsWithCounters(), frequent, width, { decrement });
  sketch.maxUndercount += decrement;
  return sketch;
}

function merge(earlier: LevelSketch, later: LevelSketch): LevelSketch {
  const { width } = earlier;
  if (later.sampleBits > earlier.sampleBits) {
    earlier.frequent ??= addLevels(emptySumsWithCounters(), earlier.sample, width);
    earlier.sampleBits = later.sampleBits;
    earlier.sample = addLevels(emptySums(), earlier.sample, width, later);
  }
  addLevels(earlier.sample, later.sample, width, earlier);
  if (earlier.frequent) addLevels(earlier.frequent, later.frequent ?? later.sample, width);
  earlier.maxUndercount += later.maxUndercount;
  return shrink(earlier);
}

export const levelSketch: Summary<LevelSketch, LevelSums, { maxLevels: number; width: number }> = {
  empty: ({ maxLevels, width }) => ({ maxLevels, width, sample: emptySums(), sampleBits: 0, maxUndercount: 0 }),
  add: (sketch, { levels, sums }) =>
    merge(sketch, { ...levelSketch.empty(sketch), sample: { table: tableOf(levels), sums } }),
  merge,
};

/** The same value without its spare capacity, for storing. */
export function compactSketch(sketch: LevelSketch): LevelSketch {
  const compact = ({ table, sums, counters }: SumTable): SumTable => ({
    table: tableOf(entriesOf(table)),
    sums: sums.subarray(0, table.size * sketch.width),
    counters: counters?.subarray(0, table.size),
  });
  return { ...sketch, sample: compact(sketch.sample), frequent: sketch.frequent && compact(sketch.frequent) };
}

/** The sum of `term` over all levels. Past `maxLevels` it is estimated from the frequent levels and the sample. */
export function sumOverLevels(sketch: LevelSketch, term: (sums: Float64Array, at: number) => number): number {
  const { sample, frequent = emptySums(), width, sampleBits, maxUndercount } = sketch;
  const isFrequent = (level: number) => level >= 0 && frequent.sums[level * width] > maxUndercount;
  let sum = 0;
  for (let level = 0; level < frequent.table.size; level++) {
    if (isFrequent(level)) sum += term(frequent.sums, level * width);
  }
  const { bytes, offsets, size } = sample.table;
  for (let level = 0; level < size; level++) {
    if (sampleBits > 0 && isFrequent(findEntry(frequent.table, bytes, offsets[level], offsets[level + 1]))) continue;
    sum += 2 ** sampleBits * term(sample.sums, level * width);
  }
  return sum;
}

/** The first `k` of the indexes below `size`, as `order` sorts them. */
export function topK(size: number, k: number, order: (a: number, b: number) => number): number[] {
  const first: number[] = [];
  for (let item = 0; item < size; item++) {
    if (first.length === k && order(item, first[k - 1]) >= 0) continue;
    first.push(item);
    first.sort(order);
    if (first.length > k) first.pop();
  }
  return first;
}

/** Commonest first, and ties in the order of their bytes. */
export function commonestLevels(
  sketch: LevelSketch,
  k: number,
): { bytes: Uint8Array; count: number; sums: Float64Array }[] {
  const { width } = sketch;
  const found = [sketch.sample, sketch.frequent ?? emptySums()].flatMap(({ table, sums }) =>
    topK(table.size, k, (a, b) => sums[b * width] - sums[a * width] || compareEntries(table, a, b)).map((level) => ({
      bytes: table.bytes.subarray(table.offsets[level], table.offsets[level + 1]),
      count: sums[level * width],
      sums: sums.subarray(level * width, (level + 1) * width),
    })),
  );
  return found
    .sort((a, b) => b.count - a.count || Buffer.compare(a.bytes, b.bytes))
    .filter(({ bytes }, index) => found.findIndex((other) => Buffer.compare(bytes, other.bytes) === 0) === index)
    .slice(0, k);
}
