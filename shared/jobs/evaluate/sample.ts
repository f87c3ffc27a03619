import { seedFor, uniformAt } from "../../base/random.ts";
import { type ExampleBatch, NO_FEATURE, TEST_PART } from "../../features/batch.ts";
import type { Design } from "../../features/design.ts";
import type { TargetPlan } from "../../features/experiment.ts";
import type { ModelCharts, ScoredCharts } from "../../results/charts.ts";

export const SAMPLE_ROWS = 1500;
const SAMPLE_TERMS = 400;
const FIRST_ROWS = 10;

/** One scored row. */
export interface ScoredRow {
  position: number;
  isTest: boolean;
  /** In original units, or the index of a class or cluster. */
  actual: number;
  predicted: number;
  probability?: number;
}

export interface SampledRow extends ScoredRow {
  /** The first dense features, and the feature that each of the first slots sets. */
  dense: Float64Array;
  slots: Uint32Array;
  components: number[];
}

/** Rows for the report, chosen by position alone. */
export interface Sample {
  rows: SampledRow[];
  /** The first training rows and the first test rows. */
  first: ScoredRow[];
}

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
  };
}

/** A loop of its own, small enough to be optimised at once. */
function drawnRows(position: Float64Array, seed: number, share: number): number[] {
  const rows: number[] = [];
  for (let row = 0; row < position.length; row++) if (uniformAt(seed, position[row]) < share) rows.push(row);
  return rows;
}

export function sampleOf(
  batch: ExampleBatch,
  design: Design,
  { seed, share, pca }: SampleParams,
  outcome: (row: number) => Omit<ScoredRow, "position" | "isTest">,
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
  const sample = {
    rows: drawnRows(batch.position, seedFor(seed, "report"), share).map(sampled),
    first: batch.parts.flatMap(({ start, end }) =>
      Array.from({ length: Math.min(FIRST_ROWS, end - start) }, (_, i) => scored(start + i)),
    ),
  };
  return sample;
}

function denseColumn(rows: SampledRow[], j: number): Float64Array {
  const values = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) values[i] = rows[i].dense[j];
  return values;
}

export function sampleCharts(
  { rows, first }: Sample,
  target: TargetPlan | undefined,
  design: Design,
): Pick<ScoredCharts, "sample" | "firstPredictions"> {
  const shown = (value: number) => (target?.kind === "class" ? target.classes[value] : value);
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
    firstPredictions: first
      .filter(({ isTest }) => isTest === hasTestRows)
      .map(({ position, actual, predicted }) => ({
        position,
        actual: target && shown(actual),
        predicted: shown(predicted),
      })),
  };
}
