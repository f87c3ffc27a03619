import { scaleCentredFloat32 } from "../kernels/float32.ts";
import { dot, type Floats } from "../kernels/floats.ts";

/**
 * The inverse Hessian as it would be if the features were uncorrelated once centred. Centring is done here, on vectors,
 * so that the data stays sparse: a coordinate's step is taken off the intercept's in proportion to its mean.
 */
export interface Preconditioner {
  /** Each coordinate's mean, with rows weighted by the loss's curvature. 0 for the intercepts. */
  means: Float32Array;
  /** One over its centred curvature plus the L2 penalty; 0 for a coordinate that stays where it is. */
  inverses: Float32Array;
  /** For each output, an inverse that takes the place of the dense coordinates' own; perhaps none. */
  blocks: (Float64Array | undefined)[];
  shifts: Shift[];
  /** The softmax classes over which a step sums to 0, as the optimum does. */
  tied: number[];
}

/**
 * Raising all the levels of a category and lowering the intercept hardly changes a prediction. Only the penalty
 * curves in this direction, so the diagonal takes far too short a step along it, and it gets a term of its own.
 */
export interface Shift {
  output: number;
  places: Uint32Array;
  /** The sum of their means: 1, but for rows that set none of them and other levels that hash to them. */
  mean: number;
  inverse: number;
}

export function sumAt(vector: Float32Array, places: Uint32Array): number {
  let sum = 0;
  for (let i = 0; i < places.length; i++) sum += vector[places[i]];
  return sum;
}

/** Makes each coordinate's weights sum to 0 over the `tied` classes. */
export function centreClasses(weights: Floats, outputs: number, tied: number[]): void {
  for (let first = 0; first < weights.length && tied.length > 0; first += outputs) {
    let sum = 0;
    for (const k of tied) sum += weights[first + k];
    for (const k of tied) weights[first + k] -= sum / tied.length;
  }
}

function applyDiagonal(
  vector: Float32Array,
  preconditioner: Preconditioner,
  k: number,
  outputs: number,
  factor: number,
) {
  const { means, inverses } = preconditioner;
  const intercept = vector[k];
  if (outputs === 1) {
    // The intercept's mean is 0, so it is scaled like the rest.
    const { product, alongMeans } = scaleCentredFloat32(vector, means, inverses, intercept, factor);
    vector[0] = factor * (intercept * inverses[0] - alongMeans);
    return product;
  }
  let ownStep = intercept * inverses[k];
  let product = intercept * ownStep;
  for (let i = outputs + k; i < vector.length; i += outputs) {
    const centred = vector[i] - means[i] * intercept;
    const step = centred * inverses[i];
    product += centred * step;
    ownStep -= means[i] * step;
    vector[i] = factor * step;
  }
  vector[k] = factor * ownStep;
  return product;
}

/** Multiplies `vector` by the preconditioner and by `factor`. Gives the product of the old vector and the unscaled new. */
export function precondition(vector: Float32Array, preconditioner: Preconditioner, outputs: number, factor: number) {
  const { means, blocks, shifts, tied } = preconditioner;
  const slopes = shifts.map(({ output, places, mean }) => sumAt(vector, places) - mean * vector[output]);
  let product = 0;
  for (let k = 0; k < outputs; k++) {
    const block = blocks[k] ?? new Float64Array(0);
    const size = Math.sqrt(block.length);
    const places = Array.from({ length: size }, (_, j) => (1 + j) * outputs + k);
    const centred = Float64Array.from(places, (place) => vector[place] - means[place] * vector[k]);
    product += applyDiagonal(vector, preconditioner, k, outputs, factor);
    for (const [j, place] of places.entries()) {
      const step = dot(block.subarray(j * size, (j + 1) * size), centred);
      product += centred[j] * step;
      vector[place] = factor * step;
      vector[k] -= factor * step * means[place];
    }
  }
  shifts.forEach(({ output, places, mean, inverse }, shift) => {
    const step = slopes[shift] * inverse;
    product += slopes[shift] * step;
    for (let i = 0; i < places.length; i++) vector[places[i]] += factor * step;
    vector[output] -= factor * step * mean;
  });
  centreClasses(vector, outputs, tied);
  return product;
}
