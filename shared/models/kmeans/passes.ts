import { seedFor, uniformAt } from "../../base/random.ts";
import { TEST_PART } from "../../features/batch.ts";
import { examples } from "../../features/examples.ts";
import type { ExampleSource } from "../../features/experiment.ts";
import { addScaled } from "../../kernels/floats.ts";
import { type ClusterSums, type Points, tally } from "../../kernels/kmeans.ts";
import type { Task, TaskContext } from "../../pass/task.ts";
import type { Block } from "../../table/types.ts";
import { importanceSample, joinPoints, type Mass } from "./points.ts";
import { pointReader, type Space } from "./space.ts";

interface Rows {
  source: ExampleSource;
  space: Space;
}

async function* trainingPoints({ source, space }: Rows, blocks: Block[], context: TaskContext) {
  const read = pointReader(space, await context.load(source.design));
  for await (const batch of examples(source, blocks, context)) {
    const end = batch.parts.find(({ part }) => part === TEST_PART)?.start ?? batch.rows;
    for (const { start, points } of read(batch, 0, end)) yield { points, positions: batch.position.subarray(start) };
  }
}

/** Draws follow from a row's position, so the sample is the same however the rows are cut. */
export const sampleTask: Task<Rows & { mass: Mass; size: number }, Block, Points[]> = {
  name: "kmeans-sample",
  async run(params, blocks, context) {
    const seed = seedFor(params.source.rows.seed, "k-means sample");
    const samples: Points[] = [];
    for await (const { points, positions } of trainingPoints(params, blocks, context)) {
      samples.push(importanceSample(points, params.mass, params.size, (row) => uniformAt(seed, positions[row])));
    }
    return samples.length > 0 ? [joinPoints(samples)] : [];
  },
  merge: (earlier, later) => earlier.concat(later),
};

function addTallies(earlier: ClusterSums[], later: ClusterSums[]): ClusterSums[] {
  if (earlier.length === 0) return later;
  for (const [index, { sums, sizes, error }] of later.entries()) {
    addScaled(earlier[index].sums, sums, 1);
    addScaled(earlier[index].sizes, sizes, 1);
    earlier[index].error += error;
  }
  return earlier;
}

/** One Lloyd step's sums for every set of centres at once. A task without training rows gives none. */
export const stepTask: Task<Rows & { centers: Float64Array[] }, Block, ClusterSums[]> = {
  name: "kmeans-step",
  async run(params, blocks, context) {
    let totals: ClusterSums[] = [];
    for await (const { points } of trainingPoints(params, blocks, context)) {
      const tallies = params.centers.map((centers) => tally(points, centers));
      totals = addTallies(totals, tallies);
    }
    return totals;
  },
  merge: addTallies,
};
