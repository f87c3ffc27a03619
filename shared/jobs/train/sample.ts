import { seedFor, uniformAt } from "../../base/random.ts";
import { type ExampleBatch, NO_FEATURE, TEST_PART } from "../../features/batch.ts";
import type { Design } from "../../features/design.ts";
import type { ModelCharts } from "../../results/charts.ts";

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

export function sampleOf(
  batch: ExampleBatch,
  design: Design,
  { seed, share, pca }: SampleParams,
  outcome: (row: number) => Omit<ScoredRow, "position" | "isTest">,
): Sample {
  const sample: Sample = { rows: [], first: [] };
  const sampleSeed = seedFor(seed, "report");
  const dense = new Float64Array(design.dense.length);
  for (const { part, start, end } of batch.parts) {
    const scored = (row: number) => ({ position: batch.position[row], isTest: part === TEST_PART, ...outcome(row) });
    for (let row = start; row < end; row++) {
      if (row < start + FIRST_ROWS) sample.first.push(scored(row));
      if (uniformAt(sampleSeed, batch.position[row]) >= share) continue;
      batch.dense(row, 1, dense, 1);
      const slots = Uint32Array.from(batch.slots, ({ codes, features }) => features[codes[row]]);
      const components = (pca?.axes ?? []).map(
        (axis, component) =>
          dense.reduce((sum, value, j) => sum + value * axis[j], pca?.offsets[component] ?? 0) +
          slots.reduce((sum, feature) => sum + (feature === NO_FEATURE ? 0 : axis[feature]), 0),
      );
      sample.rows.push({
        ...scored(row),
        dense: dense.slice(0, SAMPLE_TERMS),
        slots: slots.slice(0, SAMPLE_TERMS),
        components,
      });
    }
  }
  return sample;
}
