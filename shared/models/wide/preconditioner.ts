import { unpack } from "./packed.ts";
import { clearFixed, type Probe, type Problem } from "./solver.ts";
import { hasIntercept, headSize, pullBack } from "./space.ts";

/**
 * The inverse Hessian as it would be if the features were uncorrelated once centred. Centring is done here, on vectors,
 * so that the data stays sparse: a coordinate's step is taken off the intercept's in proportion to its mean.
 */
export interface Preconditioner {
  /** Each coordinate's mean, with rows weighted by the loss's curvature. 0 for the intercepts. */
  means: Float32Array;
  /** One over its centred curvature plus the L2 penalty; 0 for a coordinate that stays where it is. */
  inverses: Float32Array;
}

/** Sums in single precision leave this much of a column that is constant. */
const LEAST_SHARE = 1e-6;
/** Rows that are fitted all but perfectly have no curvature, and must not invite endless steps. */
const LEAST_CURVATURE = 1e-4;

export function preconditionerAt(problem: Problem, { weights, sums }: Probe): Preconditioner {
  const { space, l2 } = problem;
  const { outputs, starts, values, variances } = space;
  const [first, excess] = sums.curvature.map(unpack);
  const total = sums.training.weight;
  const means = new Float32Array(weights.length);
  const inverses = new Float32Array(weights.length);
  const centred = hasIntercept(space);
  const head = headSize(space);
  if (centred) pullBack(means, space, first, 1);
  for (let k = 0; k < outputs; k++) {
    const whole = first[k];
    const least = (LEAST_CURVATURE * whole) / total / total;
    for (let i = 1, at = outputs + k; i < space.size; i++, at += outputs) {
      const square = first[at] + (at < excess.length ? excess[at] : 0);
      let curvature = Math.max(centred ? square - (first[at] * first[at]) / whole : square, LEAST_SHARE * square);
      if (variances) curvature = variances[i - 1] * whole;
      else if (i < head) curvature *= starts[i + 1] > starts[i] ? values[starts[i + 1] - 1] ** 2 : 0;
      means[at] = whole > 0 ? means[at] / whole : 0;
      const moves = curvature > 0 || weights[at] !== 0;
      inverses[at] = moves ? 1 / (Math.max(curvature / total, i < head ? 0 : least) + l2 || 1) : 0;
    }
    means[k] = 0;
    inverses[k] = centred && whole > 0 ? total / whole : 0;
  }
  return { means, inverses: clearFixed(problem, inverses) };
}

/** Multiplies `vector` by the preconditioner and by `factor`. Gives the product of the old vector and the unscaled new. */
export function precondition(
  vector: Float32Array,
  { means, inverses }: Preconditioner,
  outputs: number,
  factor: number,
) {
  let product = 0;
  for (let k = 0; k < outputs; k++) {
    const intercept = vector[k];
    let shift = intercept * inverses[k];
    product += intercept * shift;
    for (let i = outputs + k; i < vector.length; i += outputs) {
      const centred = vector[i] - means[i] * intercept;
      const step = centred * inverses[i];
      product += centred * step;
      shift -= means[i] * step;
      vector[i] = factor * step;
    }
    vector[k] = factor * shift;
  }
  return product;
}
