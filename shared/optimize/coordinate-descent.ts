import type { Cholesky, SymmetricMatrix } from "../kernels/algebra.ts";
import { addScaled } from "../kernels/floats.ts";

/** Minimise w'Aw / 2 - b'w + l1 |w|_1 + l2 |w|^2 / 2, with A the `matrix` and b the `rightSide`. */
export interface PenalisedQuadratic {
  matrix: SymmetricMatrix;
  rightSide: Float64Array;
  l1: number;
  l2: number;
}

const MAX_ROUNDS = 200;

/** Moves along `direction` until a weight reaches 0, and gives its place; or by `maxLength` if that comes first. */
function advance(
  weights: Float64Array,
  direction: Float64Array,
  maxLength: number,
): { length: number; blocker: number } {
  let [length, blocker] = [maxLength, -1];
  for (let i = 0; i < weights.length; i++) {
    if (!(weights[i] * direction[i] < 0) || -weights[i] / direction[i] >= length) continue;
    [length, blocker] = [-weights[i] / direction[i], i];
  }
  if (length < Infinity) addScaled(weights, direction, length);
  if (blocker >= 0) weights[blocker] = 0;
  return { length, blocker };
}

/** Adds the multiple of `pivot` to `direction` that makes its entry at `place` 0. */
function eliminate(direction: Float64Array, pivot: Float64Array, place: number): void {
  if (direction[place] !== 0) addScaled(direction, pivot, -direction[place] / pivot[place]);
  direction[place] = 0;
}

/** For each dependent column among `chosen`, a change of their weights that changes no prediction. */
export function nullDirections({ values, size }: SymmetricMatrix, chosen: number[], factor: Cholesky): Float64Array[] {
  return factor.dependent.map((place) => {
    const direction = factor.solve(Float64Array.from(chosen, (column) => -values[chosen[place] * size + column]));
    direction[place] = 1;
    return direction;
  });
}

/** Moves along each null direction, without raising the L1 norm, until one of the dependent weights is 0. */
function dropDependent(weights: Float64Array, directions: Float64Array[], dependent: number[]): void {
  directions.forEach((direction, index) => {
    let [rise, size] = [0, 0];
    for (let i = 0; i < weights.length; i++) {
      rise += Math.sign(weights[i]) * direction[i];
      size += Math.abs(direction[i]);
    }
    // Where both ways are as good, the later column goes to 0, so that rounding does not decide.
    const sign = -Math.sign(Math.abs(rise) > 1e-8 * size ? rise : weights[dependent[index]]);
    const signed = direction.map((value) => sign * value);
    const { blocker } = advance(weights, signed, Infinity);
    if (blocker >= 0) for (const later of directions.slice(index + 1)) eliminate(later, direction, blocker);
  });
}

/** Takes Newton's `step`. A weight that reaches 0 stays there, and the rest of the step is corrected for that. */
function stepWithinSigns(weights: Float64Array, step: Float64Array, factor: Cholesky): void {
  const held: { place: number; pivot: Float64Array }[] = [];
  for (;;) {
    const { length, blocker } = advance(weights, step, 1);
    if (blocker < 0) return;
    const unit = new Float64Array(weights.length);
    unit[blocker] = 1;
    const pivot = factor.solve(unit);
    for (const earlier of held) eliminate(pivot, earlier.pivot, earlier.place);
    if (!(pivot[blocker] > 0)) return;
    addScaled(step, step, -length);
    eliminate(step, pivot, blocker);
    held.push({ place: blocker, pivot });
  }
}

function residualAt({ matrix, rightSide }: PenalisedQuadratic, weights: Float64Array): Float64Array {
  const residual = matrix.times(weights);
  for (let j = 0; j < residual.length; j++) residual[j] = rightSide[j] - residual[j];
  return residual;
}

/** Solves exactly for the weights that are not 0, given their signs. */
function solveSupport(problem: PenalisedQuadratic, weights: Float64Array, mayDrop = true): void {
  const { matrix, l1, l2 } = problem;
  const support: number[] = [];
  for (let j = 0; j < weights.length; j++) if (weights[j] !== 0) support.push(j);
  const own = new Float64Array(support.length).map((_, i) => weights[support[i]]);
  const factor = matrix.cholesky(l2, support);
  const drops = mayDrop && factor.dependent.length > 0;
  if (drops) {
    dropDependent(own, nullDirections(matrix, support, factor), factor.dependent);
  } else {
    const residual = residualAt(problem, weights);
    const step = factor.solve(own.map((weight, i) => residual[support[i]] - l2 * weight - l1 * Math.sign(weight)));
    stepWithinSigns(own, step, factor);
  }
  for (let i = 0; i < own.length; i++) weights[support[i]] = own[i];
  if (drops) solveSupport(problem, weights, false);
}

/** How far rounding alone may move each entry of the residual b - Aw. */
function roundingAt({ matrix, l1 }: PenalisedQuadratic, weights: Float64Array): Float64Array {
  const slack = new Float64Array(weights.length);
  let size = 0;
  for (let j = 0; j < slack.length; j++) {
    slack[j] = Math.sqrt(matrix.values[j * (matrix.size + 1)]);
    size += slack[j] * Math.abs(weights[j]);
  }
  for (let j = 0; j < slack.length; j++) slack[j] = 1e-11 * l1 + 16 * Number.EPSILON * slack[j] * size;
  return slack;
}

function isOptimal({ l1, l2 }: PenalisedQuadratic, weights: Float64Array, residual: Float64Array, slack: Float64Array) {
  return weights.every((weight, j) => {
    const excess =
      weight === 0 ? Math.abs(residual[j]) - l1 : Math.abs(residual[j] - l2 * weight - l1 * Math.sign(weight));
    return excess <= 2 * slack[j];
  });
}

function objectiveAt({ rightSide, l1, l2 }: PenalisedQuadratic, weights: Float64Array, residual: Float64Array): number {
  return weights.reduce((sum, w, j) => sum + (w * (l2 * w - rightSide[j] - residual[j])) / 2 + l1 * Math.abs(w), 0);
}

/**
 * Sweeps of coordinate descent find which weights are not 0, and an exact solve for those ends each round: on
 * correlated columns, sweeps alone would take thousands of rounds to settle. `l1` is positive.
 */
export function coordinateDescent(problem: PenalisedQuadratic, start: Float64Array, maxSweeps?: number) {
  const { matrix, l1, l2 } = problem;
  const weights = start.slice();
  let [sweeps, lowest] = [0, Infinity];
  for (let round = 0; round <= (maxSweeps ?? MAX_ROUNDS); round++) {
    const [residual, slack] = [residualAt(problem, weights), roundingAt(problem, weights)];
    const objective = objectiveAt(problem, weights, residual);
    // A round that gains nothing has met the limit of the arithmetic.
    if (objective >= lowest || isOptimal(problem, weights, residual, slack))
      return { weights, sweeps, converged: true };
    if (round === (maxSweeps ?? MAX_ROUNDS)) break;
    lowest = objective;
    // With many weights, sweeps are cheap beside a solve and make it more likely to be the last.
    const batch = maxSweeps ? 1 : 1 + Math.floor(weights.filter((weight) => weight !== 0).length / 40);
    for (let i = 0; i < batch; i++, sweeps++) matrix.sweep(weights, residual, slack, l1, l2);
    solveSupport(problem, weights);
  }
  return { weights, sweeps, converged: false };
}
