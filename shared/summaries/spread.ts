import { columnSums } from "../kernels/spread.ts";
import type { Summary } from "./summary.ts";

/** Weighted means and sums of squared deviations of several columns, and their co-moments with the last one. */
export interface Spread {
  weight: number;
  mean: Float64Array;
  squares: Float64Array;
  products: Float64Array;
}

/** Column `j` of row `i` is `values[j * stride + i]`. */
export interface Panel {
  values: Float64Array;
  stride: number;
  rows: number;
  weights?: Float64Array;
}

function empty(columns: number): Spread {
  const zeros = () => new Float64Array(columns);
  return { weight: 0, mean: zeros(), squares: zeros(), products: zeros() };
}

/** Chan's update: deviations are taken from each side's own mean, so a large offset loses no precision. */
function merge(earlier: Spread, later: Spread): Spread {
  if (later.weight === 0) return earlier;
  const weight = earlier.weight + later.weight;
  const share = later.weight / weight;
  const last = earlier.mean.length - 1;
  const lastDelta = later.mean[last] - earlier.mean[last];
  for (let j = 0; j <= last; j++) {
    const delta = later.mean[j] - earlier.mean[j];
    earlier.squares[j] += later.squares[j] + earlier.weight * share * delta * delta;
    earlier.products[j] += later.products[j] + earlier.weight * share * delta * lastDelta;
    earlier.mean[j] += share * delta;
  }
  earlier.weight = weight;
  return earlier;
}

function ofPanel(columns: number, { values, stride, rows, weights }: Panel): Spread {
  const { weight, next } = columnSums(rows, weights);
  const result = { ...empty(columns), weight };
  for (let j = columns - 1; j >= 0 && weight > 0; j--) {
    const { mean, squares, products } = next(values.subarray(j * stride, j * stride + rows));
    result.mean[j] = mean;
    result.squares[j] = squares;
    result.products[j] = products;
  }
  return result;
}

export const spread: Summary<Spread, Panel, number> = {
  empty,
  add: (value, panel) => merge(value, ofPanel(value.mean.length, panel)),
  merge,
};

/** Merges the spreads without changing them. */
export function pooled(spreads: readonly Spread[]): Spread {
  return spreads.reduce(merge, empty(spreads[0].mean.length));
}
