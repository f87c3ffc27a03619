import type { Points } from "../../kernels/kmeans.ts";
import { emptyTable, intern } from "../../summaries/level-table.ts";
import { bytesOf } from "../../table/blocks/format.ts";

export function densePoints(dense: Float64Array, dims: number, weights: Float64Array): Points {
  const rows = weights.length;
  const sparse = { starts: new Uint32Array(rows + 1), coordinates: new Uint32Array(0), values: new Float64Array(0) };
  return { rows, dims, width: dims, dense, weights, ...sparse };
}

function gather(from: Points, rows: readonly number[]): Omit<Points, "weights"> {
  const { dims, width } = from;
  const dense = new Float64Array(rows.length * dims);
  const starts = new Uint32Array(rows.length + 1);
  const entries: number[] = [];
  rows.forEach((row, index) => {
    for (let j = 0; j < dims; j++) dense[index * dims + j] = from.dense[row * dims + j];
    for (let i = from.starts[row]; i < from.starts[row + 1]; i++) entries.push(i);
    starts[index + 1] = entries.length;
  });
  const coordinates = new Uint32Array(entries.map((i) => from.coordinates[i]));
  const values = new Float64Array(entries.map((i) => from.values[i]));
  return { rows: rows.length, dims, width, dense, starts, coordinates, values };
}

/** The total weight of some points and their weighted squared distance from the mean, which is the origin. */
export interface Mass {
  weight: number;
  squares: number;
}

/**
 * About `size` of the points that make up `mass`, weighted so that they stand for all. Half of the chance goes by
 * weight and half by squared distance from the mean, so that a few far rows, which can decide the error, are kept.
 */
export function importanceSample(points: Points, mass: Mass, size: number, draw: (row: number) => number): Points {
  const { dims, dense, weights } = points;
  const [rows, kept]: number[][] = [[], []];
  const perSquare = mass.squares > 0 ? 1 / mass.squares : 0;
  for (let row = 0; row < points.rows; row++) {
    let squares = 0;
    for (let j = row * dims; j < (row + 1) * dims; j++) squares += dense[j] * dense[j];
    const chance = (size / 2) * weights[row] * (1 / mass.weight + squares * perSquare);
    if (chance < 1 && draw(row) >= chance) continue;
    rows.push(row);
    kept.push(weights[row] / Math.min(1, chance));
  }
  return { ...gather(points, rows), weights: new Float64Array(kept) };
}

/** Equal points as one with their summed weight. Ratings, counts and categories leave few, and a search gets cheap. */
export function distinctPoints(points: Points): Points {
  const { dims, starts } = points;
  const [dense, coordinates, values] = [points.dense, points.coordinates, points.values].map(bytesOf);
  const seen = emptyTable();
  const [rows, weights]: number[][] = [[], []];
  for (let row = 0; row < points.rows; row++) {
    const [start, end] = [starts[row], starts[row + 1]];
    let key = dense.subarray(8 * row * dims, 8 * (row + 1) * dims);
    if (end > start)
      key = Buffer.concat([key, coordinates.subarray(4 * start, 4 * end), values.subarray(8 * start, 8 * end)]);
    const place = intern(seen, key, 0, key.length);
    rows[place] ??= row;
    weights[place] = (weights[place] ?? 0) + points.weights[row];
  }
  return rows.length === points.rows ? points : { ...gather(points, rows), weights: new Float64Array(weights) };
}

/** One or more sets of points, end to end. */
export function joinPoints(sets: Points[]): Points {
  const total = (size: (set: Points) => number) => sets.reduce((sum, set) => sum + size(set), 0);
  const [{ dims, width }, rows, entries] = [sets[0], total((set) => set.rows), total((set) => set.values.length)];
  const all = {
    ...densePoints(new Float64Array(rows * dims), dims, new Float64Array(rows)),
    ...{ width, coordinates: new Uint32Array(entries), values: new Float64Array(entries) },
  };
  let row = 0;
  for (const set of sets) {
    const entry = all.starts[row];
    all.dense.set(set.dense, row * dims);
    all.weights.set(set.weights, row);
    all.coordinates.set(set.coordinates, entry);
    all.values.set(set.values, entry);
    for (let i = 1; i <= set.rows; i++) all.starts[++row] = entry + set.starts[i];
  }
  return all;
}

/** A point with all its coordinates written out. */
export function pointAt({ dims, width, dense, starts, coordinates, values }: Points, row: number): Float64Array {
  const point = new Float64Array(width);
  point.set(dense.subarray(row * dims, (row + 1) * dims));
  for (let i = starts[row]; i < starts[row + 1]; i++) point[coordinates[i]] = values[i];
  return point;
}
