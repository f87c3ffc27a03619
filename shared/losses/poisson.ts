import { expInPlace, logInPlace } from "../kernels/elementwise.ts";
import { type Loss, NOT_NEGATIVE } from "./loss.ts";
import { logLinkFamily } from "./tweedie.ts";

/** Most targets are small counts, whose logarithms are looked up. */
const TABLED_COUNTS = 256;
let logCounts: Float64Array | undefined;

/** Half the unit deviance, with the mean m = e^score: y ln(y / m) - y + m */
export const poissonLoss: Loss = {
  ...logLinkFamily(1),
  targets: NOT_NEGATIVE,
  evaluate(scores, targets, { values, gradients, curvatures }) {
    const rows = targets.length;
    curvatures.set(scores.subarray(0, rows));
    const means = expInPlace(curvatures.subarray(0, rows));
    logCounts ??= logInPlace(new Float64Array(TABLED_COUNTS).map((_, count) => count));
    const table = logCounts;
    let row = 0;
    for (; row < rows; row++) {
      const target = targets[row];
      const count = target & (TABLED_COUNTS - 1);
      if (count !== target) break;
      const error = means[row] - target;
      values[row] = target * (table[count] - scores[row]) + error;
      gradients[row] = error;
    }
    if (row === rows) return;
    values.set(targets.subarray(row), row);
    logInPlace(values.subarray(row, rows));
    for (; row < rows; row++) {
      gradients[row] = means[row] - targets[row];
      values[row] = targets[row] * (values[row] - scores[row]) + gradients[row];
    }
  },
};
