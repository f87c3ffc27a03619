import { addErrors } from "../kernels/rows.ts";
import { type Spread, spread } from "./spread.ts";
import type { Summary } from "./summary.ts";

/** The weighted errors of predictions of a number. */
export interface Residuals {
  squared: number;
  absolute: number;
  actual: Spread;
}

export interface PredictedRows {
  actual: Float64Array;
  /** One for each row, or one for all. */
  predicted: Float64Array | number;
  weights?: Float64Array;
}

export const residuals: Summary<Residuals, PredictedRows> = {
  empty: () => ({ squared: 0, absolute: 0, actual: spread.empty(1) }),
  add(value, { actual, predicted, weights }) {
    const predictions = typeof predicted === "number" ? new Float64Array(actual.length).fill(predicted) : predicted;
    addErrors(value, actual, predictions, weights);
    spread.add(value.actual, { values: actual, stride: actual.length, rows: actual.length, weights });
    return value;
  },
  merge: (earlier, later) => ({
    squared: earlier.squared + later.squared,
    absolute: earlier.absolute + later.absolute,
    actual: spread.merge(earlier.actual, later.actual),
  }),
};

/** For a constant target, R2 is 1 if the predictions are right and 0 if not, as in scikit-learn. */
export function regressionMetrics({ squared, absolute, actual }: Residuals) {
  const mse = squared / actual.weight;
  const rmse = Math.sqrt(mse);
  const isRight = rmse <= 1e-12 * Math.abs(actual.mean[0]);
  return {
    mse,
    rmse,
    mae: absolute / actual.weight,
    r2: actual.squares[0] > 0 ? 1 - squared / actual.squares[0] : Number(isRight),
  };
}
