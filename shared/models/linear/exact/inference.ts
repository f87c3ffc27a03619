import { dot } from "../../../kernels/floats.ts";
import { rotated } from "../../../moments/basis.ts";
import { meanOf } from "../../../summaries/moments.ts";
import { freeColumns, lacksRows, solveFor } from "./direct.ts";
import { type Estimate, type NormalEquations, residuals } from "./problem.ts";

/** What a least-squares fit can tell about its own weights. */
export interface Inference {
  /** The residual degrees of freedom. */
  degrees: number;
  /** The standard errors of the intercept and then of the weights; NaN where one was not estimated. */
  values: Float64Array;
  /** Whether the residuals are too small for the moments to measure. */
  isExact: boolean;
  /** Each coordinate's variance inflation factor. */
  inflation: Float64Array;
}

/** Classical errors: the covariance is s^2 (X'WX)^-1, with s^2 the weighted squared residuals over `degrees`. */
export function infer(equations: NormalEquations, estimate: Estimate): Inference | undefined {
  const { matrix, moments, basis } = equations;
  const columns = freeColumns(equations, equations.references);
  if (lacksRows(equations, columns)) return undefined;
  const factor = matrix.cholesky(0, columns);
  const degrees = moments.rows - (columns.length - factor.dependent.length) - Number(basis.centered);
  if (degrees < 1) return undefined;
  const noise = residuals(moments, basis, estimate).meanSquare / degrees;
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
    isExact: noise * degrees <= 1e-14 * equations.targetSquare,
    values: Float64Array.of(
      basis.centered ? Math.sqrt(noise * (1 + dot(means, solveFor(factor, columns, means)))) : Number.NaN,
      ...basis.scale.map((scale, j) => Math.sqrt(noise * (scaledVariance(j) || Number.NaN)) / scale),
    ),
    inflation: matrix.diagonal().map((variance, j) => variance * inverse[j]),
  };
}
