import { expInPlace, logInPlace } from "../kernels/elementwise.ts";
import { type Loss, NOT_NEGATIVE } from "./loss.ts";
import { logLinkFamily } from "./tweedie.ts";

/** Half the unit deviance, with the mean m = e^score: y ln(y / m) - y + m */
export const poissonLoss: Loss = {
  ...logLinkFamily(1),
  targets: NOT_NEGATIVE,
  evaluate(scores, targets, { values, gradients, curvatures }) {
    const rows = targets.length;
    values.set(targets);
    logInPlace(values.subarray(0, rows));
    curvatures.set(scores.subarray(0, rows));
    const means = expInPlace(curvatures.subarray(0, rows));
    for (let row = 0; row < rows; row++) {
      const error = means[row] - targets[row];
      values[row] = targets[row] * (values[row] - scores[row]) + error;
      gradients[row] = error;
    }
  },
};
