import type { Cholesky } from "../../../kernels/algebra.ts";
import { addScaled, dot } from "../../../kernels/floats.ts";
import { nullDirections } from "../../../optimize/coordinate-descent.ts";
import type { Penalty } from "../../../optimize/optimizer.ts";
import { solveShifted } from "../../../optimize/shifted-systems.ts";
import type { NormalEquations } from "./problem.ts";

/** As shares of the mean variance. Where columns are dependent, rounding outweighs a ridge penalty below these. */
const WEAK_PENALTY = 1e-5;
const NEGLIGIBLE_PENALTY = 1e-9;
const MAX_NULL_DIRECTIONS = 200;
/** Below this, factoring for every penalty takes no longer than the steps that may turn out too few. */
const MIN_SHARED_STEPS = 120;

/** The columns that vary, less those in `held`. */
export function freeColumns({ matrix }: NormalEquations, held: readonly number[]): number[] {
  const [diagonal, isHeld] = [matrix.diagonal(), new Set(held)];
  return [...diagonal.keys()].filter((j) => diagonal[j] > 0 && !isHeld.has(j));
}

export function lacksRows({ moments, basis }: NormalEquations, columns: readonly number[]): boolean {
  return columns.length + Number(basis.centered) > moments.rows;
}

function meanVariance({ matrix }: NormalEquations): number {
  return matrix.diagonal().reduce((sum, variance) => sum + variance, 0) / matrix.size;
}

/** Solves for the `columns` that were factored, and gives 0 for the others. */
export function solveFor(factor: Cholesky, columns: readonly number[], rightSide: Float64Array): Float64Array {
  const solved = factor.solve(new Float64Array(columns.length).map((_, i) => rightSide[columns[i]]));
  const all = new Float64Array(rightSide.length);
  for (let i = 0; i < columns.length; i++) all[columns[i]] = solved[i];
  return all;
}

/** The exact fit with the least norm, by repeated ridge steps. Multiplying each by A keeps it in the span of the rows. */
function minimumNormFit(equations: NormalEquations, columns: number[]): Float64Array {
  const { matrix, rightSide } = equations;
  const factor = matrix.cholesky(WEAK_PENALTY * meanVariance(equations), columns);
  const weights = new Float64Array(matrix.size);
  for (let step = 0; step < 30; step++) {
    const slopes = matrix.times(weights).map((product, j) => rightSide[j] - product);
    addScaled(weights, solveFor(factor, columns, matrix.times(solveFor(factor, columns, slopes))), 1);
  }
  return weights;
}

/** Minimises the squared error. A column that depends on earlier ones gets 0. */
export function leastSquares(equations: NormalEquations): Float64Array {
  const columns = freeColumns(equations, equations.references);
  if (lacksRows(equations, columns)) return minimumNormFit(equations, columns);
  return solveFor(equations.matrix.cholesky(0, columns), columns, equations.rightSide);
}

function removeAlong(vector: Float64Array, units: readonly Float64Array[]): Float64Array {
  for (const unit of units) addScaled(vector, unit, -dot(unit, vector));
  return vector;
}

/** Orthonormal changes of the weights that change no prediction, such as raising all levels of a category. */
function nullSpace({ matrix }: NormalEquations, chosen?: number[]): Float64Array[] {
  const factor = matrix.cholesky(0, chosen, 1e-13);
  const diagonal = matrix.diagonal();
  const columns = chosen ?? [...diagonal.keys()];
  const dependent = factor.dependent.filter((place) => diagonal[columns[place]] > 0).slice(0, MAX_NULL_DIRECTIONS);
  const units: Float64Array[] = [];
  for (const direction of nullDirections(matrix, columns, { ...factor, dependent })) {
    const length = Math.sqrt(dot(removeAlong(direction, units), direction));
    units.push(direction.map((value) => value / length));
  }
  return units;
}

/**
 * An elastic net's weights, with the penalty alone deciding along the directions that change no prediction. A weak one
 * would otherwise leave that to rounding.
 */
export function resolveTies(equations: NormalEquations, { l1, l2 }: Penalty, weights: Float64Array): Float64Array {
  if (l2 === 0 || l2 >= WEAK_PENALTY * meanVariance(equations)) return weights;
  const support = [...weights.keys()].filter((j) => weights[j] !== 0);
  if (support.length === 0 || lacksRows(equations, support)) return weights;
  const slopes = Float64Array.from(support, (j) => weights[j] + (l1 / l2) * Math.sign(weights[j]));
  const own = Float64Array.from(support, (j) => weights[j]);
  for (const unit of nullSpace(equations, support)) addScaled(own, unit, -dot(unit, slopes));
  if (support.some((j, i) => !(own[i] * weights[j] > 0))) return weights;
  const moved = weights.slice();
  for (const [i, j] of support.entries()) moved[j] = own[i];
  return moved;
}

/** Gives the solver of (A + l2 I) w = b, for any of these positive penalties. */
export function ridgeSolver(equations: NormalEquations, penalties: number[]): (l2: number) => Float64Array {
  const { matrix, rightSide } = equations;
  const variance = meanVariance(equations);
  const columns = freeColumns(equations, []);
  const isShort = lacksRows(equations, columns);
  // So many steps cost about a quarter of what factoring for every penalty would.
  const steps = (penalties.length * matrix.size) / 48;
  const shared = steps >= MIN_SHARED_STEPS ? solveShifted(matrix, rightSide, penalties, steps) : undefined;
  let flat: Float64Array[] | undefined;
  return (l2) => {
    if (isShort && l2 < NEGLIGIBLE_PENALTY * variance) return minimumNormFit(equations, columns);
    const weights = shared?.get(l2) ?? matrix.cholesky(l2).solve(rightSide);
    if (isShort || l2 >= WEAK_PENALTY * variance) return weights;
    // The true solution has no part along these directions; a weak penalty lets rounding put one there.
    flat ??= nullSpace(equations);
    return removeAlong(weights, flat);
  };
}
