import { seedFor } from "../../base/random.ts";
import { type ExampleBatch, NO_FEATURE, TEST_PART } from "../../features/batch.ts";
import type { Design } from "../../features/design.ts";
import type { TargetPlan } from "../../features/experiment.ts";
import { describeRow } from "../../features/plan/invalid-values.ts";
import { drawRows } from "../../kernels/rows.ts";
import type { ModelCharts, ScoredCharts } from "../../results/charts.ts";
import type { Table } from "../../table/types.ts";
import type { Destination, Outcome, Outcomes } from "./scores.ts";

export const SAMPLE_ROWS = 1500;
const SAMPLE_TERMS = 400;
const FIRST_ROWS = 10;
const WORST_ROWS = 10;

/** One scored row. */
export interface ScoredRow extends Outcome {
  position: number;
  isTest: boolean;
}

export interface SampledRow extends ScoredRow {
  /** The first dense features, and the feature that each of the first slots sets. */
  dense: Float64Array;
  slots: Uint32Array;
  components: number[];
}

/** Rows for the report. They do not depend on how the data was cut into tasks. */
export interface Sample {
  rows: SampledRow[];
  /** The first training rows and the first test rows. */
  first: ScoredRow[];
  /** Of the rows that judge the model, worst first. */
  worst: (ScoredRow & { error: number })[];
}

export const emptySample = (): Sample => ({ rows: [], first: [], worst: [] });

export interface SampleParams {
  seed: number;
  share: number;
  pca?: Pick<NonNullable<ModelCharts["pca"]>, "axes" | "offsets">;
}

const byPosition = (a: ScoredRow, b: ScoredRow) => a.position - b.position;

export function mergeSamples(earlier: Sample, later: Sample): Sample {
  const first = [...earlier.first, ...later.first].sort(byPosition);
  return {
    rows: [...earlier.rows, ...later.rows].sort(byPosition),
    first: [false, true].flatMap((isTest) => first.filter((row) => row.isTest === isTest).slice(0, FIRST_ROWS)),
    worst: [...earlier.worst, ...later.worst]
      .sort((a, b) => b.error - a.error || byPosition(a, b))
      .slice(0, WORST_ROWS),
  };
}

/** The rows with the largest errors above `floor`. Of equal errors, those of the earlier rows. */
function worstRows(
  { start, end }: Destination,
  errorOf: Outcomes["error"],
  floor: number,
): { row: number; error: number }[] {
  const worst: { row: number; error: number }[] = [];
  let bar = floor;
  for (let row = start; row < end; row++) {
    const error = errorOf(row);
    if (!(error > bar)) continue;
    worst.splice(worst.findLastIndex((other) => other.error >= error) + 1, 0, { row, error });
    if (worst.length > WORST_ROWS) worst.pop();
    if (worst.length === WORST_ROWS) bar = worst[WORST_ROWS - 1].error;
  }
  return worst;
}

export function addToSample(
  sample: Sample,
  batch: ExampleBatch,
  design: Design,
  { seed, share, pca }: SampleParams,
  { outcome, error }: Outcomes,
  destinations: Destination[],
): Sample {
  const firstTest = batch.parts.find(({ part }) => part === TEST_PART)?.start ?? batch.rows;
  const scored = (row: number) => ({ position: batch.position[row], isTest: row >= firstTest, ...outcome(row) });
  const dense = new Float64Array(design.dense.length);
  const sampled = (row: number): SampledRow => {
    batch.dense(row, 1, dense, 1);
    const slots = Uint32Array.from(batch.slots, ({ codes, features }) => features[codes[row]]);
    const components = (pca?.axes ?? []).map(
      (axis, component) =>
        dense.reduce((sum, value, j) => sum + value * axis[j], pca?.offsets[component] ?? 0) +
        slots.reduce((sum, feature) => sum + (feature === NO_FEATURE ? 0 : axis[feature]), 0),
    );
    return { ...scored(row), dense: dense.slice(0, SAMPLE_TERMS), slots: slots.slice(0, SAMPLE_TERMS), components };
  };
  // A task reads its rows in order, so a row that only ties with those before it would lose.
  const floor = sample.worst[WORST_ROWS - 1]?.error ?? Number.NEGATIVE_INFINITY;
  const own = {
    rows: Array.from(drawRows(seedFor(seed, "report"), share, batch.position), sampled),
    first: batch.parts.flatMap(({ start, end }) =>
      Array.from({ length: Math.min(FIRST_ROWS, end - start) }, (_, i) => scored(start + i)),
    ),
    worst: destinations
      .filter(({ judges }) => judges)
      .flatMap((range) => worstRows(range, error, floor))
      .map(({ row, error }) => ({ ...scored(row), error })),
  };
  return mergeSamples(sample, own);
}

function denseColumn(rows: SampledRow[], j: number): Float64Array {
  const values = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) values[i] = rows[i].dense[j];
  return values;
}

export function sampleCharts(
  { rows, first, worst }: Sample,
  { target, design }: { target?: TargetPlan; design: Design },
  table: Pick<Table, "files">,
): Pick<ScoredCharts, "sample" | "firstPredictions" | "worstPredictions"> {
  const shown = (value: number) => (target?.kind === "class" ? target.classes[value] : value);
  const prediction = ({ position, actual, predicted, probability }: ScoredRow) => ({
    ...{ position, origin: describeRow(table, position) },
    ...{ actual: target && shown(actual), predicted: shown(predicted), probability },
  });
  const hasTwoClasses = target?.kind === "class" && target.classes.length === 2;
  const hasTestRows = first.some(({ isTest }) => isTest);
  return {
    sample: {
      position: rows.map((row) => row.position),
      isTest: rows.map((row) => row.isTest),
      actual: target ? rows.map((row) => row.actual) : [],
      predicted: rows.map((row) => row.predicted),
      probability: hasTwoClasses ? rows.map((row) => row.probability ?? 0) : undefined,
      dense: design.dense
        .slice(0, rows[0]?.dense.length)
        .map(({ name }, j) => ({ name, values: denseColumn(rows, j) })),
      components: (rows[0]?.components ?? []).map((_, c) => new Float64Array(rows.map((row) => row.components[c]))),
    },
    firstPredictions: first.filter(({ isTest }) => isTest === hasTestRows).map(prediction),
    worstPredictions: worst.map(prediction),
  };
}
