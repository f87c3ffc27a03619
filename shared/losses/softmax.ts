import { softmaxInPlace } from "../kernels/elementwise.ts";
import { logLink } from "./links.ts";
import { classIndexes, type Loss, totalWeight } from "./loss.ts";

/**
 * ln(sum of e^score over the classes) - the score of the row's class. The curvatures are the Hessian's diagonal. The
 * link gives each class's probability up to a factor that a row's classes share. It takes no offsets.
 */
export function softmaxLoss(classes: number): Loss {
  return {
    outputs: classes,
    link: logLink,
    targets: classIndexes(classes),
    metric: { name: "logLoss", factor: 1 },
    refitsLeaves: false,
    evaluate(scores, targets, { values, gradients, curvatures }, stride = targets.length) {
      const rows = targets.length;
      const byClass = (cells: Float64Array) =>
        Array.from({ length: classes }, (_, k) => cells.subarray(k * stride, k * stride + rows));
      const probabilities = byClass(gradients);
      for (const [k, own] of byClass(scores).entries()) probabilities[k].set(own);
      for (let row = 0; row < rows; row++) values[row] = scores[(targets[row] | 0) * stride + row];
      softmaxInPlace(values.subarray(0, rows), probabilities, byClass(curvatures));
      for (let row = 0; row < rows; row++) gradients[(targets[row] | 0) * stride + row] -= 1;
    },
    bestConstant(rows) {
      const { targets, weights } = rows;
      const [byClass, total] = [new Array<number>(classes).fill(0), totalWeight(rows)];
      for (let row = 0; row < targets.length; row++) byClass[targets[row]] += weights ? weights[row] : 1;
      const logShares = byClass.map((weight) => logLink.apply(weight / total));
      const mean = logShares.reduce((sum, logShare) => sum + logShare) / classes;
      return logShares.map((logShare) => logShare - mean);
    },
  };
}
