import { dot } from "../../kernels/floats.ts";
import { rotated } from "../../moments/basis.ts";
import { meanOf } from "../../summaries/moments.ts";
import { freeColumns, lacksRows, solveFor } from "./direct.ts";
import type { Line } from "./line.ts";
import { diagonalOf, type Problem } from "./problem.ts";
import { meanSquaredError } from "./scores.ts";

/** What a least-squares fit can tell about its own weights. */
export interface Inference {
  /** The residual degrees of freedom. */
  degrees: number;
  /** Of the line's weights; NaN where a weight was not estimated. */
  standardErrors: Float64Array;
  interceptStandardError: number;
  /** Whether the residuals are too small for the moments to measure. */
  isExact: boolean;
  /** Each coordinate's variance inflation factor. */
  inflation: Float64Array;
}

/** Classical errors: the covariance is s^2 (X'WX)^-1, with s^2 the weighted squared residuals over `degrees`. */
export function infer(problem: Problem, line: Line): Inference | undefined {
  const { matrix, moments, basis } = problem;
  const columns = freeColumns(problem, problem.references);
  if (lacksRows(problem, columns)) return undefined;
  const factor = matrix.cholesky(0, columns);
  const degrees = moments.rows - (columns.length - factor.dependent.length) - Number(basis.centered);
  if (degrees < 1) return undefined;
  const noise = meanSquaredError(moments, basis, line) / degrees;
  const inverse = new Float64Array(matrix.size);
  for (const [i, value] of factor.inverseDiagonal().entries()) inverse[columns[i]] = value;
  const { pca } = basis;
  // Components are uncorrelated, so their variances add.
  const scaledVariance = (j: number) =>
    pca ? inverse.reduce((sum, own, c) => sum + own * pca.axes[c][j] ** 2, 0) : inverse[j];
  const scaledMeans = basis.scale.map((scale, j) => meanOf(moments, basis.columns[j]) / scale);
  const means = rotated(basis, scaledMeans, matrix.size);
  return {
    degrees,
    isExact: noise * degrees <= 1e-14 * problem.targetSquare,
    standardErrors: basis.scale.map((scale, j) => Math.sqrt(noise * (scaledVariance(j) || Number.NaN)) / scale),
    interceptStandardError: Math.sqrt(noise * (1 + dot(means, solveFor(factor, columns, means)))),
    inflation: diagonalOf(matrix).map((variance, j) => variance * inverse[j]),
  };
}
