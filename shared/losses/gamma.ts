import { expInPlace, logInPlace } from "../kernels/elementwise.ts";
import type { Loss } from "./loss.ts";
import { logLinkFamily } from "./tweedie.ts";

/** Half the unit deviance, with the mean m = e^score: y / m - ln(y / m) - 1 */
export const gammaLoss: Loss = {
  ...logLinkFamily(2),
  targets: { description: "above zero", includes: (target) => target > 0 && target < Infinity },
  evaluate(scores, targets, { values, gradients, curvatures }) {
    const rows = targets.length;
    values.set(targets);
    const logRatios = logInPlace(values.subarray(0, rows));
    for (let row = 0; row < rows; row++) logRatios[row] -= scores[row];
    curvatures.set(logRatios);
    const ratios = expInPlace(curvatures.subarray(0, rows));
    for (let row = 0; row < rows; row++) {
      values[row] = ratios[row] - 1 - logRatios[row];
      gradients[row] = 1 - ratios[row];
    }
  },
};
