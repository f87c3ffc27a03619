import { dot } from "../../kernels/floats.ts";
import type { Basis } from "../../moments/basis.ts";
import { comomentsTimes, type Moments, meanOf, squaresOf } from "../../summaries/moments.ts";
import type { Line } from "./line.ts";
import { targetColumn } from "./problem.ts";

export type Score = Record<"mse" | "rmse" | "r2", number>;

/** Stands for errors beyond it, which only a diverged descent has: JSON has no infinity. */
const MAX_SCORE = 1e300;

/** The residuals (prediction less target) of some rows: their mean, variance and co-moment with every column. */
export function residuals(moments: Moments, { columns }: Basis, { weights, intercept }: Line) {
  const target = targetColumn(moments);
  const combination = new Float64Array(moments.origin.length + moments.sums.length);
  combination[target] = -1;
  let mean = intercept - meanOf(moments, target);
  for (let i = 0; i < columns.length; i++) {
    combination[columns[i]] = weights[i];
    mean += weights[i] * meanOf(moments, columns[i]);
  }
  const products = comomentsTimes(moments, combination);
  return { mean, variance: Math.max(0, dot(combination, products)) / moments.weight, products };
}

export function meanSquaredError(moments: Moments, basis: Basis, line: Line): number {
  const { mean, variance } = residuals(moments, basis, line);
  return variance + mean ** 2;
}

const bounded = (value: number) => (Number.isNaN(value) ? MAX_SCORE : Math.min(value, MAX_SCORE));

/** `unit` is the size of one unit of the transformed target. A constant target has an R2 of 1 if it is met, else 0. */
export function scoreLine(moments: Moments, basis: Basis, line: Line, unit: number): Score {
  const error = meanSquaredError(moments, basis, line);
  const variance = squaresOf(moments, targetColumn(moments)) / moments.weight;
  const isMet = Math.sqrt(error) <= 4 * Number.EPSILON * Math.abs(meanOf(moments, targetColumn(moments)));
  const mse = bounded(error * unit ** 2);
  return { mse, rmse: Math.sqrt(mse), r2: variance > 0 ? 1 - bounded(error / variance) : Number(isMet) };
}

export function meanScore(folds: readonly Score[]): Score {
  const mean = (metric: keyof Score) => folds.reduce((sum, fold) => sum + fold[metric], 0) / folds.length;
  return { mse: mean("mse"), rmse: mean("rmse"), r2: mean("r2") };
}
