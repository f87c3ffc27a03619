import { InputError } from "../../base/errors.ts";
import { squaresOf } from "../../summaries/moments.ts";
import { gridOf, groupPlaces, type Setting, takesSteps } from "./grid.ts";
import { buildProblem, lineOf, type Problem, type Solution, type Training, targetColumn } from "./problem.ts";
import { meanScore, type Score, scoreLine } from "./scores.ts";
import { pathKey, solve } from "./solve.ts";
import { type FoldPlan, type SearchPlan, trainingOf, type Workshop } from "./trainings.ts";

export interface Trial {
  setting: Setting;
  folds: Score[];
  /** Set if it diverged in any fit. */
  safeRate?: number;
}

export interface Outcome {
  trials: Trial[];
  winner: Trial;
  /** The final fit. */
  problem: Problem;
  solution: Solution;
  /** The final fit at each penalty of the winner's path, where the solver is exact. */
  path: { lambda: number; solution: Solution }[];
}

function noteDivergence(trial: Trial, { safeRate }: Solution): void {
  if (safeRate !== undefined) trial.safeRate = Math.min(trial.safeRate ?? Infinity, safeRate);
}

function scoreFold(workshop: Workshop, fold: FoldPlan, trials: Trial[]): void {
  const training = trainingOf(workshop, fold);
  for (const places of groupPlaces(trials, (trial) => trial.setting.pca)) {
    const settings = places.map((place) => trials[place].setting);
    const problem = buildProblem(workshop.matrix, training, settings[0].pca);
    solve(workshop.experiment.config.model, problem, settings).forEach((solution, index) => {
      const trial = trials[places[index]];
      trial.folds.push(
        scoreLine(fold.validation, training.basis, lineOf(training.basis, solution), workshop.target.scale),
      );
      noteDivergence(trial, solution);
    });
  }
}

/** The lowest mean squared error. Of scores that differ only by rounding, the first wins. */
function bestOf(trials: Trial[], { moments }: Training, unit: number): Trial | undefined {
  const sound = trials.filter((trial) => trial.safeRate === undefined);
  if (sound.length < 2) return sound[0];
  const errors = sound.map((trial) => meanScore(trial.folds).mse);
  const lowest = errors.reduce((a, b) => Math.min(a, b));
  const variance = (squaresOf(moments, targetColumn(moments)) / moments.weight) * unit ** 2;
  return sound[errors.findIndex((error) => error <= lowest * (1 + 1e-12) + 1e-14 * variance)];
}

/** A rate at which none of the trials would have diverged, rounded down to two digits. */
export function workingRate(trials: readonly Trial[]): number {
  const rate = trials.reduce((least, trial) => Math.min(least, trial.safeRate ?? Infinity), Infinity);
  const unit = 10 ** (Math.floor(Math.log10(rate)) - 1);
  return Number((Math.floor(rate / unit) * unit).toPrecision(2));
}

function divergenceError({ experiment }: Workshop, trials: Trial[]): InputError {
  const rates = [...new Set(trials.map((trial) => trial.setting.learningRate))].join(", ");
  const scaling = experiment.config.features.scale === "none" ? " Scaled features would allow a higher rate." : "";
  return new InputError(
    `Gradient descent diverged at model.learningRate ${rates}: the loss grew. ` +
      `A rate of ${workingRate(trials)} would work. Or remove model.solver to solve exactly.${scaling}`,
  );
}

/** Scores the grid on the folds and fits its best point. */
export function search(workshop: Workshop, { folds, final }: SearchPlan): Outcome {
  const { config } = workshop.experiment;
  const training = trainingOf(workshop, final);
  const trials = gridOf(config, training).map((setting): Trial => ({ setting, folds: [] }));
  if (trials.length > 1 && folds.length === 0) {
    throw new InputError(
      "No rows are left to compare the candidates on. Give more rows, change split, or set a single model.type and value.",
    );
  }
  for (const fold of folds) scoreFold(workshop, fold, trials);
  for (;;) {
    const winner = bestOf(trials, training, workshop.target.scale);
    if (!winner) throw divergenceError(workshop, trials);
    const problem = buildProblem(workshop.matrix, training, winner.setting.pca);
    const key = JSON.stringify(pathKey(winner.setting));
    const along = takesSteps(config.model)
      ? [winner]
      : trials.filter((t) => JSON.stringify(pathKey(t.setting)) === key);
    const settings = along.map((trial) => trial.setting);
    const solutions = solve(config.model, problem, settings);
    const solution = solutions[along.indexOf(winner)];
    const path = settings.map(({ lambda }, index) => ({ lambda, solution: solutions[index] }));
    noteDivergence(winner, solution);
    if (winner.safeRate === undefined) return { trials, winner, problem, solution, path };
  }
}
