import { pickRows } from "../features/terms/slots.ts";
import { compactSketch, type LevelSketch, levelSketch, type TalliedLevels } from "../summaries/level-sketch.ts";
import { type NumberStats, numberStats } from "../summaries/numbers.ts";
import { pairSpread } from "../summaries/pairwise.ts";
import { type Spread, spread } from "../summaries/spread.ts";
import { type CountedValues, countCells, type ValueCounts, valueCounts } from "../summaries/value-counts.ts";
import { entryCount, toFloats } from "../table/cells.ts";
import type { Cells, LevelCells, NumberCells } from "../table/types.ts";

/** A number, boolean or date column. */
export interface NumberTally {
  kind: "numbers";
  stats: NumberStats;
  values: ValueCounts;
  /** Takes over the distinct and the commonest values once `values` has begun to merge neighbours. */
  overflow?: LevelSketch;
  byClass: NumberStats[];
  /** With a number target. */
  pair: Spread;
}

/** A level's tallies are its rows, and then either its rows in each class, or its rows with a target and their sum. */
export interface LevelTally {
  kind: "levels";
  levels: LevelSketch;
  /** The tallies of the missing cells. */
  missing: Float64Array;
  textBytes: number;
}

export type ColumnTally = NumberTally | LevelTally;

/** The target on a batch's chosen rows. */
export type TargetRows =
  | { kind: "class"; rowsOfClass: Uint16Array[] }
  /** Less the mean, in the order of the rows; not finite where there is none. */
  | { kind: "number"; values: Float64Array };

export function emptyNumbers(most: number, classes: number): NumberTally {
  return {
    kind: "numbers",
    stats: numberStats.empty(),
    values: valueCounts.empty(most),
    byClass: Array.from({ length: classes }, () => numberStats.empty()),
    pair: spread.empty(2),
  };
}

export function emptyLevels(most: number, width: number): LevelTally {
  return { kind: "levels", levels: levelSketch.empty({ most, width }), missing: new Float64Array(width), textBytes: 0 };
}

/** Each value's eight bytes as a level. */
function asLevels({ values, counts }: CountedValues): TalliedLevels {
  const offsets = new Uint32Array(values.length + 1).map((_, entry) => 8 * entry);
  // Adding 0 turns -0 into 0.
  return { levels: { bytes: new Uint8Array(values.map((value) => value + 0).buffer), offsets }, tallies: counts };
}

function overflowOf({ overflow, values }: NumberTally): LevelSketch {
  return overflow ?? levelSketch.add(levelSketch.empty({ most: values.most, width: 1 }), asLevels(values));
}

function addNumbers(tally: NumberTally, cells: NumberCells, rows: Uint16Array, target: TargetRows | undefined): void {
  const counted = countCells(cells, rows);
  const values = valueCounts.add(tally.values, counted);
  if (values.droppedBits > 0) tally.overflow = levelSketch.add(overflowOf(tally), asLevels(counted));
  tally.values = values;
  tally.stats = numberStats.add(tally.stats, { cells, rows });
  if (target?.kind === "class") {
    tally.byClass = target.rowsOfClass.map((own, label) => numberStats.add(tally.byClass[label], { cells, rows: own }));
  } else if (target) {
    tally.pair = spread.merge(tally.pair, pairSpread(pickRows(toFloats(cells), rows), target.values));
  }
}

function addLevels(
  tally: LevelTally,
  { codes, dictionary }: LevelCells,
  rows: Uint16Array,
  target: TargetRows | undefined,
): void {
  const { width } = tally.levels;
  const tallies = new Float64Array(entryCount(dictionary) * width);
  for (let i = 0; i < rows.length; i++) {
    const code = codes[rows[i]];
    tallies[code * width]++;
    tally.textBytes += dictionary.offsets[code + 1] - dictionary.offsets[code];
    if (target?.kind !== "number" || !Number.isFinite(target.values[i])) continue;
    tallies[code * width + 1]++;
    tallies[code * width + 2] += target.values[i];
  }
  for (const [label, own] of target?.kind === "class" ? target.rowsOfClass.entries() : []) {
    for (let i = 0; i < own.length; i++) tallies[codes[own[i]] * width + 1 + label]++;
  }
  tally.missing = tally.missing.map((sum, at) => sum + tallies[at]);
  levelSketch.add(tally.levels, { levels: dictionary, tallies: tallies.fill(0, 0, width) });
}

export function addCells(tally: ColumnTally, cells: Cells, rows: Uint16Array, target: TargetRows | undefined): void {
  if (tally.kind === "numbers") addNumbers(tally, cells as NumberCells, rows, target);
  else addLevels(tally, cells as LevelCells, rows, target);
}

function mergeNumbers(earlier: NumberTally, later: NumberTally): NumberTally {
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

function mergeLevels(earlier: LevelTally, later: LevelTally): LevelTally {
  return {
    kind: "levels",
    levels: levelSketch.merge(earlier.levels, later.levels),
    missing: earlier.missing.map((sum, at) => sum + later.missing[at]),
    textBytes: earlier.textBytes + later.textBytes,
  };
}

export function mergeColumns(earlier: ColumnTally, later: ColumnTally): ColumnTally {
  return earlier.kind === "numbers"
    ? mergeNumbers(earlier, later as NumberTally)
    : mergeLevels(earlier, later as LevelTally);
}

export function compactColumn(tally: ColumnTally): ColumnTally {
  if (tally.kind === "levels") return { ...tally, levels: compactSketch(tally.levels) };
  return { ...tally, overflow: tally.overflow && compactSketch(tally.overflow) };
}
