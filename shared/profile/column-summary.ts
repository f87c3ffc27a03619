import { pickRows } from "../features/terms/slots.ts";
import { compactSketch, type LevelSketch, type LevelSums, levelSketch } from "../summaries/level-sketch.ts";
import { type NumberStats, numberStats } from "../summaries/numbers.ts";
import { pairSpread } from "../summaries/pairwise.ts";
import { type Spread, spread } from "../summaries/spread.ts";
import { type CountedValues, countCells, type ValueCounts, valueCounts } from "../summaries/value-counts.ts";
import { entryCount, toFloats } from "../table/cells.ts";
import type { Cells, LevelCells, NumberCells } from "../table/types.ts";

/** A number, boolean or date column. */
export interface NumberSummary {
  kind: "numbers";
  stats: NumberStats;
  values: ValueCounts;
  /** Estimates the distinct count and the commonest values once `values` is binned and no longer exact. */
  overflow?: LevelSketch;
  byClass: NumberStats[];
  /** The column's moments with the target, if that is a number. */
  pair: Spread;
}

/**
 * A category or text column. Each level has a row count, followed by a count for each class or, if the target is a
 * number, by the count and the sum of its values.
 */
export interface CategorySummary {
  kind: "levels";
  levels: LevelSketch;
  /** The sums of the missing cells. */
  missing: Float64Array;
  textBytes: number;
}

export type ColumnSummary = NumberSummary | CategorySummary;

/** The target on a batch's chosen rows. */
export type TargetRows =
  | { kind: "class"; rowsOfClass: Uint16Array[] }
  /** Centred, in the order of the rows. A missing target is not finite. */
  | { kind: "number"; values: Float64Array };

export function emptyNumbers(maxValues: number, classes: number): NumberSummary {
  return {
    kind: "numbers",
    stats: numberStats.empty(),
    values: valueCounts.empty(maxValues),
    byClass: Array.from({ length: classes }, () => numberStats.empty()),
    pair: spread.empty(2),
  };
}

export function emptyLevels(maxValues: number, width: number): CategorySummary {
  return {
    kind: "levels",
    levels: levelSketch.empty({ maxLevels: maxValues, width }),
    missing: new Float64Array(width),
    textBytes: 0,
  };
}

/** Treats the eight bytes of each number as a level, so that a level sketch can count numbers. */
function asLevels({ values, counts }: CountedValues): LevelSums {
  const offsets = new Uint32Array(values.length + 1).map((_, entry) => 8 * entry);
  // Adding 0 turns -0 into 0.
  return { levels: { bytes: new Uint8Array(values.map((value) => value + 0).buffer), offsets }, sums: counts };
}

function overflowOf({ overflow, values }: NumberSummary): LevelSketch {
  return overflow ?? levelSketch.add(levelSketch.empty({ maxLevels: values.maxValues, width: 1 }), asLevels(values));
}

function addNumbers(
  summary: NumberSummary,
  cells: NumberCells,
  rows: Uint16Array,
  target: TargetRows | undefined,
): void {
  const counted = countCells(cells, rows);
  const values = valueCounts.add(summary.values, counted);
  if (values.droppedBits > 0) summary.overflow = levelSketch.add(overflowOf(summary), asLevels(counted));
  summary.values = values;
  summary.stats = numberStats.add(summary.stats, { cells, rows });
  if (target?.kind === "class") {
    summary.byClass = target.rowsOfClass.map((own, label) =>
      numberStats.add(summary.byClass[label], { cells, rows: own }),
    );
  } else if (target) {
    summary.pair = spread.merge(summary.pair, pairSpread(pickRows(toFloats(cells), rows), target.values));
  }
}

function addLevels(
  summary: CategorySummary,
  { codes, dictionary }: LevelCells,
  rows: Uint16Array,
  target: TargetRows | undefined,
): void {
  const { width } = summary.levels;
  const sums = new Float64Array(entryCount(dictionary) * width);
  for (let i = 0; i < rows.length; i++) {
    const code = codes[rows[i]];
    sums[code * width]++;
    summary.textBytes += dictionary.offsets[code + 1] - dictionary.offsets[code];
    if (target?.kind !== "number" || !Number.isFinite(target.values[i])) continue;
    sums[code * width + 1]++;
    sums[code * width + 2] += target.values[i];
  }
  for (const [label, own] of target?.kind === "class" ? target.rowsOfClass.entries() : []) {
    for (let i = 0; i < own.length; i++) sums[codes[own[i]] * width + 1 + label]++;
  }
  summary.missing = summary.missing.map((sum, at) => sum + sums[at]);
  levelSketch.add(summary.levels, { levels: dictionary, sums: sums.fill(0, 0, width) });
}

export function addCells(
  summary: ColumnSummary,
  cells: Cells,
  rows: Uint16Array,
  target: TargetRows | undefined,
): void {
  if (summary.kind === "numbers") addNumbers(summary, cells as NumberCells, rows, target);
  else addLevels(summary, cells as LevelCells, rows, target);
}

function mergeNumbers(earlier: NumberSummary, later: NumberSummary): NumberSummary {
  const values = valueCounts.merge(earlier.values, later.values);
  return {
    kind: "numbers",
    stats: numberStats.merge(earlier.stats, later.stats),
    values,
    overflow: values.droppedBits > 0 ? levelSketch.merge(overflowOf(earlier), overflowOf(later)) : undefined,
    byClass: earlier.byClass.map((stats, label) => numberStats.merge(stats, later.byClass[label])),
    pair: spread.merge(earlier.pair, later.pair),
  };
}

function mergeLevels(earlier: CategorySummary, later: CategorySummary): CategorySummary {
  return {
    kind: "levels",
    levels: levelSketch.merge(earlier.levels, later.levels),
    missing: earlier.missing.map((sum, at) => sum + later.missing[at]),
    textBytes: earlier.textBytes + later.textBytes,
  };
}

export function mergeColumns(earlier: ColumnSummary, later: ColumnSummary): ColumnSummary {
  return earlier.kind === "numbers"
    ? mergeNumbers(earlier, later as NumberSummary)
    : mergeLevels(earlier, later as CategorySummary);
}

export function compactColumn(summary: ColumnSummary): ColumnSummary {
  if (summary.kind === "levels") return { ...summary, levels: compactSketch(summary.levels) };
  return { ...summary, overflow: summary.overflow && compactSketch(summary.overflow) };
}
