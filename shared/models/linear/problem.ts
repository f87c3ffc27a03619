import type { SymmetricMatrix } from "../../kernels/algebra.ts";
import { dot } from "../../kernels/floats.ts";
import { type Basis, componentCount, originalWeights, rotated, writeCovariance } from "../../moments/basis.ts";
import { comoments, type Moments, meanOf, squaresOf } from "../../summaries/moments.ts";
import type { Line } from "./line.ts";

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
 * Least squares in a basis. With m the `means`, A the `matrix` and b the `pulls`, the mean squared error of weights w
 * and intercept c is `w'Aw - 2 b'w + targetSquare + (m'w + c - targetMean)^2`. Without an intercept the products are
 * not centred, and the last term is 0.
 */
export interface Problem extends Training {
  /** Shared: the next problem overwrites it. */
  matrix: SymmetricMatrix;
  pulls: Float64Array;
  means: Float64Array;
  targetMean: number;
  targetSquare: number;
}

/** In the problem's coordinates, on the transformed target. */
export interface Solution {
  weights: Float64Array;
  intercept: number;
  /** For solvers that iterate. */
  steps?: number;
  converged?: boolean;
  /** Set if the descent diverged, to a learning rate at which it would not. */
  safeRate?: number;
}

/** Factors of |w|_1 and of |w|^2 / 2, beside the mean loss. */
export interface Penalty {
  l1: number;
  l2: number;
}

export function targetColumn(moments: Moments): number {
  return moments.origin.length - 1;
}

/** The covariance of each scaled feature with the target. */
export function targetPulls({ moments, basis }: Training): Float64Array {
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
export function buildProblem(matrix: SymmetricMatrix, training: Training, pca: number | undefined): Problem {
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
    pulls: rotated(basis, targetPulls(training), size),
    means: basis.centered ? rotated(basis, means, size) : new Float64Array(size),
    targetMean: basis.centered ? mean : 0,
    targetSquare: squaresOf(moments, targetColumn(moments)) / moments.weight + (basis.centered ? 0 : mean ** 2),
  };
}

export function diagonalOf({ values, size }: SymmetricMatrix): Float64Array {
  const diagonal = new Float64Array(size);
  for (let j = 0; j < size; j++) diagonal[j] = values[j * (size + 1)];
  return diagonal;
}

export function withBestIntercept({ targetMean, means }: Problem, weights: Float64Array): Solution {
  return { weights, intercept: targetMean - dot(means, weights) };
}

/** Half the mean squared error, plus the penalty. */
export function objective(problem: Problem, { l1, l2 }: Penalty, { weights, intercept }: Solution): number {
  const { matrix, pulls, means, targetMean, targetSquare } = problem;
  const variance = Math.max(0, dot(weights, matrix.times(weights)) - 2 * dot(pulls, weights) + targetSquare);
  const penalty = weights.reduce((sum, weight) => sum + l1 * Math.abs(weight) + (l2 / 2) * weight ** 2, 0);
  return (variance + (dot(means, weights) + intercept - targetMean) ** 2) / 2 + penalty;
}

/** With a weight for each of the basis's features, in their original units. */
export function lineOf(basis: Basis, solution: Solution): Line {
  const { weights, offset } = originalWeights(basis, solution.weights);
  return { weights, intercept: solution.intercept + offset };
}
