import { scaleCentredFloat32 } from "../../../kernels/float32.ts";
import { dot } from "../../../kernels/floats.ts";
import { denseInverse } from "./dense-block.ts";
import { unpack } from "./packed.ts";
import { clearFixed, isPenalised, type Probe, type Problem } from "./solver.ts";
import { centreClasses, hasIntercept, headSize, pullBack, tiedOutputs } from "./space.ts";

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
 * Raising all the levels of a category and lowering the intercept changes next to no prediction. Only the penalty feels
 * it, so the diagonal makes far too little of this direction, and it gets a term of its own.
 */
export interface Shift {
  output: number;
  places: Uint32Array;
  /** The sum of their means: 1, but for rows that set none of them and other levels that hash to them. */
  mean: number;
  inverse: number;
}

/** Sums in single precision leave this much of a column that is constant. */
const MIN_SHARE = 1e-6;
/** Rows that are fitted all but perfectly have no curvature, and must not invite endless steps. */
const MIN_CURVATURE = 1e-4;

function sumAt(vector: Float32Array, places: Uint32Array): number {
  let sum = 0;
  for (let i = 0; i < places.length; i++) sum += vector[places[i]];
  return sum;
}

function addAt(vector: Float32Array, places: Uint32Array, amount: number): void {
  for (let i = 0; i < places.length; i++) vector[places[i]] += amount;
}

function shiftsOf(problem: Problem, means: Float32Array, inverses: Float32Array) {
  const { categories, outputs } = problem.space;
  const shifts: Shift[] = [];
  for (let output = 0; output < outputs; output++) {
    for (const coordinates of isPenalised(problem) && inverses[output] > 0 ? categories : []) {
      const places = coordinates.map((i) => i * outputs + output).filter((place) => inverses[place] > 0);
      const mean = sumAt(means, places);
      const curvature = (Math.abs(mean - 1) + MIN_SHARE) / inverses[output] + problem.l2 * places.length;
      shifts.push({ output, places, mean, inverse: 1 / curvature });
    }
  }
  return shifts;
}

export function preconditionerAt(problem: Problem, { weights, sums }: Probe): Preconditioner {
  const { space, l2 } = problem;
  const { outputs, starts, values, variances } = space;
  const [first, excess, products] = sums.curvature.map(unpack);
  const total = sums.training.weight;
  const means = new Float32Array(weights.length);
  const inverses = new Float32Array(weights.length);
  const centred = hasIntercept(space);
  const head = headSize(space);
  if (centred) pullBack(means, space, first, 1);
  for (let k = 0; k < outputs; k++) {
    const whole = first[k];
    const least = (MIN_CURVATURE * whole) / total / total;
    for (let i = 1, at = outputs + k; i < space.size; i++, at += outputs) {
      const square = first[at] + (at < excess.length ? excess[at] : 0);
      let curvature = Math.max(centred ? square - (first[at] * first[at]) / whole : square, MIN_SHARE * square);
      if (variances) curvature = variances[i - 1] * whole;
      else if (i < head) curvature *= starts[i + 1] > starts[i] ? values[starts[i + 1] - 1] ** 2 : 0;
      means[at] = whole > 0 ? means[at] / whole : 0;
      const moves = curvature > 0 || weights[at] !== 0;
      inverses[at] = moves ? 1 / (Math.max(curvature / total, i < head ? 0 : least) + l2 || 1) : 0;
    }
    means[k] = 0;
    inverses[k] = centred && whole > 0 ? total / whole : 0;
  }
  clearFixed(problem, inverses);
  const paired = products.length > 0 && !variances && problem.l1 === 0;
  const blocks = Array.from({ length: outputs }, (_, k) =>
    paired && first[k] > 0 && !space.fixedOutputs.includes(k) ? denseInverse(problem, products, total, k) : undefined,
  );
  blocks.forEach((block, k) => {
    for (let i = 1; block && i < head; i++) inverses[i * outputs + k] = 0;
  });
  return { means, inverses, blocks, shifts: shiftsOf(problem, means, inverses), tied: tiedOutputs(space) };
}

/** Multiplies `vector` by the preconditioner and by `factor`. Gives the product of the old vector and the unscaled new. */
export function precondition(vector: Float32Array, preconditioner: Preconditioner, outputs: number, factor: number) {
  const { means, inverses, blocks, shifts, tied } = preconditioner;
  const pulls = shifts.map(({ output, places, mean }) => sumAt(vector, places) - mean * vector[output]);
  let product = 0;
  for (let k = 0; k < outputs; k++) {
    const block = blocks[k] ?? new Float64Array(0);
    const size = Math.sqrt(block.length);
    const places = Array.from({ length: size }, (_, j) => (1 + j) * outputs + k);
    const centred = Float64Array.from(places, (place) => vector[place] - means[place] * vector[k]);
    product += scaleCentred(vector, means, inverses, k, outputs, factor);
    for (const [j, place] of places.entries()) {
      const step = dot(block.subarray(j * size, (j + 1) * size), centred);
      product += centred[j] * step;
      vector[place] = factor * step;
      vector[k] -= factor * step * means[place];
    }
  }
  shifts.forEach(({ output, places, mean, inverse }, shift) => {
    const step = pulls[shift] * inverse;
    product += pulls[shift] * step;
    addAt(vector, places, factor * step);
    vector[output] -= factor * step * mean;
  });
  centreClasses(vector, outputs, tied);
  return product;
}

function scaleCentred(
  vector: Float32Array,
  means: Float32Array,
  inverses: Float32Array,
  k: number,
  outputs: number,
  factor: number,
) {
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
