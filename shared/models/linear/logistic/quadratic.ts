import { SymmetricMatrix } from "../../../kernels/algebra.ts";
import { addScaled, triangle } from "../../../kernels/floats.ts";
import { coordinateDescent } from "../coordinate-descent.ts";
import { unpack } from "../wide/packed.ts";
import { clearFixed, isPenalised, type Probe, type Problem } from "../wide/solver.ts";
import { pullBack, tiedOutputs } from "../wide/space.ts";

const CONSTANT_SHARE = 1e-11;

let shared: SymmetricMatrix | undefined;

/** The rows and columns `places` of a row-major matrix. Valid until the next call. */
export function submatrix(values: Float64Array, places: number[]): SymmetricMatrix {
  const size = Math.sqrt(values.length);
  shared ??= new SymmetricMatrix(0);
  shared.resize(places.length);
  const out = shared.values;
  for (let i = 0; i < places.length; i++) {
    for (let j = 0, row = places[i] * size; j < places.length; j++)
      out[i * places.length + j] = values[row + places[j]];
  }
  return shared;
}

const packedCell = (a: number, b: number) => (a > b ? triangle(a) + b : triangle(b) + a);

/** Of the mean loss, by coordinate and output; row-major. */
export function hessianAt({ space }: Problem, { sums }: Probe): Float64Array {
  const { size, outputs } = space;
  const pairs = triangle(outputs);
  const cells = unpack(sums.curvature[0]);
  const columns = sums.gradient.length / outputs;
  const width = size * pairs;
  const [row, halfway] = [new Float64Array(columns * pairs), new Float64Array(columns * width)];
  for (let a = 0; a < columns; a++) {
    for (let b = 0; b < columns; b++) {
      for (let pair = 0, cell = packedCell(a, b) * pairs; pair < pairs; pair++)
        row[b * pairs + pair] = cells[cell + pair];
    }
    pullBack(halfway.subarray(a * width, (a + 1) * width), space, row, 1, pairs);
  }
  const byPair = pullBack(new Float64Array(size * width), space, halfway, 1 / sums.training.weight, width);
  if (outputs === 1) return byPair;
  const hessian = new Float64Array((size * outputs) ** 2);
  for (let a = 0, at = 0; a < size * outputs; a++) {
    for (let j = 0, first = Math.floor(a / outputs) * width; j < size; j++, first += pairs) {
      for (let l = 0; l < outputs; l++) hessian[at++] = byPair[first + packedCell(a % outputs, l)];
    }
  }
  return hessian;
}

/** The places that a step moves. Under softmax one class stands still wherever no penalty ties the classes down. */
export function freePlaces(problem: Problem, hessian: Float64Array): number[] {
  const { size, outputs } = problem.space;
  const free = clearFixed(problem, new Float64Array(size * outputs).fill(1));
  const tied = outputs === 1 ? 0 : isPenalised(problem) ? 1 : size;
  const fitted = tiedOutputs(problem.space);
  const commonest = fitted.reduce((a, b) => (problem.space.origin[b] > problem.space.origin[a] ? b : a), fitted[0]);
  for (let i = 0; i < tied; i++) free[i * outputs + commonest] = 0;
  const isFelt = (place: number) =>
    hessian[place * (free.length + 1)] > 0 || (place >= outputs && isPenalised(problem));
  return [...free.keys()].filter((place) => free[place] === 1 && isFelt(place));
}

/** With L1: the intercepts, which bear no penalty, are eliminated first and follow from the rest. */
function proximalStep(problem: Problem, weights: Float64Array, gradient: Float64Array, hessian: Float64Array) {
  const { l1, l2, space } = problem;
  const size = weights.length;
  const free = freePlaces(problem, hessian);
  const row = (i: number) => hessian.subarray(i * size, (i + 1) * size);
  const slopes = gradient.slice();
  const pivots: number[] = [];
  const diagonal = weights.map((_, i) => row(i)[i]);
  // Of a column that the intercepts explain only rounding is left, which may even be negative.
  const varies = (i: number) => row(i)[i] > CONSTANT_SHARE * diagonal[i];
  for (const pivot of free.filter((i) => i < space.outputs)) {
    if (!varies(pivot)) continue;
    pivots.unshift(pivot);
    for (const i of free.filter((place) => place > pivot)) {
      const factor = -row(i)[pivot] / row(pivot)[pivot];
      addScaled(row(i), row(pivot), factor);
      slopes[i] += factor * slopes[pivot];
    }
  }
  const others = free.filter((i) => i >= space.outputs && (varies(i) || diagonal[i] === 0));
  const matrix = submatrix(hessian, others);
  const start = Float64Array.from(others, (place) => weights[place]);
  const pulls = matrix.times(start).map((product, i) => product - slopes[others[i]] + l2 * start[i]);
  const solved = coordinateDescent({ matrix, pulls, l1, l2 }, start).weights;
  const step = new Float64Array(size);
  for (const [i, place] of others.entries()) step[place] = solved[i] - start[i];
  for (const pivot of pivots) {
    step[pivot] = -row(pivot).reduce((sum, value, j) => sum + value * step[j], slopes[pivot]) / row(pivot)[pivot];
  }
  return step;
}

/** The step to the least of the loss's quadratic model plus the penalty. `gradient` includes L2; `hessian` may be spoilt under L1. */
export function newtonStep(problem: Problem, weights: Float64Array, gradient: Float64Array, hessian: Float64Array) {
  if (problem.l1 > 0) return proximalStep(problem, weights, gradient, hessian);
  const free = freePlaces(problem, hessian);
  const matrix = submatrix(hessian, free);
  for (const [i, place] of free.entries()) {
    if (place >= problem.space.outputs) matrix.values[i * (free.length + 1)] += problem.l2;
  }
  const solved = matrix.cholesky().solve(Float64Array.from(free, (place) => -gradient[place]));
  const step = new Float64Array(weights.length);
  for (const [i, place] of free.entries()) step[place] = solved[i];
  return step;
}
