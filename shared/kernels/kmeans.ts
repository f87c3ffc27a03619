import { layOut } from "./floats.ts";
import binary, { type Exports } from "./generated/kmeans.ts";
import { type Kernel, loadKernel } from "./loader.ts";

/** Weighted points with `width` coordinates: `dims` dense ones and then sparse ones. They must not change once used. */
export interface Points {
  rows: number;
  dims: number;
  width: number;
  /** Row by row. */
  dense: Float64Array;
  weights: Float64Array;
  /** Row `r` has `values[i]` at `coordinates[i]` for `i` in `starts[r] .. starts[r + 1]`; no coordinate twice. */
  starts: Uint32Array;
  coordinates: Uint32Array;
  values: Float64Array;
}

/** What the points that are nearest to each centre add up to. */
export interface ClusterSums {
  /** `width` for each cluster. */
  sums: Float64Array;
  sizes: Float64Array;
  /** The weighted sum of squared distances. */
  error: number;
}

const TILE = 8;
let kernel: Kernel<Exports> | undefined;
/** The points last copied into the kernel. They are usually compared with many sets of centres. */
let loaded: ReturnType<typeof load> | undefined;

function load(points: Points) {
  kernel ??= loadKernel<Exports>(binary);
  const { rows, dims, width, dense, weights, starts, coordinates, values } = points;
  const padded = Math.ceil(rows / TILE) * TILE;
  const { at, end, buffer } = layOut(kernel, {
    ...{ dense: rows * dims, tiles: padded * dims, weights: rows },
    ...{ starts: rows + 1, coordinates: values.length, values: values.length },
    ...{ labels: padded, distances: padded, scratch: TILE },
  });
  new Float64Array(buffer, at.dense).set(dense);
  new Float64Array(buffer, at.weights).set(weights);
  new Uint32Array(buffer, at.starts).set(starts);
  new Uint32Array(buffer, at.coordinates).set(coordinates);
  new Float64Array(buffer, at.values).set(values);
  kernel.exports.tile(at.dense, rows, dims, at.tiles);
  const shape = [at.starts, at.coordinates, at.values, rows, dims, width] as const;
  return { points, at, shape, rest: { ...kernel, heapStart: end } };
}

function loadWith<Name extends string>(points: Points, vectors: Float64Array, room: Record<Name, number>) {
  if (loaded?.points !== points) loaded = load(points);
  const { at: own, buffer } = layOut<Name | "vectors">(loaded.rest, { ...room, vectors: vectors.length });
  new Float64Array(buffer, own.vectors).set(vectors);
  return { exports: loaded.rest.exports, at: loaded.at, shape: loaded.shape, own, buffer };
}

function assign(points: Points, centers: Float64Array) {
  const { dims, width } = points;
  const k = centers.length / width;
  const placed = loadWith(points, centers, { norms: k, sums: centers.length, sizes: k });
  const { exports, at, shape, own, buffer } = placed;
  const norms = new Float64Array(buffer, own.norms, k);
  for (let cluster = 0; cluster < k; cluster++) {
    let norm = 0;
    for (let j = cluster * width + dims; j < (cluster + 1) * width; j++) norm += centers[j] * centers[j];
    norms[cluster] = norm;
  }
  exports.assign(at.tiles, ...shape, own.vectors, own.norms, k, at.scratch, at.labels, at.distances);
  return placed;
}

/** Each point's nearest centre and the squared distance to it, valid until the kernel is used again. */
export function nearest(points: Points, centers: Float64Array): { labels: Uint32Array; distances: Float64Array } {
  const { buffer, at } = assign(points, centers);
  return {
    labels: new Uint32Array(buffer, at.labels, points.rows),
    distances: new Float64Array(buffer, at.distances, points.rows),
  };
}

export function tally(points: Points, centers: Float64Array): ClusterSums {
  const { exports, at, shape, own, buffer } = assign(points, centers);
  const sums = new Float64Array(buffer, own.sums, centers.length).fill(0);
  const sizes = new Float64Array(buffer, own.sizes, centers.length / points.width).fill(0);
  const error = exports.accumulate(at.dense, ...shape, at.weights, at.labels, at.distances, own.sums, own.sizes);
  return { sums: sums.slice(), sizes: sizes.slice(), error };
}

/** Each point times each axis, point by point. */
export function project(points: Points, axes: Float64Array): Float64Array {
  const count = axes.length / points.width;
  const { exports, at, shape, own, buffer } = loadWith(points, axes, { products: points.rows * count });
  exports.project(at.tiles, ...shape, own.vectors, count, at.scratch, own.products);
  return new Float64Array(buffer, own.products, points.rows * count).slice();
}
