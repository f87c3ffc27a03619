import { packedTimes } from "../kernels/algebra.ts";
import { addScaled, dot, triangle } from "../kernels/floats.ts";
import { type GramShape, type GramSums, gramLengths } from "../kernels/gram.ts";
import type { Spread } from "./spread.ts";

/** Weighted means and co-moments. Columns are numbered: the dense ones, then the sparse ones. */
export interface Moments extends GramSums {
  reach: Uint32Array;
}

const PLAIN_SUMS = ["sums", "squares", "pairs"] as const;

export function emptyMoments(shape: GramShape): Moments {
  const lengths = gramLengths(shape);
  const zeros = Object.fromEntries(Object.entries(lengths).map(([name, length]) => [name, new Float64Array(length)]));
  const reach = shape.reach ?? new Uint32Array(0);
  return { rows: 0, weight: 0, reach, ...(zeros as Record<keyof typeof lengths, Float64Array>) };
}

function mergeRow(
  into: Float64Array,
  from: Float64Array,
  at: number,
  length: number,
  factor: number,
  by: Float64Array,
) {
  for (let j = 0; j < length; j++) into[at + j] += from[at + j] + factor * by[j];
}

/** Chan's update, into `earlier`. It uses only the difference of the means, so a large offset loses no precision. */
export function mergeMoments(earlier: Moments, later: Moments): Moments {
  earlier.rows += later.rows;
  if (later.weight === 0) return earlier;
  if (earlier.weight === 0) {
    for (const name of ["origin", "offset", "products", "cross", ...PLAIN_SUMS] as const)
      earlier[name].set(later[name]);
    return Object.assign(earlier, { weight: later.weight });
  }
  const { products, cross, origin } = earlier;
  const share = later.weight / (earlier.weight + later.weight);
  const originShifts = later.origin.map((value, j) => value - origin[j]);
  const deltas = originShifts.map((move, j) => move + (later.offset[j] - earlier.offset[j]));
  for (let i = 0; i < deltas.length; i++) {
    mergeRow(products, later.products, triangle(i), i + 1, earlier.weight * share * deltas[i], deltas);
  }
  for (let a = 0; a < later.sums.length; a++)
    mergeRow(cross, later.cross, a * originShifts.length, originShifts.length, later.sums[a], originShifts);
  addScaled(earlier.offset, deltas, share);
  for (const name of PLAIN_SUMS) addScaled(earlier[name], later[name], 1);
  earlier.weight += later.weight;
  return earlier;
}

/** Merges the moments without changing them. */
export function pooledMoments(all: readonly Moments[]): Moments {
  return all.reduce(mergeMoments, emptyMoments({ columns: all[0].origin.length, reach: all[0].reach }));
}

export function meanOf({ origin, offset, sums, weight }: Moments, column: number): number {
  return column < origin.length ? origin[column] + offset[column] : sums[column - origin.length] / (weight || 1);
}

/** Gives the sum of weighted products of two columns' deviations from their means, for `i >= j`. */
export function comoments(moments: Moments): (i: number, j: number) => number {
  const { products, offset, sums, squares, cross, pairs, reach, weight } = moments;
  const dense = offset.length;
  const pairStarts = new Uint32Array(reach.length);
  for (let a = 1; a < reach.length; a++) pairStarts[a] = pairStarts[a - 1] + reach[a - 1];
  return (i, j) => {
    if (i < dense) return products[triangle(i) + j];
    const a = i - dense;
    const b = j - dense;
    if (b < 0) return cross[a * dense + j] - sums[a] * offset[j];
    const raw = a === b ? squares[a] : b < reach[a] ? pairs[pairStarts[a] + b] : 0;
    return raw - (sums[a] * sums[b]) / weight;
  };
}

/** A column's sum of squared deviations; 0 if it varies only by rounding. */
export function squaresOf(moments: Moments, column: number): number {
  const { products, origin, sums, squares, weight } = moments;
  if (column < origin.length) {
    const own = products[triangle(column) + column];
    return own > weight * (4 * Number.EPSILON * meanOf(moments, column)) ** 2 ? own : 0;
  }
  const a = column - origin.length;
  const own = squares[a] - (sums[a] * sums[a]) / weight;
  return own > 1e-12 * squares[a] ? own : 0;
}

/** One step of a symmetric matrix-vector product: adds a row's first `length` entries and their transpose. */
function addSymmetric(
  out: Float64Array,
  entries: Float64Array,
  start: number,
  row: number,
  length: number,
  vector: Float64Array,
) {
  const own = vector[row];
  let sum = 0;
  for (let j = 0; j < length; j++) {
    sum += entries[start + j] * vector[j];
    out[j] += entries[start + j] * own;
  }
  out[row] += sum;
}

/** The matrix of co-moments times a vector over all columns, without building that matrix. */
export function comomentsTimes(moments: Moments, vector: Float64Array): Float64Array {
  const { products, offset, sums, squares, cross, pairs, reach, weight } = moments;
  const dense = offset.length;
  const out = new Float64Array(vector.length);
  packedTimes(products, vector.subarray(0, dense), out);
  const [sparseOut, sparseIn] = [out.subarray(dense), vector.subarray(dense)];
  for (let a = 0, start = 0; a < sums.length; start += reach[a++]) {
    addSymmetric(out, cross, a * dense, dense + a, dense, vector);
    addSymmetric(sparseOut, pairs, start, a, reach[a], sparseIn);
    sparseOut[a] += squares[a] * sparseIn[a];
  }
  const sparseSum = dot(sums, sparseIn);
  addScaled(out, offset, -sparseSum);
  addScaled(sparseOut, sums, -dot(offset, vector) - sparseSum / weight);
  return out;
}

/** The dense columns' means and squares, and their co-moments with the last of them. */
export function spreadOf({ weight, origin, offset, products }: Moments): Spread {
  return {
    weight,
    mean: origin.map((value, j) => value + offset[j]),
    squares: origin.map((_, j) => products[triangle(j) + j]),
    products: products.slice(triangle(origin.length - 1)),
  };
}
