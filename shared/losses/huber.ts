import { identityLink } from "./links.ts";
import { ANY_NUMBER, type Loss, residualsOf } from "./loss.ts";
import { findRoot } from "./root.ts";

/** Beyond the bend a row has this share of the curvature of iteratively reweighted least squares, in place of none. */
const DAMPING = 0.15;

/** The same slopes far out, with the bend moved to `width`. */
function widened(delta: number, width: number): Pick<Loss, "evaluate"> {
  return {
    evaluate(scores, targets, { values, gradients, curvatures }) {
      for (let row = 0; row < targets.length; row++) {
        const error = scores[row] - targets[row];
        const size = Math.abs(error);
        const weight = delta / Math.max(size, width);
        values[row] =
          delta * (size <= width ? 0.5 * ((size * size) / width) : size - 0.5 * width) + 0.5 * delta * (width - delta);
        gradients[row] = weight * error;
        curvatures[row] = size <= width ? weight : DAMPING * weight;
      }
    },
  };
}

/** With e = score - y: e^2 / 2 where |e| <= delta, and delta (|e| - delta / 2) beyond. */
export function huberLoss(delta: number): Loss {
  const clip = (error: number) => Math.max(-delta, Math.min(delta, error));
  return {
    outputs: 1,
    link: identityLink,
    targets: ANY_NUMBER,
    metric: { name: "huber", factor: 1 },
    refitsLeaves: true,
    smoothing: { minLevel: 2 * delta * delta, at: (level) => widened(delta, Math.max(delta, level / delta / 2)) },
    evaluate(scores, targets, { values, gradients, curvatures }) {
      for (let row = 0; row < targets.length; row++) {
        const error = scores[row] - targets[row];
        const clipped = clip(error);
        values[row] = clipped * (error - 0.5 * clipped);
        gradients[row] = clipped;
      }
      curvatures.fill(1, 0, targets.length);
    },
    bestConstant(rows) {
      const [residuals, { weights }] = [residualsOf(rows), rows];
      const derivative = (constant: number) => {
        let [value, slope] = [0, 0];
        for (let row = 0; row < residuals.length; row++) {
          const weight = weights ? weights[row] : 1;
          const error = constant - residuals[row];
          value += weight * clip(error);
          slope += weight * Number(Math.abs(error) <= delta);
        }
        return { value, slope };
      };
      let [low, high] = [Infinity, -Infinity];
      for (let row = 0; row < residuals.length; row++) {
        low = Math.min(low, residuals[row]);
        high = Math.max(high, residuals[row]);
      }
      return [findRoot(derivative, Math.max(low, Math.min(high, 0)), low, high)];
    },
  };
}
