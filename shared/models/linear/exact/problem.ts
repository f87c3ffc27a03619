import type { SymmetricMatrix } from "../../../kernels/algebra.ts";
import { dot } from "../../../kernels/floats.ts";
import { type Basis, componentCount, originalWeights, rotated, writeCovariance } from "../../../moments/basis.ts";
import type { Penalty } from "../../../optimize/optimizer.ts";
import { comoments, comomentsTimes, type Moments, meanOf, squaresOf } from "../../../summaries/moments.ts";
import type { Coefficients } from "../scores.ts";

/** One fit's rows and coordinates. */
export interface Training {
  moments: Moments;
  /** The same rows file by file, for `minibatch`. */
  files: Moments[];
  basis: Basis;
  /** The places in the basis of the levels that a fit without a penalty holds at 0. */
  references: number[];
}

/**
 * Least squares in a basis. With m the `means`, A the `matrix` and b the `rightSide`, the mean squared error of weights
 * w and intercept c is `w'Aw - 2 b'w + targetSquare + (m'w + c - targetMean)^2`. Without an intercept the products are
 * not centred, and the last term is 0.
 */
export interface NormalEquations extends Training {
  /** Shared: the next equations overwrite it. */
  matrix: SymmetricMatrix;
  rightSide: Float64Array;
  means: Float64Array;
  targetMean: number;
  targetSquare: number;
}

/** Coefficients in the basis, for the transformed target. */
export interface Estimate extends Coefficients {
  /** For solvers that iterate. */
  steps?: number;
  converged?: boolean;
  /** Set if the descent diverged, to a learning rate at which it would not. */
  safeRate?: number;
}

export const targetColumn = (moments: Moments) => moments.origin.length - 1;
export const varianceOf = (moments: Moments, column = targetColumn(moments)) =>
  squaresOf(moments, column) / moments.weight;

/** The covariance of each scaled feature with the target. */
export function targetCovariances({ moments, basis }: Training): Float64Array {
  const target = targetColumn(moments);
  const comoment = comoments(moments);
  return basis.scale.map((scale, i) => {
    const column = basis.columns[i];
    const varies = squaresOf(moments, column) > 0 && squaresOf(moments, target) > 0;
    const covariance = varies ? comoment(Math.max(column, target), Math.min(column, target)) / moments.weight : 0;
    return (covariance + (basis.centered ? 0 : meanOf(moments, column) * meanOf(moments, target))) / scale;
  });
}

/** `pca` is one of the values that the basis was made for. */
export function normalEquations(matrix: SymmetricMatrix, training: Training, pca: number | undefined): NormalEquations {
  const { moments, basis } = training;
  const size = basis.pca && pca ? componentCount(basis.pca.variances, pca) : basis.features.length;
  matrix.resize(size);
  if (basis.pca) {
    matrix.values.fill(0);
    for (let c = 0; c < size; c++) matrix.values[c * (size + 1)] = basis.pca.variances[c];
  } else {
    writeCovariance(matrix.values, moments, basis);
  }
  const mean = meanOf(moments, targetColumn(moments));
  const means = basis.center.map((center, i) => (meanOf(moments, basis.columns[i]) - center) / basis.scale[i]);
  return {
    ...training,
    matrix,
    rightSide: rotated(basis, targetCovariances(training), size),
    means: basis.centered ? rotated(basis, means, size) : new Float64Array(size),
    targetMean: basis.centered ? mean : 0,
    targetSquare: varianceOf(moments) + (basis.centered ? 0 : mean ** 2),
  };
}

/** Half the mean squared error, plus the penalty. */
export function objective(equations: NormalEquations, { l1, l2 }: Penalty, { weights, intercept }: Estimate): number {
  const { matrix, rightSide, means, targetMean, targetSquare } = equations;
  const variance = Math.max(0, dot(weights, matrix.times(weights)) - 2 * dot(rightSide, weights) + targetSquare);
  const penalty = weights.reduce((sum, weight) => sum + l1 * Math.abs(weight) + (l2 / 2) * weight ** 2, 0);
  return (variance + (dot(means, weights) + intercept - targetMean) ** 2) / 2 + penalty;
}

/** With a weight for each of the basis's features, in their original units. */
export function inOriginalUnits(basis: Basis, estimate: Estimate): Coefficients {
  const { weights, offset } = originalWeights(basis, estimate.weights);
  return { weights, intercept: estimate.intercept + offset };
}

/** The residuals (prediction less target) of some rows: their mean, mean square and co-moment with every column. */
export function residuals(moments: Moments, basis: Basis, estimate: Estimate) {
  const { weights, intercept } = inOriginalUnits(basis, estimate);
  const target = targetColumn(moments);
  const combination = new Float64Array(moments.origin.length + moments.sums.length);
  combination[target] = -1;
  let mean = intercept - meanOf(moments, target);
  for (let i = 0; i < weights.length; i++) {
    combination[basis.columns[i]] = weights[i];
    mean += weights[i] * meanOf(moments, basis.columns[i]);
  }
  const products = comomentsTimes(moments, combination);
  return { mean, meanSquare: Math.max(0, dot(combination, products)) / moments.weight + mean ** 2, products };
}
