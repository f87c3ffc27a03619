import { expInPlace, logInPlace } from "../kernels/elementwise.ts";
import { logLink } from "./links.ts";
import { type Loss, NOT_NEGATIVE, type WeightedRows, weightedSum } from "./loss.ts";

/** ln(sum of w y e^((1 - p) offset) / sum of w e^((2 - p) offset)). Poisson has the power 1, and gamma 2. */
export function bestLogMean(power: number, { targets, weights, offsets }: WeightedRows): number[] {
  const powersOfOffsets = (exponent: number) =>
    offsets ? expInPlace(offsets.map((offset) => exponent * offset)) : new Float64Array(targets.length).fill(1);
  const actual = powersOfOffsets(1 - power).map((factor, row) => factor * targets[row]);
  return [logLink.apply(weightedSum(actual, weights) / weightedSum(powersOfOffsets(2 - power), weights))];
}

/**
 * Half the unit deviance for a power p between 1 and 2, with the mean m = e^score:
 * y^(2 - p) / ((1 - p)(2 - p)) - y m^(1 - p) / (1 - p) + m^(2 - p) / (2 - p)
 */
export function tweedieLoss(power: number): Loss {
  const [a, b] = [1 - power, 2 - power];
  return {
    outputs: 1,
    link: logLink,
    targets: NOT_NEGATIVE,
    metric: { name: "deviance", factor: 2 },
    refitsLeaves: false,
    evaluate(scores, targets, { values, gradients, curvatures }) {
      const rows = targets.length;
      values.set(targets);
      logInPlace(values.subarray(0, rows));
      for (let row = 0; row < rows; row++) {
        values[row] *= a;
        gradients[row] = a * scores[row];
        curvatures[row] = b * scores[row];
      }
      for (const exponents of [values, gradients, curvatures]) expInPlace(exponents.subarray(0, rows));
      const [overA, overB] = [1 / a, 1 / b];
      for (let row = 0; row < rows; row++) {
        const actual = targets[row] * gradients[row];
        const expected = curvatures[row];
        values[row] = (targets[row] * values[row] * overB - actual) * overA + expected * overB;
        gradients[row] = expected - actual;
        curvatures[row] = b * expected - a * actual;
      }
    },
    bestConstant: (rows) => bestLogMean(power, rows),
  };
}
