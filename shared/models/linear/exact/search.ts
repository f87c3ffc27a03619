import { InputError } from "../../../base/errors.ts";
import { type Basis, rotated } from "../../../moments/basis.ts";
import { alongAxis, bestIndex, candidateOf, finiteScore, type Score } from "../../../search/candidates.ts";
import { groupBy, logSpaced } from "../../../search/grid.ts";
import { type Moments, meanOf } from "../../../summaries/moments.ts";
import { targetUnits } from "../final-fit.ts";
import { DEFAULT_RATE, gridOf, type Setting } from "../grid.ts";
import { type ModelConfig, takesSteps } from "../settings.ts";
import { type MomentContext, type SearchFits, trainingOf, validationMoments } from "./folds.ts";
import {
  type Estimate,
  normalEquations,
  residuals,
  type Training,
  targetColumn,
  targetCovariances,
  varianceOf,
} from "./problem.ts";
import { solve } from "./solve.ts";

export interface Trial extends Setting {
  folds: Score[];
  /** Set if it diverged in any fit. */
  safeRate?: number;
}

export const PATH_LENGTH = { ridge: 15, lasso: 21, costly: 9 };

/** From a penalty that hardly matters up to one that leaves next to nothing of the weights. */
function defaultPath(model: ModelConfig, training: Training, l1Ratio: number): number[] {
  const { moments, basis } = training;
  const meanSquare = (column: number) =>
    varianceOf(moments, column) + (basis.centered ? 0 : meanOf(moments, column) ** 2);
  const all = basis.scale.map((scale, i) => meanSquare(basis.columns[i]) / scale ** 2);
  const variances = all.filter((variance) => variance > 0).sort();
  const [typical, largest] = [variances[variances.length >> 1] ?? 1, variances.at(-1) ?? 1];
  const unit = model.lambdaScale === "sum" ? moments.weight : 1;
  // A larger L2 penalty would by itself make a descent overshoot.
  const stable = takesSteps(model)
    ? 0.5 / Math.max(...(model.learningRate ?? [DEFAULT_RATE])) / (1 - l1Ratio)
    : Infinity;
  const path = (low: number, high: number, length: number) => {
    const top = Math.min(high, stable);
    return logSpaced(unit * Math.min(low, top / 1e3), unit * top, length, 3);
  };
  if (l1Ratio === 0) return path(typical * Math.min(1e-5, 0.01 / moments.rows), largest * 100, PATH_LENGTH.ridge);
  const slope = rotated(basis, targetCovariances(training)).reduce((max, own) => Math.max(max, Math.abs(own)), 0) || 1;
  const high = (1.01 * slope) / l1Ratio;
  // The L1 part is in the target's units and the L2 part is not, so a mix must go low enough for both.
  const low = 1e-4 * Math.min(high * Math.sqrt(typical / largest), typical / (1 - l1Ratio));
  const isCostly = model.type === "auto" && !basis.pca && variances.length > 500;
  return path(low, high, isCostly ? PATH_LENGTH.costly : PATH_LENGTH.lasso);
}

/** `unit` is the size of one unit of the transformed target. A constant target has an R2 of 1 if it is met, else 0. */
export function scoreOn(moments: Moments, basis: Basis, estimate: Estimate, unit: number): Score {
  const [error, variance] = [residuals(moments, basis, estimate).meanSquare, varianceOf(moments)];
  const isMet = Math.sqrt(error) <= 4 * Number.EPSILON * Math.abs(meanOf(moments, targetColumn(moments)));
  const mse = finiteScore(error * unit ** 2);
  return { mse, rmse: Math.sqrt(mse), r2: variance > 0 ? 1 - finiteScore(error / variance) : Number(isMet) };
}

function noteDivergence(trial: Trial, { safeRate }: Estimate): void {
  if (safeRate !== undefined) trial.safeRate = Math.min(trial.safeRate ?? Infinity, safeRate);
}

/** A rate at which none of the trials would have diverged, rounded down to two digits. */
export function workingRate(trials: { safeRate?: number }[]): number {
  const rate = trials.reduce((min, trial) => Math.min(min, trial.safeRate ?? Infinity), Infinity);
  const unit = 10 ** (Math.floor(Math.log10(rate)) - 1);
  return Number((Math.floor(rate / unit) * unit).toPrecision(2));
}

function divergenceError({ experiment }: MomentContext, trials: Trial[]): InputError {
  const rates = [...new Set(trials.map((trial) => trial.learningRate))].join(", ");
  const scaling = experiment.config.features.scale === "none" ? " Scaled features would allow a higher rate." : "";
  return new InputError(
    `Gradient descent diverged at model.learningRate ${rates}: the loss grew. ` +
      `A rate of ${workingRate(trials)} would work. Or remove model.solver to solve exactly.${scaling}`,
  );
}

/** Scores the grid on the folds and fits its best point. Where the solver is exact, it fits that point's whole path. */
export function search(context: MomentContext, { folds, final }: SearchFits) {
  const { experiment, matrix } = context;
  const [{ model }, { scale }] = [experiment.config, targetUnits(experiment)];
  const training = trainingOf(context, final);
  const path = (l1Ratio: number) => defaultPath(model, training, l1Ratio);
  const grid = gridOf(experiment, { path, direct: true, components: training.basis.pca?.variances.length });
  const trials = grid.map((setting): Trial => ({ ...setting, folds: [] }));
  if (trials.length > 1 && folds.length === 0) {
    throw new InputError(
      "No rows are left to compare the candidates on. Give more rows, change split, or set a single model.type and value.",
    );
  }
  for (const fold of folds) {
    const [own, validation] = [trainingOf(context, fold), validationMoments(context, fold)];
    for (const group of groupBy(trials, (trial) => trial.pca ?? 0)) {
      solve(model, normalEquations(matrix, own, group[0].pca), group).forEach((estimate, index) => {
        group[index].folds.push(scoreOn(validation, own.basis, estimate, scale));
        noteDivergence(group[index], estimate);
      });
    }
  }
  // A winner whose final fit diverges gives way to the next best.
  for (;;) {
    const candidates = trials.map((trial) => candidateOf(trial, trial.folds, trial.safeRate !== undefined));
    const best = bestIndex(candidates, "mse", 1e-14 * varianceOf(training.moments) * scale ** 2);
    if (best < 0) throw divergenceError(context, trials);
    const winner = trials[best];
    const equations = normalEquations(matrix, training, winner.pca);
    const along = takesSteps(model)
      ? [winner]
      : alongAxis(trials, winner, "lambda").filter(({ pca }) => pca === winner.pca);
    const estimates = solve(model, equations, along);
    const estimate = estimates[along.indexOf(winner)];
    noteDivergence(winner, estimate);
    if (winner.safeRate !== undefined) continue;
    const path = along.map(({ lambda }, index) => ({ lambda, estimate: estimates[index] }));
    return { trials, candidates, winner, equations, estimate, path };
  }
}

export type SearchResult = ReturnType<typeof search>;
