import { layOut } from "./floats.ts";
import binary, { type Exports } from "./generated/spread.ts";
import { type Kernel, loadKernel } from "./loader.ts";

let kernel: Kernel<Exports> | undefined;

/** The total weight and, unless that is 0, sums over columns of `rows` floats. Valid until the next call. */
export function columnSums(rows: number, weights: Float64Array | undefined) {
  kernel ??= loadKernel(binary);
  const { sumFrom, sumDeviations } = kernel.exports;
  const padded = 4 * Math.ceil(rows / 4);
  const { at, buffer } = layOut(kernel, { weights: padded, first: padded, later: padded, sums: 2 });
  const heap = new Float64Array(buffer);
  const ownWeights = heap.subarray(at.weights / 8, at.weights / 8 + padded).fill(0, rows);
  if (weights) ownWeights.set(weights.subarray(0, rows));
  else ownWeights.fill(1, 0, rows);
  const firstRow = ownWeights.findIndex((weight) => weight > 0);
  heap.fill(1, at.later / 8, at.later / 8 + (weights ? padded : 0));
  const weight = weights ? sumFrom(at.later, at.weights, padded, 0) : rows;
  let column = at.first;

  /** A column's mean, its squared deviations, and their products with those of the column that was given first. */
  function next(values: Float64Array) {
    // Summing from one of the values keeps a constant column exactly constant.
    const pivot = values[firstRow];
    heap.set(values, column / 8);
    heap.fill(pivot, column / 8 + rows, column / 8 + padded);
    const mean = pivot + sumFrom(column, at.weights, padded, pivot) / weight;
    sumDeviations(column, at.weights, padded, mean, at.first, at.sums);
    column = at.later;
    return { mean, squares: heap[at.sums / 8], products: heap[at.sums / 8 + 1] };
  }
  return { weight, next };
}
