// How each input column was distributed in training, so that `evaluate` can measure drift.

import { seedFor } from "../base/random.ts";
import { countValues, drawRows, positionsOf } from "../kernels/rows.ts";
import { pickEntries } from "../summaries/level-table.ts";
import {
  type CountedLevels,
  distinctLevels,
  exactLevels,
  frequentLevels,
  type LevelCounts,
  levelCounts,
} from "../summaries/levels.ts";
import { entryCount, entryText, missingCode, toFloats } from "../table/cells.ts";
import type { Batch, Cells, Column, Dictionary, LevelCells } from "../table/types.ts";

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
  /** For each category. */
  levels: LevelCounts[];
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
  return { numbers: [], levels: columns.filter(isCategory).map(() => levelCounts.empty(Infinity)) };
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

function drawnLevels({ codes, dictionary }: LevelCells, rows: Uint16Array): CountedLevels {
  const entries = Array.from(rows, (row) => codes[row]);
  return { levels: pickEntries(dictionary, entries), counts: new Float64Array(rows.length).fill(1) };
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
      levelCounts.add(sample.levels[categories++], drawnLevels(cells, drawn));
    } else {
      writeNumbers(cells, drawn, piece, drawn.length * numbers++);
    }
  }
  sample.numbers.push(piece);
}

export function mergeSamples(earlier: ColumnSample, later: ColumnSample): ColumnSample {
  const levels = earlier.levels.map((own, i) => levelCounts.merge(own, later.levels[i]));
  return { numbers: earlier.numbers.concat(later.numbers), levels };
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

function levelDistribution(column: string, sampled: LevelCounts): Distribution {
  const { rows, missing } = sampled;
  const minRows = distinctLevels(sampled) <= LEVELS.max ? 1 : Math.max(LEVELS.minRows, LEVELS.minShare * rows);
  const frequent = frequentLevels(exactLevels(sampled) as CountedLevels, minRows);
  const common = Array.from(frequent.counts, (count, entry) => [entryText(frequent.levels, entry), count] as const)
    .filter(([level]) => level !== "")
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
