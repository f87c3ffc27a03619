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
  withRoom,
} from "./level-table.ts";
import type { Summary } from "./summary.ts";

/** Levels with `width` sums each, the first of which is the number of rows. A level may be listed more than once. */
export interface TalliedLevels {
  levels: Dictionary;
  tallies: Float64Array;
}

interface Ledger {
  table: LevelTable;
  tallies: Float64Array;
  /** Misra-Gries counters: the rows of a level, less the cuts that it has survived. */
  credits?: Float64Array;
}

/** Tallies for each level: exact up to `most` levels, and past that in bounded memory. */
export interface LevelSketch {
  most: number;
  width: number;
  /** Exact tallies of one level in `2 ** halvings`, chosen by hash. No chunking changes it. */
  sample: Ledger;
  halvings: number;
  /** Once the sample is not everything: the frequent levels, each at most `shortfall` rows short. */
  frequent?: Ledger;
  /** At most rows / (most + 1). */
  shortfall: number;
}

const emptyLedger = (): Ledger => ({ table: emptyTable(), tallies: new Float64Array(0) });
const creditedLedger = (): Ledger => ({ ...emptyLedger(), credits: new Float64Array(0) });

/** Adds the levels that have credit left after `cut`, and whose hash starts with `halvings` zeros. */
function post(into: Ledger, from: Ledger, width: number, { halvings = 0, cut = 0 } = {}): Ledger {
  const { bytes, offsets, size } = from.table;
  for (let entry = 0; entry < size; entry++) {
    const credit = (from.credits ? from.credits[entry] : from.tallies[entry * width]) - cut;
    if (credit <= 0) continue;
    const hash = hashBytes(bytes, offsets[entry], offsets[entry + 1]);
    if (Math.clz32(hash) < halvings) continue;
    const level = intern(into.table, bytes, offsets[entry], offsets[entry + 1], hash);
    into.tallies = withRoom(into.tallies, (level + 1) * width);
    for (let i = 0; i < width; i++) into.tallies[level * width + i] += from.tallies[entry * width + i];
    if (!into.credits) continue;
    into.credits = withRoom(into.credits, level + 1);
    into.credits[level] += credit;
  }
  return into;
}

/** Brings both ledgers back within their bounds. */
function shrink(sketch: LevelSketch): LevelSketch {
  const { most, width } = sketch;
  while (sketch.sample.table.size > most) {
    sketch.frequent ??= post(creditedLedger(), sketch.sample, width);
    sketch.sample = post(emptyLedger(), sketch.sample, width, { halvings: ++sketch.halvings });
  }
  const { frequent } = sketch;
  if (!frequent?.credits || frequent.table.size <= most) return sketch;
  const cut = frequent.credits.slice(0, frequent.table.size).sort()[frequent.table.size - most - 1];
  sketch.frequent = post(creditedLedger(), frequent, width, { cut });
  sketch.shortfall += cut;
  return sketch;
}

function merge(earlier: LevelSketch, later: LevelSketch): LevelSketch {
  const { width } = earlier;
  if (later.halvings > earlier.halvings) {
    earlier.frequent ??= post(creditedLedger(), earlier.sample, width);
    earlier.halvings = later.halvings;
    earlier.sample = post(emptyLedger(), earlier.sample, width, later);
  }
  post(earlier.sample, later.sample, width, earlier);
  if (earlier.frequent) post(earlier.frequent, later.frequent ?? later.sample, width);
  earlier.shortfall += later.shortfall;
  return shrink(earlier);
}

export const levelSketch: Summary<LevelSketch, TalliedLevels, { most: number; width: number }> = {
  empty: ({ most, width }) => ({ most, width, sample: emptyLedger(), halvings: 0, shortfall: 0 }),
  add: (sketch, { levels, tallies }) =>
    merge(sketch, { ...levelSketch.empty(sketch), sample: { table: tableOf(levels), tallies } }),
  merge,
};

/** The same value without its spare room, for storing. */
export function compactSketch(sketch: LevelSketch): LevelSketch {
  const compact = ({ table, tallies, credits }: Ledger): Ledger => ({
    table: tableOf(entriesOf(table)),
    tallies: tallies.subarray(0, table.size * sketch.width),
    credits: credits?.subarray(0, table.size),
  });
  return { ...sketch, sample: compact(sketch.sample), frequent: sketch.frequent && compact(sketch.frequent) };
}

/** The sum of `term` over all levels. Past `most` it is estimated: frequent levels count once, sampled ones for many. */
export function sumOverLevels(sketch: LevelSketch, term: (tallies: Float64Array, at: number) => number): number {
  const { sample, frequent = emptyLedger(), width, halvings, shortfall } = sketch;
  const isFrequent = (level: number) => level >= 0 && frequent.tallies[level * width] > shortfall;
  let sum = 0;
  for (let level = 0; level < frequent.table.size; level++) {
    if (isFrequent(level)) sum += term(frequent.tallies, level * width);
  }
  const { bytes, offsets, size } = sample.table;
  for (let level = 0; level < size; level++) {
    if (halvings > 0 && isFrequent(findEntry(frequent.table, bytes, offsets[level], offsets[level + 1]))) continue;
    sum += 2 ** halvings * term(sample.tallies, level * width);
  }
  return sum;
}

/** The first `most` of the numbers below `size`, in this order. */
export function firstInOrder(size: number, most: number, order: (a: number, b: number) => number): number[] {
  const first: number[] = [];
  for (let item = 0; item < size; item++) {
    if (first.length === most && order(item, first[most - 1]) >= 0) continue;
    first.push(item);
    first.sort(order);
    if (first.length > most) first.pop();
  }
  return first;
}

/** Commonest first, and ties in the order of their bytes. */
export function commonestLevels(sketch: LevelSketch, most: number): { bytes: Uint8Array; count: number }[] {
  const { width } = sketch;
  const found = [sketch.sample, sketch.frequent ?? emptyLedger()].flatMap(({ table, tallies }) =>
    firstInOrder(
      table.size,
      most,
      (a, b) => tallies[b * width] - tallies[a * width] || compareEntries(table, a, b),
    ).map((level) => ({
      bytes: table.bytes.subarray(table.offsets[level], table.offsets[level + 1]),
      count: tallies[level * width],
    })),
  );
  return found
    .sort((a, b) => b.count - a.count || Buffer.compare(a.bytes, b.bytes))
    .filter(({ bytes }, index) => found.findIndex((other) => Buffer.compare(bytes, other.bytes) === 0) === index)
    .slice(0, most);
}
