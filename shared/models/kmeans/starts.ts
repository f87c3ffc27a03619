import { dot } from "../../kernels/floats.ts";
import { nearest, type Points } from "../../kernels/kmeans.ts";
import { type Clustering, descend } from "./lloyd.ts";
import { pointAt } from "./points.ts";

const SHAKE = { centers: 2, steps: 3 };

/** A row drawn in proportion to weight times `costs`; none if those are all zero. */
function drawRow({ rows, weights }: Points, costs: Float64Array, random: () => number): number | undefined {
  let left = dot(weights, costs) * random();
  let last: number | undefined;
  for (let row = 0; row < rows && left >= 0; row++) {
    if (costs[row] > 0) last = row;
    left -= weights[row] * costs[row];
  }
  return last;
}

function lowerTo(values: Float64Array, bounds: Float64Array): Float64Array {
  for (let i = 0; i < values.length; i++) values[i] = Math.min(values[i], bounds[i]);
  return values;
}

/** Greedy k-means++: each centre is the best of a few draws. It gives fewer than k if the distinct points run out. */
export function seeded(points: Points, k: number, random: () => number): Float64Array {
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
      const error = dot(weights, lowerTo(distances, costs));
      if (error >= best.error) continue;
      best = { error, costs: distances.slice() };
      centers.set(center, cluster * width);
    }
    costs = best.costs;
  }
  return centers;
}

/** Merges the two clusters whose union adds least to the error (Ward's rule). */
function merged({ centers, sizes }: Clustering): Float64Array {
  const width = centers.length / sizes.length;
  let best = { cost: Infinity, a: 0, b: 1 };
  for (let b = 1; b < sizes.length; b++) {
    for (let a = 0; a < b; a++) {
      let squares = 0;
      for (let j = 0; j < width; j++) squares += (centers[a * width + j] - centers[b * width + j]) ** 2;
      const cost = squares / (1 / sizes[a] + 1 / sizes[b]);
      if (cost < best.cost) best = { cost, a, b };
    }
  }
  const { a, b } = best;
  const share = sizes[b] / (sizes[a] + sizes[b]) || 0;
  const fewer = centers.slice();
  for (let j = 0; j < width; j++) fewer[a * width + j] += share * (centers[b * width + j] - centers[a * width + j]);
  return fewer.copyWithin(b * width, (b + 1) * width).subarray(0, -width);
}

/**
 * Adds centres where the error is high, runs Lloyd's steps, and merges as many clusters again. That escapes a poor local optimum far more
 * often than a new start does, above all where columns have long tails.
 */
export function shaken(points: Points, { centers }: Clustering, random: () => number): Float64Array {
  const costs = nearest(points, centers).distances;
  const rows = Array.from({ length: SHAKE.centers }, () => drawRow(points, costs, random)).filter(
    (row) => row !== undefined,
  );
  const more = new Float64Array(centers.length + rows.length * points.width);
  more.set(centers);
  for (const [i, row] of rows.entries()) more.set(pointAt(points, row), centers.length + i * points.width);
  return rows.reduce<Float64Array>((own, _, i) => merged(descend(points, own, i === 0 ? SHAKE.steps : 1, 0)), more);
}
