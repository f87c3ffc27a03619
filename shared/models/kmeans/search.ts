import { randomNumbers, seedFor } from "../../base/random.ts";
import { nearest, type Points } from "../../kernels/kmeans.ts";
import type { Ref, Task } from "../../pass/task.ts";
import { descend, type Solution } from "./lloyd.ts";
import { importanceSample, type Mass, pointAt } from "./points.ts";

/** Starts compete on few points, to a rough tolerance. */
const TRIAL = { rows: 2048, rowsPerCluster: 24, steps: 12, tolerance: 1e-3 };
/** Multiplications that the trials for one k may take; about a second. */
const TRIAL_BUDGET = 4e9;
const STARTS = 4;
const FINALISTS = 3;

export interface Search {
  mass: Mass;
  seed: number;
  mostSteps: number;
  /** For the last descent on the whole sample. */
  tolerance: number;
}

/** A row drawn in proportion to weight times `costs`; none if those are all zero. */
function drawRow({ rows, weights }: Points, costs: Float64Array, random: () => number): number | undefined {
  let left = 0;
  for (let row = 0; row < rows; row++) left += weights[row] * costs[row];
  left *= random();
  let last: number | undefined;
  for (let row = 0; row < rows && left >= 0; row++) {
    if (costs[row] > 0) last = row;
    left -= weights[row] * costs[row];
  }
  return last;
}

/** Greedy k-means++: each centre is the best of a few draws. It gives fewer than k if the distinct points run out. */
function seeded(points: Points, k: number, random: () => number): Float64Array {
  const { rows, width, weights } = points;
  const centers = new Float64Array(k * width);
  centers.set(pointAt(points, drawRow(points, new Float64Array(rows).fill(1), random) as number));
  let costs = nearest(points, centers.subarray(0, width)).distances.slice();
  for (let cluster = 1; cluster < k; cluster++) {
    let best = { error: Infinity, costs };
    for (let trial = 0; trial < 2 + Math.floor(Math.log(k)); trial++) {
      const row = drawRow(points, costs, random);
      if (row === undefined) return centers.slice(0, cluster * width);
      const center = pointAt(points, row);
      const { distances } = nearest(points, center);
      let error = 0;
      for (let i = 0; i < rows; i++) {
        distances[i] = Math.min(distances[i], costs[i]);
        error += weights[i] * distances[i];
      }
      if (error >= best.error) continue;
      best = { error, costs: distances.slice() };
      centers.set(center, cluster * width);
    }
    costs = best.costs;
  }
  return centers;
}

/** Moves one centre to where the error is. That mends a poor local optimum far more often than a new start does. */
function swapped(points: Points, { centers, sizes }: Solution, random: () => number): Float64Array {
  const moved = centers.slice();
  const row = drawRow(points, nearest(points, centers).distances, random);
  if (row !== undefined) moved.set(pointAt(points, row), Math.floor(random() * sizes.length) * points.width);
  return moved;
}

const byError = (a: Solution, b: Solution) => a.error - b.error;

export const stepWork = (rows: number, coordinates: number, k: number) => rows * (coordinates + 2) * (k + 2);

/** The best few of several starts, each improved by swaps. */
function trials(points: Points, k: number, mostSteps: number, random: () => number): Solution[] {
  const settle = (centers: Float64Array) => descend(points, centers, Math.min(mostSteps, TRIAL.steps), TRIAL.tolerance);
  const entries = points.values.length / points.rows;
  const affordable =
    TRIAL_BUDGET / TRIAL.steps / (stepWork(points.rows, points.dims + 4 * entries, k) + 4 * k * points.width);
  const starts = Math.max(1, Math.min(STARTS, Math.floor(affordable / 4)));
  const found = Array.from({ length: starts }, () => {
    let best = settle(seeded(points, k, random));
    for (let swap = 0; swap < Math.min(k + 2, affordable / starts - 1); swap++) {
      [best] = [best, settle(swapped(points, best, random))].sort(byError);
    }
    return best;
  }).sort(byError);
  const isNew = ({ error }: Solution, i: number) => i === 0 || error > found[i - 1].error * (1 + TRIAL.tolerance / 4);
  return found.filter(isNew).slice(0, FINALISTS);
}

/** The best centres that can be found for the sample; fewer than k if it has fewer distinct points. */
export function search(sample: Points, k: number, { mass, seed, mostSteps, tolerance }: Search): Solution {
  const random = randomNumbers(seedFor(seed, `k-means ${k}`));
  const size = Math.max(TRIAL.rows, TRIAL.rowsPerCluster * k);
  const few = sample.rows > 1.5 * size ? importanceSample(sample, mass, size, random) : sample;
  const tried = trials(few, k, mostSteps, random);
  const finalists = tried[0].sizes.length < k && few !== sample ? trials(sample, k, mostSteps, random) : tried;
  const [best] = finalists
    .map(({ centers }) => descend(sample, centers, Math.min(mostSteps, TRIAL.steps), TRIAL.tolerance))
    .sort(byError);
  return descend(sample, best.centers, mostSteps, tolerance);
}

/** A unit is a value of k. */
export const searchTask: Task<Search & { sample: Ref<Points> }, number, Solution[]> = {
  name: "kmeans-search",
  async run(params, ks, context) {
    const sample = await context.load(params.sample);
    return ks.map((k) => search(sample, k, params));
  },
  merge: (earlier, later) => earlier.concat(later),
};
