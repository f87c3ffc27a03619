import { randomNumbers, seedFor } from "../../base/random.ts";
import type { Points } from "../../kernels/kmeans.ts";
import type { Ref, Task } from "../../pass/task.ts";
import { type Clustering, descend } from "./lloyd.ts";
import { importanceSample, type Mass } from "./points.ts";
import { seeded, shaken } from "./starts.ts";

/** Initialisations are compared on a small subsample, and solved to a loose tolerance. */
const TRIAL = { rows: 2048, rowsPerCluster: 24, steps: 12, tolerance: 1e-3 };
/** The products that trials may take for each cluster, on the subsample and again on the whole sample. */
const BUDGET = 2e7;
/** The trials wanted on the subsample, for at most so many budgets. A large k needs fewer, as one centre matters less. */
const WANTED = { trials: 48, min: 6, budgets: 8 };
const MOST = { starts: 24, shakesPerCluster: 2, finalists: 6 };

export interface Search {
  mass: Mass;
  seed: number;
  maxSteps: number;
  /** The sample is all of the data. No passes follow, so the search can afford more, and must converge fully. */
  inMemory: boolean;
}

const byError = (a: Clustering, b: Clustering) => a.error - b.error;

/** Roughly, the products in a Lloyd step. */
export const stepWork = (rows: number, coordinates: number, k: number) => rows * (coordinates + 2) * (k + 2);

/** The trials that the budget pays for. It is counted, not timed, so that every machine gives the same answer. */
function affordable({ rows, dims, width, values }: Points, k: number): number {
  const work = stepWork(rows, dims + (4 * values.length) / rows, k) + 4 * k * width;
  return (BUDGET * Math.min(k, 20)) / (work * TRIAL.steps);
}

/** The best centres that can be found for the sample; fewer than k if it has fewer distinct points. */
export function search(sample: Points, k: number, { mass, seed, maxSteps, inMemory }: Search): Clustering {
  const random = randomNumbers(seedFor(seed, `k-means ${k}`));
  const settle = (points: Points, centers: Float64Array) =>
    descend(points, centers, Math.min(maxSteps, TRIAL.steps), TRIAL.tolerance);

  function improved(points: Points, start: Clustering, shakes: number): Clustering {
    let best = start;
    for (let shake = 0; shake + 1 <= Math.min(shakes, MOST.shakesPerCluster * (k - 1)); shake++) {
      [best] = [best, settle(points, shaken(points, best, random))].sort(byError);
    }
    return best;
  }

  function finalists(points: Points): Clustering[] {
    const paid = affordable(points, k);
    const trials = Math.max(WANTED.min, paid, Math.min(WANTED.trials, 1000 / k, WANTED.budgets * paid));
    const starts = k === 1 ? 1 : Math.min(MOST.starts, Math.ceil(trials / Math.min(6, k)));
    const start = () => improved(points, settle(points, seeded(points, k, random)), trials / starts - 1);
    return Array.from({ length: starts }, start)
      .sort(byError)
      .filter(({ error }, i, all) => i === 0 || error > all[i - 1].error * (1 + TRIAL.tolerance / 4))
      .slice(0, inMemory ? MOST.finalists : MOST.finalists / 2);
  }

  const size = Math.max(TRIAL.rows, TRIAL.rowsPerCluster * k);
  const few = sample.rows > 1.5 * size ? importanceSample(sample, mass, size, random) : sample;
  const tried = finalists(few);
  const [best] = (tried[0].sizes.length < k && few !== sample ? finalists(sample) : tried)
    .map(({ centers }) => settle(sample, centers))
    .sort(byError);
  const { centers } = improved(sample, best, (inMemory ? 3 : 1) * affordable(sample, k));
  return descend(sample, centers, maxSteps, inMemory ? 1e-9 : 5e-5);
}

/** A unit is a value of k. */
export const searchTask: Task<Search & { sample: Ref<Points> }, number, Clustering[]> = {
  name: "kmeans-search",
  async run(params, ks, context) {
    const sample = await context.load(params.sample);
    return ks.map((k) => search(sample, k, params));
  },
  merge: (earlier, later) => earlier.concat(later),
};
