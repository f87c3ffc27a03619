// Seeded samples of the training rows, for what has no formula in sums. They hold all the rows of a small table.
import { seedFor } from "../../../base/random.ts";
import { type ExampleBatch, type PartRange, TEST_PART } from "../../../features/batch.ts";
import { countValues, drawRows } from "../../../kernels/rows.ts";
import type { WeightedRows } from "../../../losses/index.ts";
import type { Experiment } from "../settings.ts";

const SAMPLED_ROWS = { targets: 2 ** 16, features: 2 ** 11 };

export interface Sample {
  /** Of each row in turn: its part, target, weight and offset. */
  targets: Float64Array[];
  /** For each slot and then each text, the features that the rows have, with repeats. */
  features: Uint32Array[][];
  featureRows: number;
}

export function samplePlan({ source, partRows }: Experiment, withTargets: boolean) {
  const rows = partRows.reduce((sum, own) => sum + own);
  const [targets, features] = [withTargets ? SAMPLED_ROWS.targets / rows : 0, SAMPLED_ROWS.features / rows];
  return { seed: seedFor(source.rows.seed, "linear sample"), targets, features };
}

export type SamplePlan = ReturnType<typeof samplePlan>;

export const emptySample = (): Sample => ({ targets: [], features: [], featureRows: 0 });

export function sampleOf(batch: ExampleBatch, plan: SamplePlan): Sample {
  const { position, target, weight, offset, slots, bags } = batch;
  const training = batch.parts.filter(({ part }) => part !== TEST_PART);
  const drawn = (share: number, { start, end }: PartRange) => [...drawRows(plan.seed, share, position, start, end)];
  const targets = training.flatMap((range) =>
    drawn(plan.targets, range).flatMap((row) => [range.part, target[row], weight?.[row] ?? 1, offset?.[row] ?? 0]),
  );
  const rows = training.flatMap((range) => drawn(plan.features, range));
  const picked = new Uint32Array(rows);
  const levels = slots.map(({ codes, features }) => picked.map((row) => features[codes[row]]));
  const words = bags.map(({ starts, features }) =>
    Uint32Array.from(rows.flatMap((row) => [...features.subarray(starts[row], starts[row + 1])])),
  );
  return { targets: [Float64Array.from(targets)], features: [[...levels, ...words]], featureRows: rows.length };
}

export const mergeSamples = (earlier: Sample, later: Sample): Sample => ({
  targets: [...earlier.targets, ...later.targets],
  features: [...earlier.features, ...later.features],
  featureRows: earlier.featureRows + later.featureRows,
});

/** The sampled rows of these parts, if there are any. */
export function sampledRows({ targets: pieces }: Sample, parts: number[]): Required<WeightedRows> | undefined {
  const columns: number[][] = [[], [], []];
  for (const piece of pieces) {
    for (let at = 0; at < piece.length; at += 4) {
      if (parts.includes(piece[at])) for (let i = 0; i < 3; i++) columns[i].push(piece[at + 1 + i]);
    }
  }
  const [targets, weights, offsets] = columns.map((own) => Float64Array.from(own));
  return targets.length > 0 ? { targets, weights, offsets } : undefined;
}

/** Feature -> the share of the sampled rows that have it, in ascending order of feature. */
export function sampledFrequencies({ features, featureRows }: Sample, term: number): [number, number][] {
  const { values, counts } = countValues(Float64Array.from(features.flatMap((piece) => [...piece[term]])));
  return Array.from(values, (feature, i) => [feature, counts[i] / featureRows]);
}
