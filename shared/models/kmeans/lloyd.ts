import { type ClusterSums, nearest, type Points, tally } from "../../kernels/kmeans.ts";
import { pointAt } from "./points.ts";

/** Centres, with the sizes and the error that were measured for them. */
export interface Clustering extends Pick<ClusterSums, "sizes" | "error"> {
  centers: Float64Array;
  steps: number;
  converged: boolean;
}

/** Each cluster's mean, and a lower bound on the error that moving there saves. An empty cluster stays where it is. */
export function moveToMeans(
  centers: Float64Array,
  { sums, sizes }: ClusterSums,
): { means: Float64Array; gain: number } {
  const width = centers.length / sizes.length;
  const means = centers.slice();
  let gain = 0;
  sizes.forEach((size, cluster) => {
    for (let j = cluster * width; j < (cluster + 1) * width && size > 0; j++) {
      means[j] = sums[j] / size;
      gain += size * (means[j] - centers[j]) ** 2;
    }
  });
  return { means, gain };
}

/** Puts the first empty cluster, if any, on the point that adds most to the error, and says whether it did. */
function refill(points: Points, centers: Float64Array, sizes: Float64Array): boolean {
  const empty = sizes.indexOf(0);
  if (empty < 0) return false;
  const costs = nearest(points, centers).distances.map((distance, row) => distance * points.weights[row]);
  const worst = costs.reduce((best, cost, row) => (cost > costs[best] ? row : best), 0);
  if (costs[worst] > 0) centers.set(pointAt(points, worst), empty * points.width);
  return costs[worst] > 0;
}

/** Lloyd's steps on points in memory, until one would save no more than `tolerance` of the error. */
export function descend(points: Points, start: Float64Array, maxSteps: number, tolerance: number): Clustering {
  for (let steps = 1, centers = start; ; steps++) {
    const measured = tally(points, centers);
    const { sizes, error } = measured;
    const { means, gain } = moveToMeans(centers, measured);
    const converged = !refill(points, means, sizes) && (gain <= tolerance * error || error === 0);
    if (converged || steps >= maxSteps) return { centers, sizes, error, steps, converged };
    centers = means;
  }
}
