import { expInPlace, logInPlace } from "../kernels/elementwise.ts";
import { logLink } from "./links.ts";
import { type Loss, NOT_NEGATIVE } from "./loss.ts";
import { bestLogMean } from "./tweedie.ts";

/** Half the unit deviance, with the mean m = e^score: y ln(y / m) - y + m */
export const poissonLoss: Loss = {
  outputs: 1,
  link: logLink,
  targets: NOT_NEGATIVE,
  metric: { name: "deviance", factor: 2 },
  refitsLeaves: false,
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
  bestConstant: (rows) => bestLogMean(1, rows),
};
