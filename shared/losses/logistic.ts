import { softplusInPlace } from "../kernels/elementwise.ts";
import { logitLink } from "./links.ts";
import { allocateTerms, classIndexes, type Loss, totalWeight, weightedSum } from "./loss.ts";
import { findRoot } from "./root.ts";

/** ln(1 + e^score) - y score, for y of 0 or 1. */
export const logisticLoss: Loss = {
  outputs: 1,
  link: logitLink,
  targets: classIndexes(2),
  metric: { name: "logLoss", factor: 1 },
  refitsLeaves: false,
  // The loss is the softplus of the log odds of the wrong class, a form in which nothing cancels.
  evaluate(scores, targets, { values, gradients, curvatures }) {
    const rows = targets.length;
    for (let row = 0; row < rows; row++) values[row] = (1 - 2 * targets[row]) * scores[row];
    softplusInPlace(values.subarray(0, rows), gradients, curvatures);
    for (let row = 0; row < rows; row++) gradients[row] *= 1 - 2 * targets[row];
  },
  bestConstant(rows) {
    const { targets, weights, offsets } = rows;
    const logOdds = logitLink.apply(weightedSum(targets, weights) / totalWeight(rows));
    if (!offsets) return [logOdds];
    const [terms, scores] = [allocateTerms(targets.length), new Float64Array(targets.length)];
    const derivative = (constant: number) => {
      for (let row = 0; row < scores.length; row++) scores[row] = offsets[row] + constant;
      logisticLoss.evaluate(scores, targets, terms);
      return { value: weightedSum(terms.gradients, weights), slope: weightedSum(terms.curvatures, weights) };
    };
    const reach = offsets.reduce((largest, offset) => Math.max(largest, Math.abs(offset)), 0);
    return [findRoot(derivative, logOdds, logOdds - reach, logOdds + reach)];
  },
};
