// What a pass can sum over a model's training rows in place of its loss.
import { expInPlace } from "../../../kernels/elementwise.ts";
import type { Loss } from "../../../losses/index.ts";

export type Surrogate =
  | { kind: "smoothed"; level: number }
  /** Under a log link. The value is Pearson's squared residual, and the curvature is the expected one. */
  | { kind: "fisher" }
  /** The value is 1 for an error within `width`. The curvature is the gradient's mean slope over that distance. */
  | { kind: "density"; width: number }
  /** The curvature is the squared gradient. */
  | { kind: "variance" };

type Evaluate = Loss["evaluate"];

function fisher(power: number): Evaluate {
  return (scores, targets, { values, curvatures }) => {
    const rows = targets.length;
    for (let row = 0; row < rows; row++) {
      values[row] = -scores[row];
      curvatures[row] = (2 - power) * scores[row];
    }
    for (const exponents of [values, curvatures]) expInPlace(exponents.subarray(0, rows));
    for (let row = 0; row < rows; row++) values[row] = (targets[row] * values[row] - 1) ** 2 * curvatures[row];
  };
}

function density(loss: Loss, width: number): Evaluate {
  return (scores, targets, terms) => {
    const gradientsAt = (shift: number) => {
      const shifted = targets.map((_, row) => scores[row] + shift);
      loss.evaluate(shifted, targets, terms);
      return terms.gradients.slice(0, targets.length);
    };
    const [above, below] = [gradientsAt(width), gradientsAt(-width)];
    for (let row = 0; row < targets.length; row++) {
      terms.values[row] = Number(Math.abs(scores[row] - targets[row]) <= width);
      terms.curvatures[row] = (above[row] - below[row]) / (2 * width);
    }
  };
}

function variance(loss: Loss): Evaluate {
  return (scores, targets, terms) => {
    loss.evaluate(scores, targets, terms);
    for (let row = 0; row < targets.length; row++) terms.curvatures[row] = terms.gradients[row] ** 2;
  };
}

export function surrogateOf(loss: Loss, surrogate: Surrogate | undefined): Pick<Loss, "evaluate"> {
  if (!surrogate) return loss;
  switch (surrogate.kind) {
    case "smoothed":
      return loss.smoothing?.at(surrogate.level) ?? loss;
    case "fisher":
      return { evaluate: fisher(loss.variancePower as number) };
    case "density":
      return { evaluate: density(loss, surrogate.width) };
    case "variance":
      return { evaluate: variance(loss) };
  }
}
