import { identityLink } from "./links.ts";
import { ANY_NUMBER, type Loss, residualsOf, totalWeight } from "./loss.ts";

/** The least value at or below which the weights sum to `wanted`, by quickselect. It overwrites both arrays. */
function selectByWeight(values: Float64Array, weights: Float64Array, wanted: number): number {
  for (let [count, draw] = [values.length, 1]; ; ) {
    // A pivot from a fixed pseudo-random sequence keeps the time linear on sorted rows too.
    draw = (draw * 48271) % 2147483647;
    const pivot = values[draw % count];
    let [below, equal] = [0, 0];
    for (let i = 0; i < count; i++) {
      below += weights[i] * Number(values[i] < pivot);
      equal += weights[i] * Number(values[i] === pivot);
    }
    if (below < wanted && below + equal >= wanted) return pivot;
    const side = below >= wanted ? -1 : 1;
    if (side > 0) wanted -= below + equal;
    let kept = 0;
    for (let i = 0; i < count; i++) {
      values[kept] = values[i];
      weights[kept] = weights[i];
      kept += Number(side * (values[i] - pivot) > 0);
    }
    // Rounding in the sums can ask for more weight than is left.
    if (kept === 0) return pivot;
    count = kept;
  }
}

/** The share of the curvature that is that of iteratively reweighted least squares. It keeps Newton's steps short. */
const DAMPING = 0.3;

/** With sqrt(e^2 + width^2) in place of |e|. */
function smoothed(quantile: number, width: number): Pick<Loss, "evaluate"> {
  // The side with the gentler slope needs less damping.
  const [above, below] = [1 - quantile, quantile].map((slope) => DAMPING * Math.sqrt(2 * slope));
  return {
    evaluate(scores, targets, { values, gradients, curvatures }) {
      for (let row = 0; row < targets.length; row++) {
        const error = scores[row] - targets[row];
        const size = Math.sqrt(error * error + width * width);
        const inverse = 1 / size;
        const damping = below + (above - below) * Number(error > 0);
        values[row] = 0.5 * size + (0.5 - quantile) * error;
        gradients[row] = 0.5 * error * inverse + 0.5 - quantile;
        curvatures[row] = 0.5 * inverse * (damping + (1 - damping) * (width * inverse) ** 2);
      }
    },
  };
}

/** The pinball loss. With e = score - y: (1 - quantile) e where e >= 0, and -quantile e below. */
export function quantileLoss(quantile: number): Loss {
  return {
    outputs: 1,
    link: identityLink,
    targets: ANY_NUMBER,
    metric: { name: "pinball", factor: 1 },
    refitsLeaves: true,
    smoothing: { minLevel: 0, at: (level) => smoothed(quantile, level) },
    evaluate(scores, targets, { values, gradients, curvatures }) {
      for (let row = 0; row < targets.length; row++) {
        const error = scores[row] - targets[row];
        const slope = Number(error >= 0) - quantile;
        values[row] = slope * error;
        gradients[row] = slope;
      }
      curvatures.fill(1, 0, targets.length);
    },
    bestConstant(rows) {
      const weights = rows.weights ? new Float64Array(rows.weights) : new Float64Array(rows.targets.length).fill(1);
      return [selectByWeight(residualsOf(rows), weights, quantile * totalWeight(rows))];
    },
  };
}
