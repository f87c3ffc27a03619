import { expInPlace, logInPlace } from "../kernels/elementwise.ts";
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
      const [rows, end] = [targets.length, classes * stride];
      // Each row's highest score is subtracted first, so that no power overflows.
      for (let row = 0; row < rows; row++) {
        let highest = scores[row];
        for (let cell = row + stride; cell < end; cell += stride) highest = Math.max(highest, scores[cell]);
        for (let cell = row; cell < end; cell += stride) gradients[cell] = scores[cell] - highest;
        curvatures[row] = gradients[targets[row] * stride + row];
      }
      for (let first = 0; first < end; first += stride) expInPlace(gradients.subarray(first, first + rows));
      for (let row = 0; row < rows; row++) {
        let sum = 0;
        for (let cell = row; cell < end; cell += stride) sum += gradients[cell];
        values[row] = curvatures[stride + row] = sum;
      }
      logInPlace(values.subarray(0, rows));
      // Until here the first two classes' curvatures have held the shifted score of the row's class, and the sum.
      for (let row = 0; row < rows; row++) {
        values[row] -= curvatures[row];
        const share = 1 / curvatures[stride + row];
        for (let cell = row; cell < end; cell += stride) {
          const probability = gradients[cell] * share;
          gradients[cell] = probability;
          curvatures[cell] = probability * (1 - probability);
        }
        gradients[targets[row] * stride + row] -= 1;
      }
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
