import { sharedMatrix } from "../../../kernels/algebra.ts";
import { type Floats, triangle } from "../../../kernels/floats.ts";
import type { Sums } from "../../../kernels/linear/types.ts";
import { isPenalised } from "../../../optimize/optimizer.ts";
import { type Preconditioner, type Shift, sumAt } from "../../../optimize/preconditioner.ts";
import { byCoordinate, hasIntercept, headSize, ownFactor, tiedOutputs } from "./coordinates.ts";
import { type Packed, unpack } from "./packed.ts";
import { clearFixed, type FitProblem } from "./problem.ts";

/** Sums in single precision leave this much of a column that is constant. */
const MIN_SHARE = 1e-6;
/** Rows that are fitted almost perfectly have no curvature, and must not cause endless steps. */
const MIN_CURVATURE = 1e-4;
/** Keeps the steps of collinear columns finite, as a share of their curvature. */
const DAMPING = 1e-5;

/**
 * The inverse of the centred Hessian among one output's dense coordinates, row-major. Numbers are often so correlated
 * that a diagonal says little about them. `products` is their lower triangle by column, and `total` the rows' weight.
 */
function denseInverse({ coordinates, outputs, l2 }: FitProblem, products: Floats, total: number, output: number) {
  const size = headSize(coordinates) - 1;
  const product = (a: number, b: number) => products[(triangle(a) + b) * outputs + output];
  const entry = (a: number, b: number) => {
    const ofMeans = hasIntercept(coordinates) ? (product(a, 0) * product(b, 0)) / product(0, 0) : 0;
    const centred = product(a, b) - ofMeans + (a === b ? DAMPING * product(a, a) : 0);
    return (centred * ownFactor(coordinates, a) * ownFactor(coordinates, b)) / total;
  };
  const factor = sharedMatrix(size, (i, j) => entry(i + 1, j + 1)).cholesky(l2);
  const inverse = new Float64Array(size * size);
  for (let i = 0; i < size; i++) inverse.set(factor.solve(new Float64Array(size).fill(1, i, i + 1)), i * size);
  return inverse;
}

function shiftsOf(problem: FitProblem, means: Float32Array, inverses: Float32Array): Shift[] {
  const { categories, outputs } = problem.coordinates;
  const shifts: Shift[] = [];
  for (let output = 0; output < outputs; output++) {
    for (const levels of isPenalised(problem) && inverses[output] > 0 ? categories : []) {
      const places = levels.map((i) => i * outputs + output).filter((place) => inverses[place] > 0);
      const mean = sumAt(means, places);
      const curvature = (Math.abs(mean - 1) + MIN_SHARE) / inverses[output] + problem.l2 * places.length;
      shifts.push({ output, places, mean, inverse: 1 / curvature });
    }
  }
  return shifts;
}

export function preconditionerAt(problem: FitProblem, weights: Floats, sums: Sums<Packed>): Preconditioner {
  const { coordinates, l2 } = problem;
  const { outputs, size, variances, fixedOutputs } = coordinates;
  const [first, excess, products] = sums.curvature.map(unpack);
  const total = sums.training.weight;
  const [means, inverses] = [new Float32Array(weights.length), new Float32Array(weights.length)];
  const [centred, head] = [hasIntercept(coordinates), headSize(coordinates)];
  if (centred) byCoordinate(means, coordinates, first, 1);
  for (let k = 0; k < outputs; k++) {
    const whole = first[k];
    const floor = (MIN_CURVATURE * whole) / total / total;
    for (let i = 1, at = outputs + k; i < size; i++, at += outputs) {
      const square = first[at] + (at < excess.length ? excess[at] : 0);
      let curvature = Math.max(centred ? square - (first[at] * first[at]) / whole : square, MIN_SHARE * square);
      if (variances) curvature = variances[i - 1] * whole;
      else if (i < head) curvature *= ownFactor(coordinates, i) ** 2;
      means[at] = whole > 0 ? means[at] / whole : 0;
      const moves = curvature > 0 || weights[at] !== 0;
      inverses[at] = moves ? 1 / (Math.max(curvature / total, i < head ? 0 : floor) + l2 || 1) : 0;
    }
    means[k] = 0;
    inverses[k] = centred && whole > 0 ? total / whole : 0;
  }
  clearFixed(problem, inverses);
  const paired = products.length > 0 && !variances && problem.l1 === 0;
  const blocks = Array.from({ length: outputs }, (_, k) => {
    if (!paired || !(first[k] > 0) || fixedOutputs.includes(k)) return undefined;
    for (let i = 1; i < head; i++) inverses[i * outputs + k] = 0;
    return denseInverse(problem, products, total, k);
  });
  return { means, inverses, blocks, shifts: shiftsOf(problem, means, inverses), tied: tiedOutputs(coordinates) };
}
