import { expInPlace, logInPlace } from "../kernels/elementwise.ts";
import { logLink } from "./links.ts";
import { type Loss, NOT_NEGATIVE, type WeightedRows, weightedSum } from "./loss.ts";

/** What the Tweedie family shares. Poisson has the power 1, and gamma 2. */
export function logLinkFamily(power: number): Omit<Loss, "targets" | "evaluate"> {
  /** The sums of w y e^((1 - p) offset) and of w e^((2 - p) offset). */
  function meanSums({ targets, weights, offsets }: WeightedRows): [number, number] {
    const powers = (exponent: number) => {
      const exponents = new Float64Array(targets.length);
      if (!offsets || exponent === 0) return exponents.fill(1);
      for (let row = 0; row < exponents.length; row++) exponents[row] = exponent * offsets[row];
      return expInPlace(exponents);
    };
    const actual = powers(1 - power);
    for (let row = 0; row < actual.length; row++) actual[row] *= targets[row];
    return [weightedSum(actual, weights), weightedSum(powers(2 - power), weights)];
  }
  return {
    outputs: 1,
    link: logLink,
    metric: { name: "deviance", factor: 2 },
    refitsLeaves: false,
    variancePower: power,
    meanSums,
    bestConstant(rows) {
      const [actual, expected] = meanSums(rows);
      return [logLink.apply(actual / expected)];
    },
  };
}

/**
 * Half the unit deviance for a power p between 1 and 2, with the mean m = e^score:
 * y^(2 - p) / ((1 - p)(2 - p)) - y m^(1 - p) / (1 - p) + m^(2 - p) / (2 - p)
 */
export function tweedieLoss(power: number): Loss {
  const [a, b] = [1 - power, 2 - power];
  return {
    ...logLinkFamily(power),
    targets: NOT_NEGATIVE,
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
  };
}
