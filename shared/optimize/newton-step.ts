import { sharedMatrix } from "../kernels/algebra.ts";
import { addScaled } from "../kernels/floats.ts";
import { coordinateDescent } from "./coordinate-descent.ts";
import type { Hessian, Problem } from "./optimizer.ts";

/** A column is constant if the intercepts explain all but this share of its curvature. */
const CONSTANT_SHARE = 1e-11;

/** These rows and columns of a row-major matrix. Valid until the next call. */
export function submatrix(values: Float64Array, places: number[]) {
  const size = Math.sqrt(values.length);
  return sharedMatrix(places.length, (i, j) => values[places[i] * size + places[j]]);
}

/** The intercepts bear no penalty, so they are eliminated first and then follow from the other weights. */
function proximalStep({ l1, l2, outputs }: Problem, weights: Float64Array, gradient: Float64Array, hessian: Hessian) {
  const { values, free } = hessian;
  const size = weights.length;
  const row = (i: number) => values.subarray(i * size, (i + 1) * size);
  const slopes = gradient.slice();
  const pivots: number[] = [];
  const diagonal = weights.map((_, i) => row(i)[i]);
  const varies = (i: number) => row(i)[i] > CONSTANT_SHARE * diagonal[i];
  for (const pivot of free.filter((i) => i < outputs)) {
    if (!varies(pivot)) continue;
    pivots.unshift(pivot);
    for (const i of free.filter((place) => place > pivot)) {
      const factor = -row(i)[pivot] / row(pivot)[pivot];
      addScaled(row(i), row(pivot), factor);
      slopes[i] += factor * slopes[pivot];
    }
  }
  const others = free.filter((i) => i >= outputs && (varies(i) || diagonal[i] === 0));
  const matrix = submatrix(values, others);
  const start = Float64Array.from(others, (place) => weights[place]);
  const rightSide = matrix.times(start).map((product, i) => product - slopes[others[i]] + l2 * start[i]);
  const solved = coordinateDescent({ matrix, rightSide, l1, l2 }, start).weights;
  const step = new Float64Array(size);
  for (const [i, place] of others.entries()) step[place] = solved[i] - start[i];
  for (const pivot of pivots) {
    step[pivot] = -row(pivot).reduce((sum, value, j) => sum + value * step[j], slopes[pivot]) / row(pivot)[pivot];
  }
  return step;
}

/** The step to the minimum of the loss's quadratic model plus the penalty. Under L1 it overwrites the Hessian. */
export function newtonStep(problem: Problem, weights: Float64Array, gradient: Float64Array, hessian: Hessian) {
  if (problem.l1 > 0) return proximalStep(problem, weights, gradient, hessian);
  const { values, free } = hessian;
  const matrix = submatrix(values, free);
  for (const [i, place] of free.entries()) {
    if (place >= problem.outputs) matrix.values[i * (free.length + 1)] += problem.l2;
  }
  const solved = matrix.cholesky().solve(Float64Array.from(free, (place) => -gradient[place]));
  const step = new Float64Array(weights.length);
  for (const [i, place] of free.entries()) step[place] = solved[i];
  return step;
}
