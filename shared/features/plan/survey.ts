import type { Task } from "../../pass/task.ts";
import { compactCounts, countCodes, type LevelCounts, levelCounts } from "../../summaries/levels.ts";
import { type NumberStats, numberStats } from "../../summaries/numbers.ts";
import { type Spread, spread } from "../../summaries/spread.ts";
import { countCells, type ValueCounts, valueCounts } from "../../summaries/value-counts.ts";
import { entryText } from "../../table/cells.ts";
import type { Batch, Block, Cells, Column, NumberCells } from "../../table/types.ts";
import { TEST_PART } from "../batch.ts";
import type { LevelSource } from "../design.ts";
import { addToSample, type ColumnSample, emptySample, mergeSamples, type SamplePlan } from "../distributions.ts";
import type { RowPlan } from "../experiment.ts";
import { pickFloats } from "../rows/floats.ts";
import { rowsUpTo, type SelectedBatch, scanSelected } from "../rows/scan.ts";
import { floats } from "../rows/select.ts";
import { type DropCounts, emptyTally, mergeTallies } from "../rows/tally.ts";
import { asLevels, sourceLevels } from "../terms/levels.ts";
import { pickRows } from "../terms/slots.ts";
import { emptyInspection, type Inspection, type InspectionPlan, inspect, mergeInspections } from "./inspection.ts";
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
  /** Folds in time order: also describes the columns on the first 1, 2, ... of this many parts. */
  earlierParts?: number;
  inspection?: InspectionPlan;
  /** The input columns whose distributions the model keeps. */
  sampled?: SamplePlan;
}

/** The columns on some rows. The lists follow those of the parameters. */
export interface ColumnSummaries {
  numbers: NumberStats[];
  ordered: ValueCounts[];
  slots: LevelCounts[];
}

/** The rows outside the test set, as the design needs to know them. */
export interface Survey extends ColumnSummaries {
  tally: DropCounts;
  /** By part, the test part among them. */
  partRows: Float64Array;
  earlier: ColumnSummaries[];
  inspection?: Inspection;
  sample: ColumnSample;
  /** Class -> the training parts that have it. */
  classParts: Map<string, Set<number>>;
  /** Weighted, for a number target. */
  target: Spread;
  /** Classes in the training rows, classes in the test rows, and values of the fold column. */
  labels: [training: LevelCounts, test: LevelCounts, folds: LevelCounts];
  /** The smallest target, of test rows too. */
  minTarget: number;
  suspects: SuspectValues;
}

function noteParts(classParts: Survey["classParts"], label: string, parts: Iterable<number>): void {
  classParts.set(label, new Set([...(classParts.get(label) ?? []), ...parts]));
}

function addTarget(
  survey: Survey,
  params: SurveyParams,
  { batch, order, training, parts, column }: SelectedBatch,
): void {
  const { target, weight } = params.rows;
  const weights = weight === undefined ? undefined : pickRows(floats(batch, weight), order);
  if (!target) return;
  const cells = batch.cells.get(target.column) as Cells;
  if (cells.kind === "numbers") {
    const values = pickFloats(cells, order);
    survey.minTarget = Math.min(
      survey.minTarget,
      numberStats.add(numberStats.empty(), { cells, rows: order, meanOnly: true }).min,
    );
    const rows = training.length;
    spread.add(survey.target, { values, stride: rows, rows, weights: weights?.subarray(0, rows) });
  }
  if (params.countClasses && survey.labels[0].exact) {
    const levels = asLevels(cells, column(target.column));
    levelCounts.add(survey.labels[0], countCodes(levels, training));
    levelCounts.add(survey.labels[1], countCodes(levels, order.subarray(training.length)));
    for (const { part, start, end } of survey.labels[0].exact
      ? parts.filter((range) => range.part !== TEST_PART)
      : []) {
      for (const [code, rows] of countCodes(levels, order.subarray(start, end)).counts.entries()) {
        if (rows > 0) noteParts(survey.classParts, entryText(levels.dictionary, code), [part]);
      }
    }
  }
}

function emptySummaries({ numbers, ordered, slots, maxLevels }: SurveyParams): ColumnSummaries {
  return {
    numbers: numbers.map(() => numberStats.empty()),
    ordered: ordered.map(() => valueCounts.empty(BINS)),
    slots: slots.map(() => levelCounts.empty(maxLevels)),
  };
}

function addColumns(summaries: ColumnSummaries, params: SurveyParams, batch: Batch, rows: Uint16Array): void {
  if (rows.length === 0) return;
  const numberCells = (name: string) => batch.cells.get(name) as NumberCells;
  summaries.numbers = params.numbers.map((name, i) =>
    numberStats.add(summaries.numbers[i], { cells: numberCells(name), rows, meanOnly: params.meanOnly }),
  );
  summaries.ordered = params.ordered.map((name, i) =>
    valueCounts.add(summaries.ordered[i], countCells(numberCells(name), rows)),
  );
  for (const [i, sources] of params.slots.entries()) {
    levelCounts.add(summaries.slots[i], countCodes(sourceLevels(sources, batch), rows));
  }
}

function addBatch(survey: Survey, params: SurveyParams, selected: SelectedBatch): void {
  const { batch, parts, training: rows, column } = selected;
  for (const { part, start, end } of parts) survey.partRows[part] += end - start;
  noteSuspects(survey.suspects, params.rows, selected);
  addTarget(survey, params, selected);
  addColumns(survey, params, batch, rows);
  for (const [lastPart, earlier] of survey.earlier.entries())
    addColumns(earlier, params, batch, rowsUpTo(selected, lastPart));
  if (params.sampled) addToSample(survey.sample, params.sampled, batch, rows);
  if (params.inspection && survey.inspection) inspect(survey.inspection, params.inspection, selected);
  if (params.foldColumn !== undefined) {
    const levels = asLevels(batch.cells.get(params.foldColumn) as Cells, column(params.foldColumn));
    levelCounts.add(survey.labels[2], countCodes(levels, rows));
  }
}

function pairwise<Value>(earlier: Value[], later: Value[], merge: (a: Value, b: Value) => Value): Value[] {
  return earlier.map((value, i) => merge(value, later[i]));
}

function mergeSummaries(earlier: ColumnSummaries, later: ColumnSummaries): ColumnSummaries {
  return {
    numbers: pairwise(earlier.numbers, later.numbers, numberStats.merge),
    ordered: pairwise(earlier.ordered, later.ordered, valueCounts.merge),
    slots: pairwise(earlier.slots, later.slots, levelCounts.merge),
  };
}

function mergeClassParts(earlier: Survey["classParts"], later: Survey["classParts"]): Survey["classParts"] {
  for (const [label, parts] of earlier.size > MAX_CLASSES ? [] : later) noteParts(earlier, label, parts);
  return earlier;
}

const compacted = <Summaries extends ColumnSummaries>(summaries: Summaries) => ({
  ...summaries,
  slots: summaries.slots.map(compactCounts),
});

export const surveyTask: Task<SurveyParams, Block, Survey> = {
  name: "survey",
  async run(params, blocks, { store }) {
    const survey: Survey = {
      tally: emptyTally(params.rows),
      partRows: new Float64Array(TEST_PART + 1),
      ...emptySummaries(params),
      earlier: Array.from({ length: params.earlierParts ?? 0 }, () => emptySummaries(params)),
      inspection: params.inspection && emptyInspection(params.inspection),
      sample: emptySample(params.sampled?.columns ?? []),
      classParts: new Map(),
      target: spread.empty(1),
      labels: [levelCounts.empty(MAX_CLASSES), levelCounts.empty(MAX_CLASSES), levelCounts.empty(MAX_FOLDS)],
      minTarget: Infinity,
      suspects: {},
    };
    const names = [...params.numbers, ...params.ordered, ...params.slots.flat().map(({ column }) => column)];
    for (const { name } of [...(params.inspection?.levels ?? []), ...(params.sampled?.columns ?? [])]) names.push(name);
    if (params.foldColumn !== undefined) names.push(params.foldColumn);
    for await (const selected of scanSelected(store, blocks, params, names, survey.tally))
      addBatch(survey, params, selected);
    survey.sample.levels = survey.sample.levels.map(compactCounts);
    return { ...compacted(survey), earlier: survey.earlier.map(compacted) };
  },
  merge: (earlier, later) => ({
    tally: mergeTallies(earlier.tally, later.tally),
    partRows: earlier.partRows.map((rows, part) => rows + later.partRows[part]),
    ...mergeSummaries(earlier, later),
    earlier: pairwise(earlier.earlier, later.earlier, mergeSummaries),
    inspection: earlier.inspection && later.inspection && mergeInspections(earlier.inspection, later.inspection),
    sample: mergeSamples(earlier.sample, later.sample),
    classParts: mergeClassParts(earlier.classParts, later.classParts),
    target: spread.merge(earlier.target, later.target),
    labels: pairwise(earlier.labels, later.labels, levelCounts.merge) as Survey["labels"],
    minTarget: Math.min(earlier.minTarget, later.minTarget),
    suspects: { ...later.suspects, ...earlier.suspects },
  }),
};
