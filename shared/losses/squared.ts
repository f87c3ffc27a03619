import { identityLink } from "./links.ts";
import { ANY_NUMBER, type Loss, residualsOf, totalWeight, weightedSum } from "./loss.ts";

/** (score - y)^2 / 2 */
export const squaredLoss: Loss = {
  outputs: 1,
  link: identityLink,
  targets: ANY_NUMBER,
  metric: { name: "mse", factor: 2 },
  refitsLeaves: false,
  evaluate(scores, targets, { values, gradients, curvatures }) {
    for (let row = 0; row < targets.length; row++) {
      const error = scores[row] - targets[row];
      values[row] = 0.5 * error * error;
      gradients[row] = error;
    }
    curvatures.fill(1, 0, targets.length);
  },
  bestConstant: (rows) => [weightedSum(residualsOf(rows), rows.weights) / totalWeight(rows)],
  meanSums: (rows) => [weightedSum(residualsOf(rows), rows.weights), totalWeight(rows)],
};
