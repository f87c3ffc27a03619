import type { Floats } from "../../../kernels/floats.ts";
import type { LossSums } from "../../../kernels/linear/types.ts";
import { createLoss } from "../../../losses/index.ts";
import { gradientDescent } from "../../../optimize/gradient-descent.ts";
import { isPenalised, type Solution } from "../../../optimize/optimizer.ts";
import type { Ref } from "../../../pass/task.ts";
import { bestIndex, candidateOf, finiteScore, type Score } from "../../../search/candidates.ts";
import { pooled } from "../../../summaries/spread.ts";
import { targetUnits } from "../final-fit.ts";
import type { Setting } from "../grid.ts";
import { type LoggedStep, type Progress, solveBatch } from "./batch.ts";
import type { Context } from "./prepare.ts";
import type { FitProblem } from "./problem.ts";
import { batchesOf, type Solver } from "./solver.ts";
import type { Span } from "./sum-pass.ts";

/** A problem, and once it has ended how that went. */
export interface TrialFit extends FitProblem {
  /** With its index in its batch, and the batch's logs. */
  solved?: Progress & { index: number; logs: Ref<LoggedStep[]>[] };
  /** On all its validation rows. */
  validation?: LossSums;
}

/** A setting on every fit. */
export interface Trial {
  setting: Setting;
  folds: TrialFit[];
  final: TrialFit;
}

/** A trial that fits its rows better than the leader, and yet has this many times its validation loss, will not catch up. */
const OVERFITTING = { ratio: 1.02, tolerance: 1e-3 };

export const hasDiverged = ({ solved }: TrialFit) => solved !== undefined && !Number.isFinite(solved.last?.objective);

export async function solutionOf({ rounds }: Context, { solved }: TrialFit): Promise<Solution> {
  if (!solved?.ended) throw new Error("The fit has not ended.");
  return (await rounds.load(solved.ended.solutions)).get(solved.index) as Solution;
}

/**
 * The tolerance that each fit of a batch still needs. The weakest penalties take the most rounds and usually lose, so
 * on a default path those that overfit stop early. A final fit is given up once its folds have lost.
 */
function tolerancesOf(trials: Trial[], batch: TrialFit[], progress: Progress[]) {
  const byFit = new Map(batch.map((fit, index) => [fit, progress[index]]));
  const progressOf = (fit: TrialFit) => fit.solved ?? byFit.get(fit);
  const meanLoss = (sums: LossSums | undefined) =>
    sums?.weight === 0 ? 0 : sums ? sums.loss / sums.weight : Number.NaN;
  const standings = trials
    .map(({ setting, folds }) => ({
      setting,
      validation: folds.reduce((sum, fit) => sum + meanLoss(progressOf(fit)?.last?.validation), 0),
      training: folds.reduce((sum, fit) => sum + meanLoss(progressOf(fit)?.last?.training), 0),
      ended: folds.every((fit) => progressOf(fit)?.ended),
    }))
    .filter(({ validation }) => !Number.isNaN(validation))
    .sort((a, b) => a.validation - b.validation);
  const [leader, bestEnded] = [standings[0], standings.find(({ ended }) => ended)];
  const bySetting = new Map(standings.map((standing) => [standing.setting, standing]));
  return batch.map(({ setting, final, tolerance }) => {
    const own = bySetting.get(setting);
    if (!own) return tolerance;
    const overfits = own.validation > OVERFITTING.ratio * leader.validation && own.training < leader.training;
    if (!final) return overfits && setting.automatic ? OVERFITTING.tolerance : tolerance;
    const hasLost =
      batch.length > 1 && setting.iterations === undefined && own.ended && (overfits || own !== bestEnded);
    return hasLost ? undefined : tolerance;
  });
}

/**
 * A fit starts from the same fit under the latest penalty, and a final one from one of its folds. A fold never starts
 * from its validation rows, and a counted number of steps always starts from the origin.
 */
async function warmStart(context: Context, trials: Trial[], fit: TrialFit): Promise<Floats | undefined> {
  const { setting, coordinates } = fit;
  const suits = (other: TrialFit) =>
    fit.final
      ? other.setting === setting &&
        other.coordinates.map === coordinates.map &&
        !coordinates.variances &&
        other.coordinates.fixedOutputs.length === 0
      : other.coordinates === coordinates && isPenalised(other) && isPenalised(fit);
  const from = trials.flatMap(({ folds }) => folds).findLast((other) => other.solved && suits(other));
  return from && setting.iterations === undefined ? (await solutionOf(context, from)).weights : undefined;
}

function minibatchSpans({ experiment: { config, files }, stats }: Context): Span[] | undefined {
  if (config.model.solver !== "minibatch") return undefined;
  return files.filter((_, file) => stats.files.has(file)).map(({ firstRow, rows }) => [firstRow, firstRow + rows]);
}

async function solveFits(context: Context, solver: Solver, trials: Trial[], problems: TrialFit[]): Promise<void> {
  const [{ label }, spans] = [solver, minibatchSpans(context)];
  const { progress, logs } = await solveBatch(context, {
    ...{ problems, label, spans, optimizer: solver.optimizer(problems) },
    start: (index) => warmStart(context, trials, problems[index]),
    tolerances: (own) => tolerancesOf(trials, problems, own),
  });
  problems.forEach((fit, index) => {
    fit.solved = progress[index].ended && { ...progress[index], index, logs };
    fit.validation = fit.solved?.last?.validation;
  });
  // A minibatch step has seen only one file's validation rows.
  const unscored = spans ? problems.filter((fit) => !fit.final) : [];
  if (unscored.length === 0) return;
  const scored = await solveBatch(context, {
    ...{ problems: unscored.map((fit) => ({ ...fit, iterations: 0 })), label, optimizer: gradientDescent() },
    start: async (index) => (await solutionOf(context, unscored[index])).weights,
  });
  for (const [index, fit] of unscored.entries()) fit.validation = scored.progress[index].last?.validation;
}

function scoreOf({ experiment, stats, loss: spec }: Context, fit: TrialFit): Score {
  const { loss, correct, weight } = fit.validation as LossSums;
  const mean = hasDiverged(fit) ? Infinity : loss / weight;
  if (experiment.task === "classification")
    return { logLoss: finiteScore(mean), accuracy: mean < Infinity ? correct / weight : 0 };
  const { metric } = createLoss(spec);
  if (metric.name !== "mse") return { [metric.name]: finiteScore(metric.factor * mean) };
  const spread = pooled(fit.coordinates.fit.validation.map((part) => stats.scales.spreads[part]));
  const variance = spread.squares[experiment.design.dense.length] / spread.weight;
  const mse = finiteScore(2 * mean * targetUnits(experiment).scale ** 2);
  return { mse, rmse: Math.sqrt(mse), r2: variance > 0 ? 1 - finiteScore((2 * mean) / variance) : 0 };
}

/** Solves every fold, and the final fit of the winner. */
export async function search(context: Context, solver: Solver, problems: TrialFit[], metric: string) {
  const trials = problems
    .filter(({ final }) => final)
    .map((final): Trial => {
      const { setting } = final;
      return { setting, final, folds: problems.filter((fit) => fit.setting === setting && !fit.final) };
    });
  for (const batch of batchesOf(problems, solver)) await solveFits(context, solver, trials, batch);
  const candidates = trials.map(({ setting, folds }) => {
    const scores = folds.filter(({ validation }) => validation?.weight).map((fit) => scoreOf(context, fit));
    return candidateOf(setting, scores, folds.some(hasDiverged));
  });
  const best = Math.max(0, bestIndex(candidates, metric));
  const winner = trials[best];
  if (!winner.final.solved) await solveFits(context, solver, trials, [winner.final]);
  const solution = await solutionOf(context, winner.final);
  const scored = winner.folds.length > 0 ? candidates : [];
  return { solver, trials, winner, solution, best: candidates[best], candidates: scored };
}

export type SearchResult = Awaited<ReturnType<typeof search>>;
