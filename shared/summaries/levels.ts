import { codeCounts, entryHashes } from "../kernels/codes.ts";
import { entryCount } from "../table/cells.ts";
import type { Dictionary, LevelCells } from "../table/types.ts";
import {
  compareEntries,
  emptyTable,
  entriesOf,
  intern,
  type LevelTable,
  pickEntries,
  tableOf,
  withCapacity,
} from "./level-table.ts";
import type { Summary } from "./summary.ts";

const REGISTER_BITS = 12;

/** Levels with the number of rows of each. A missing cell is the empty level. */
export interface CountedLevels {
  levels: Dictionary;
  counts: Float64Array;
}

/** Exact counts while a column has at most `maxLevels` levels, and past that only an estimate of how many it has. */
export interface LevelCounts {
  maxLevels: number;
  rows: number;
  missing: number;
  /** The length of all cells together. */
  textBytes: number;
  exact: { table: LevelTable; counts: Float64Array } | undefined;
  /** HyperLogLog registers, which estimate the number of levels with a standard error of 1.6%. */
  registers: Uint8Array;
}

/** Counts the codes of these rows. */
export function countCodes({ codes, dictionary }: LevelCells, rows: Uint16Array): CountedLevels {
  // No row is listed twice, so a list as long as the codes selects every row.
  const counts = codeCounts(codes, rows.length === codes.length ? undefined : rows, entryCount(dictionary));
  return { levels: dictionary, counts: new Float64Array(counts) };
}

function addToEstimate(value: LevelCounts, offsets: Uint32Array, counts: Float64Array, hashes: Int32Array): void {
  const { registers } = value;
  const mask = registers.length - 1;
  let rows = 0;
  let missing = 0;
  let textBytes = 0;
  for (let entry = 0; entry < hashes.length; entry++) {
    const count = counts[entry];
    const length = offsets[entry + 1] - offsets[entry];
    const hash = hashes[entry];
    const rank = Math.clz32(hash | mask) + 1;
    if (rank > registers[hash & mask] && count !== 0) registers[hash & mask] = rank;
    rows += count;
    textBytes += count * length;
    missing += length === 0 ? count : 0;
  }
  value.rows += rows;
  value.missing += missing;
  value.textBytes += textBytes;
}

function addLevels(value: LevelCounts, { levels, counts }: CountedLevels): LevelCounts {
  const { bytes, offsets } = levels;
  const hashes = entryHashes(levels);
  addToEstimate(value, offsets, counts, hashes);
  for (let entry = 0; entry < hashes.length && value.exact; entry++) {
    if (counts[entry] === 0) continue;
    const level = intern(value.exact.table, bytes, offsets[entry], offsets[entry + 1], hashes[entry]);
    if (level >= value.exact.counts.length) value.exact.counts = withCapacity(value.exact.counts, level + 1);
    value.exact.counts[level] += counts[entry];
    if (level >= value.maxLevels) value.exact = undefined;
  }
  return value;
}

/** The exact counts in no particular order, unless there were too many levels. */
export function exactLevels({ exact }: LevelCounts): CountedLevels | undefined {
  return exact && { levels: entriesOf(exact.table), counts: exact.counts.subarray(0, exact.table.size) };
}

export const levelCounts: Summary<LevelCounts, CountedLevels, number> = {
  empty: (maxLevels) => ({
    maxLevels,
    rows: 0,
    missing: 0,
    textBytes: 0,
    exact: { table: emptyTable(), counts: new Float64Array(0) },
    registers: new Uint8Array(2 ** REGISTER_BITS),
  }),
  add: addLevels,
  merge(earlier, later) {
    const levels = exactLevels(later);
    if (levels) return addLevels(earlier, levels);
    return {
      ...later,
      rows: earlier.rows + later.rows,
      missing: earlier.missing + later.missing,
      textBytes: earlier.textBytes + later.textBytes,
      registers: later.registers.map((rank, register) => Math.max(rank, earlier.registers[register])),
    };
  },
};

/** The same value without its spare capacity, for storing. */
export function compactCounts(value: LevelCounts): LevelCounts {
  const exact = exactLevels(value);
  return { ...value, exact: exact && { table: tableOf(exact.levels), counts: exact.counts } };
}

/** The number of levels, including the missing one. */
export function distinctLevels({ exact, registers, maxLevels, rows }: LevelCounts): number {
  if (exact) return exact.table.size;
  const size = registers.length;
  const ranks = codeCounts(registers, undefined, 34 - REGISTER_BITS);
  const [unused, harmonic] = [ranks[0], ranks.reduce((sum, count, rank) => sum + count * 2 ** -rank, 0)];
  const raw = ((0.7213 / (1 + 1.079 / size)) * size * size) / harmonic;
  const estimate = raw <= 2.5 * size && unused > 0 ? size * Math.log(size / unused) : raw;
  return Math.min(rows, Math.max(maxLevels + 1, Math.round(estimate)));
}

/** The levels of at least `minCount` rows, in the order of their bytes, which no chunking changes. */
export function frequentLevels({ levels, counts }: CountedLevels, minCount: number): CountedLevels {
  const kept: number[] = [];
  for (let entry = 0; entry < counts.length; entry++) if (counts[entry] >= minCount) kept.push(entry);
  kept.sort((a, b) => compareEntries(levels, a, b));
  return { levels: pickEntries(levels, kept), counts: Float64Array.from(kept, (entry) => counts[entry]) };
}
