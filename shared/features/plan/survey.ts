import type { Task } from "../../pass/task.ts";
import { compactCounts, countCodes, type LevelCounts, levelCounts } from "../../summaries/levels.ts";
import { type NumberStats, numberStats } from "../../summaries/numbers.ts";
import { type Spread, spread } from "../../summaries/spread.ts";
import { countCells, type ValueCounts, valueCounts } from "../../summaries/value-counts.ts";
import type { Block, Cells, Column, NumberCells } from "../../table/types.ts";
import { TEST_PART } from "../batch.ts";
import type { LevelSource } from "../design.ts";
import { addToSample, type ColumnSample, emptySample, mergeSamples, type SamplePlan } from "../distributions.ts";
import type { RowPlan } from "../experiment.ts";
import { type SelectedBatch, scanSelected } from "../rows/scan.ts";
import { floats } from "../rows/select.ts";
import { emptyTally, mergeTallies, type RowTally } from "../rows/tally.ts";
import { asLevels, sourceLevels } from "../terms/levels.ts";
import { pickRows } from "../terms/slots.ts";

import { noteSuspects, type SuspectValues } from "./invalid-values.ts";

export const MAX_CLASSES = 1000;
export const MAX_FOLDS = 100;
const BINS = 4096;

export interface SurveyParams {
  columns: Column[];
  rows: RowPlan;
  numbers: string[];
  meanOnly: boolean;
  /** Number columns whose quantiles or mode are wanted. */
  ordered: string[];
  slots: LevelSource[][];
  maxLevels: number;
  /** The target may turn out to be classes. */
  countClasses: boolean;
  foldColumn?: string;
  /** The input columns whose distributions the model keeps. */
  sampled?: SamplePlan;
}

/** The rows outside the test set, as the design needs to know them. The lists follow those of the parameters. */
export interface Survey {
  tally: RowTally;
  /** By part, the test part among them. */
  partRows: Float64Array;
  numbers: NumberStats[];
  ordered: ValueCounts[];
  slots: LevelCounts[];
  /** Weighted, for a number target. */
  target: Spread;
  /** Classes in the training rows, classes in the test rows, and values of the fold column. */
  labels: [training: LevelCounts, test: LevelCounts, folds: LevelCounts];
  /** The least target, of test rows too. */
  leastTarget: number;
  suspects: SuspectValues;
  sample: ColumnSample;
}

function leastOf(values: Float64Array): number {
  let least = Infinity;
  for (let row = 0; row < values.length; row++) least = Math.min(least, values[row]);
  return least;
}

function addTarget(survey: Survey, params: SurveyParams, { batch, order, training, column }: SelectedBatch): void {
  const { target, weight } = params.rows;
  const weights = weight === undefined ? undefined : pickRows(floats(batch, weight), order);
  if (!target) return;
  const cells = batch.cells.get(target.column) as Cells;
  if (cells.kind === "numbers") {
    const values = pickRows(floats(batch, target.column), order);
    survey.leastTarget = Math.min(survey.leastTarget, leastOf(values));
    const rows = training.length;
    spread.add(survey.target, { values, stride: rows, rows, weights: weights?.subarray(0, rows) });
  }
  if (params.countClasses && survey.labels[0].exact) {
    const levels = asLevels(cells, column(target.column));
    levelCounts.add(survey.labels[0], countCodes(levels, training));
    levelCounts.add(survey.labels[1], countCodes(levels, order.subarray(training.length)));
  }
}

function addBatch(survey: Survey, params: SurveyParams, selected: SelectedBatch): void {
  const { batch, parts, training: rows, column } = selected;
  const numberCells = (name: string) => batch.cells.get(name) as NumberCells;
  for (const { part, start, end } of parts) survey.partRows[part] += end - start;
  noteSuspects(survey.suspects, params.rows, selected);
  addTarget(survey, params, selected);
  if (rows.length === 0) return;
  if (params.sampled) addToSample(survey.sample, params.sampled, batch, rows);
  survey.numbers = params.numbers.map((name, i) =>
    numberStats.add(survey.numbers[i], { cells: numberCells(name), rows, meanOnly: params.meanOnly }),
  );
  survey.ordered = params.ordered.map((name, i) =>
    valueCounts.add(survey.ordered[i], countCells(numberCells(name), rows)),
  );
  for (const [i, sources] of params.slots.entries()) {
    levelCounts.add(survey.slots[i], countCodes(sourceLevels(sources, batch), rows));
  }
  if (params.foldColumn !== undefined) {
    const levels = asLevels(batch.cells.get(params.foldColumn) as Cells, column(params.foldColumn));
    levelCounts.add(survey.labels[2], countCodes(levels, rows));
  }
}

function pairwise<Value>(earlier: Value[], later: Value[], merge: (a: Value, b: Value) => Value): Value[] {
  return earlier.map((value, i) => merge(value, later[i]));
}

export const surveyTask: Task<SurveyParams, Block, Survey> = {
  name: "survey",
  async run(params, blocks, { store }) {
    const survey: Survey = {
      tally: emptyTally(params.rows),
      partRows: new Float64Array(TEST_PART + 1),
      numbers: params.numbers.map(() => numberStats.empty()),
      ordered: params.ordered.map(() => valueCounts.empty(BINS)),
      slots: params.slots.map(() => levelCounts.empty(params.maxLevels)),
      target: spread.empty(1),
      labels: [levelCounts.empty(MAX_CLASSES), levelCounts.empty(MAX_CLASSES), levelCounts.empty(MAX_FOLDS)],
      leastTarget: Infinity,
      suspects: {},
      sample: emptySample(params.sampled?.columns ?? []),
    };
    const names = [...params.numbers, ...params.ordered, ...params.slots.flat().map(({ column }) => column)];
    if (params.foldColumn !== undefined) names.push(params.foldColumn);
    for (const { name } of params.sampled?.columns ?? []) names.push(name);
    for await (const selected of scanSelected(store, blocks, params, names, survey.tally))
      addBatch(survey, params, selected);
    return { ...survey, slots: survey.slots.map(compactCounts) };
  },
  merge: (earlier, later) => ({
    tally: mergeTallies(earlier.tally, later.tally),
    partRows: earlier.partRows.map((rows, part) => rows + later.partRows[part]),
    numbers: pairwise(earlier.numbers, later.numbers, numberStats.merge),
    ordered: pairwise(earlier.ordered, later.ordered, valueCounts.merge),
    slots: pairwise(earlier.slots, later.slots, levelCounts.merge),
    target: spread.merge(earlier.target, later.target),
    labels: pairwise(earlier.labels, later.labels, levelCounts.merge) as Survey["labels"],
    leastTarget: Math.min(earlier.leastTarget, later.leastTarget),
    suspects: { ...later.suspects, ...earlier.suspects },
    sample: mergeSamples(earlier.sample, later.sample),
  }),
};
