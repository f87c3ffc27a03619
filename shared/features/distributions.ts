// How each input column was distributed in training, so that `evaluate` can measure drift.

import { seedFor } from "../base/random.ts";
import { countValues, drawRows, positionsOf } from "../kernels/rows.ts";
import { entryCount, entryText, missingCode, toFloats } from "../table/cells.ts";
import type { Batch, Cells, Column, Dictionary } from "../table/types.ts";

const SAMPLE = { cells: 400_000, minRows: 500, maxRows: 8000, maxColumns: 2000 };
const NUMBER_BINS = 10;
const LEVELS = { max: 30, minRows: 5, minShare: 0.002 };

/**
 * The bins are: below `lows[0]`, from each of `lows` up to the next, above the last of `highs`, and missing. A text is
 * binned by its length in bytes.
 */
export interface Ranges {
  kind: "numbers" | "lengths";
  lows: number[];
  /** The highest training value from each of `lows`. */
  highs: number[];
}

/** The bins are: each of the common `levels`, all others, and missing. */
export interface CommonLevels {
  kind: "levels";
  levels: string[];
}

export type Distribution = (Ranges | CommonLevels) & {
  column: string;
  /** The sampled training rows in each bin. */
  counts: number[];
};

export interface SamplePlan {
  columns: Pick<Column, "name" | "type">[];
  seed: number;
  share: number;
}

/** Some rows of the plan's columns. */
export interface ColumnSample {
  /** Pieces that each hold the plan's columns other than categories, one after another. */
  numbers: Float64Array[];
  /** For each category, level -> rows. */
  levels: Map<string, number>[];
}

const isCategory = ({ type }: Pick<Column, "type">) => type === "category";

/** `rows` is the number that the sample will be drawn from, or a guess at it. */
export function planSample(columns: SamplePlan["columns"], rows: number, seed: number): SamplePlan {
  const wanted = Math.max(SAMPLE.minRows, Math.min(SAMPLE.maxRows, SAMPLE.cells / columns.length));
  return {
    columns: columns.slice(0, SAMPLE.maxColumns).map(({ name, type }) => ({ name, type })),
    seed: seedFor(seed, "distributions"),
    share: wanted / rows,
  };
}

export function emptySample(columns: SamplePlan["columns"]): ColumnSample {
  return { numbers: [], levels: columns.filter(isCategory).map(() => new Map()) };
}

const lengthOf = ({ offsets }: Dictionary, code: number) =>
  code === 0 ? Number.NaN : offsets[code + 1] - offsets[code];

function writeNumbers(cells: Cells, rows: Uint16Array, out: Float64Array, at: number): void {
  if (cells.kind === "levels") {
    for (let i = 0; i < rows.length; i++) out[at + i] = lengthOf(cells.dictionary, cells.codes[rows[i]]);
    return;
  }
  const { values, base, divisor } = cells;
  const missing = missingCode(values);
  for (let i = 0; i < rows.length; i++) {
    out[at + i] = values[rows[i]] === missing ? Number.NaN : (base + values[rows[i]]) / divisor;
  }
}

function increase<Key>(counts: Map<Key, number>, key: Key, amount: number): void {
  counts.set(key, (counts.get(key) ?? 0) + amount);
}

/** Adds those of `rows` that the seed draws. */
export function addToSample(sample: ColumnSample, plan: SamplePlan, batch: Batch, rows: Uint16Array): void {
  const drawn = drawRows(plan.seed, plan.share, positionsOf(batch.firstRow, rows)).map((place) => rows[place]);
  if (drawn.length === 0) return;
  const piece = new Float64Array(drawn.length * (plan.columns.length - sample.levels.length));
  let [numbers, categories] = [0, 0];
  for (const column of plan.columns) {
    const cells = batch.cells.get(column.name) as Cells;
    if (cells.kind === "levels" && isCategory(column)) {
      const [byCode, byLevel] = [new Map<number, number>(), sample.levels[categories++]];
      for (const row of drawn) increase(byCode, cells.codes[row], 1);
      for (const [code, count] of byCode) increase(byLevel, entryText(cells.dictionary, code), count);
    } else {
      writeNumbers(cells, drawn, piece, drawn.length * numbers++);
    }
  }
  sample.numbers.push(piece);
}

export function mergeSamples(earlier: ColumnSample, later: ColumnSample): ColumnSample {
  for (const [i, levels] of later.levels.entries()) {
    for (const [level, count] of levels) increase(earlier.levels[i], level, count);
  }
  return { numbers: earlier.numbers.concat(later.numbers), levels: earlier.levels };
}

/** Ranges that hold about equally many of the finite values, with their counts. Equal values stay together. */
export function equalRanges(values: Float64Array, bins: number): Pick<Ranges, "lows" | "highs"> & { counts: number[] } {
  const distinct = countValues(values);
  const size = distinct.counts.reduce((total, count) => total + count, 0);
  const [lows, highs, counts]: number[][] = [[], [], []];
  for (let i = 0, start = 0, previous = -1; i < distinct.values.length; start += distinct.counts[i++]) {
    const bin = Math.floor((bins * (2 * start + distinct.counts[i])) / 2 / size);
    if (bin !== previous) {
      lows.push(distinct.values[i]);
      counts.push(0);
      previous = bin;
    }
    highs[lows.length - 1] = distinct.values[i];
    counts[lows.length - 1] += distinct.counts[i];
  }
  return { lows, highs, counts };
}

/** How many of the ascending `lows` the value reaches. */
export function lowsReached(lows: number[], value: number): number {
  let reached = 0;
  for (let i = 0; i < lows.length; i++) reached += Number(value >= lows[i]);
  return reached;
}

const sum = (counts: Iterable<number>) => [...counts].reduce((total, count) => total + count, 0);

function levelDistribution(column: string, sampled: Map<string, number>): Distribution {
  const [rows, missing] = [sum(sampled.values()), sampled.get("") ?? 0];
  const minRows = sampled.size <= LEVELS.max ? 1 : Math.max(LEVELS.minRows, LEVELS.minShare * rows);
  const common = [...sampled]
    .filter(([level, count]) => level !== "" && count >= minRows)
    .sort(([a, first], [b, second]) => second - first || (a < b ? -1 : 1))
    .slice(0, LEVELS.max);
  const counts = common.map(([, count]) => count);
  const levels = common.map(([level]) => level);
  return { column, kind: "levels", levels, counts: [...counts, rows - sum(counts) - missing, missing] };
}

/** Nothing, if no row was drawn. */
export function distributionsOf(plan: SamplePlan, sample: ColumnSample): Distribution[] {
  if (sample.numbers.length === 0) return [];
  const [categories, others] = [plan.columns.filter(isCategory), plan.columns.filter((one) => !isCategory(one))];
  const values = new Float64Array(sum(sample.numbers.map(({ length }) => length)) / Math.max(1, others.length));
  const ofNumbers = others.map(({ name, type }, index): Distribution => {
    let filled = 0;
    for (const piece of sample.numbers) {
      const rows = piece.length / others.length;
      values.set(piece.subarray(index * rows, (index + 1) * rows), filled);
      filled += rows;
    }
    const { counts, ...ranges } = equalRanges(values, NUMBER_BINS);
    const kind = type === "text" ? "lengths" : "numbers";
    return { column: name, kind, ...ranges, counts: [0, ...counts, 0, values.length - sum(counts)] };
  });
  const ofLevels = categories.map(({ name }, i) => levelDistribution(name, sample.levels[i]));
  return [...ofNumbers, ...ofLevels];
}

/** Adds these rows of the column to `counts`, which has an entry for each of the distribution's bins. */
export function countInBins(distribution: Distribution, cells: Cells, rows: Uint16Array, counts: Float64Array): void {
  const [other, missing] = [counts.length - 2, counts.length - 1];
  const top = distribution.kind === "levels" ? Number.NaN : (distribution.highs.at(-1) ?? -Infinity);
  const lows = distribution.kind === "levels" ? [] : distribution.lows;
  const binOf = (value: number) => (!Number.isFinite(value) ? missing : value > top ? other : lowsReached(lows, value));
  if (cells.kind === "numbers") {
    const values = toFloats(cells);
    for (let i = 0; i < rows.length; i++) counts[binOf(values[rows[i]])]++;
    return;
  }
  const { codes, dictionary } = cells;
  const byCode = new Uint32Array(entryCount(dictionary));
  for (let i = 0; i < rows.length; i++) byCode[codes[rows[i]]]++;
  const common = distribution.kind === "levels" && new Map(distribution.levels.map((level, bin) => [level, bin]));
  byCode.forEach((count, code) => {
    if (count === 0) return;
    const isLevel = common && code > 0;
    counts[isLevel ? (common.get(entryText(dictionary, code)) ?? other) : binOf(lengthOf(dictionary, code))] += count;
  });
}
