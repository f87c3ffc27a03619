import type { Floats } from "../../../kernels/floats.ts";
import type { LossSums } from "../../../kernels/linear/types.ts";
import { isPenalised } from "../../../optimize/optimizer.ts";
import { bestIndex, candidateOf, finiteScore, type Score } from "../../../search/candidates.ts";
import { pooled } from "../../../summaries/spread.ts";
import { targetUnits } from "../final-fit.ts";
import { lossFor } from "../settings.ts";
import { solveBatch, type TrialFit } from "./batch.ts";
import { earlyStopping } from "./early-stopping.ts";
import { finishPilot, solveFromPilots } from "./pilots.ts";
import type { Context } from "./prepare.ts";
import { batchesOf, type Solver } from "./solver.ts";
import type { Span } from "./sum-pass.ts";
import { hasDiverged, scoreFits, solutionOf, type Trial, tolerancesOf } from "./trials.ts";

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

async function solveTogether(context: Context, solver: Solver, trials: Trial[], fits: TrialFit[]): Promise<void> {
  const [{ label }, spans] = [solver, minibatchSpans(context)];
  const tolerance = context.experiment.config.model.earlyStopping;
  await solveBatch(context, {
    fits,
    label,
    spans,
    optimizer: solver.optimizer(fits),
    start: (index) => warmStart(context, trials, fits[index]),
    stopsEarly: tolerance ? earlyStopping(trials, fits, tolerance) : undefined,
    tolerances: (progress) => tolerancesOf(trials, fits, progress),
  });
  // A minibatch step has seen only one file's validation rows.
  const folds = fits.filter((fit) => !fit.final);
  if (spans && folds.length > 0) await scoreFits(context, folds, label);
}

function scoreOf({ experiment, stats }: Context, fit: TrialFit): Score {
  const { loss, correct, weight } = fit.validation as LossSums;
  const mean = hasDiverged(fit) ? Infinity : loss / weight;
  if (experiment.task === "classification")
    return { logLoss: finiteScore(mean), accuracy: mean < Infinity ? correct / weight : 0 };
  const { metric } = lossFor(experiment);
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
  if (solver.pilots) await solveFromPilots(context, trials, solver.label);
  else for (const batch of batchesOf(problems, solver)) await solveTogether(context, solver, trials, batch);
  const candidates = trials.map(({ setting, folds }) => {
    const scores = folds.filter(({ validation }) => validation?.weight).map((fit) => scoreOf(context, fit));
    return candidateOf(setting, scores, folds.some(hasDiverged));
  });
  const best = Math.max(0, bestIndex(candidates, metric));
  const winner = trials[best];
  if (solver.pilots) await finishPilot(context, winner.final, solver);
  else if (!winner.final.solved) await solveTogether(context, solver, trials, [winner.final]);
  const solution = await solutionOf(context, winner.final);
  const scored = winner.folds.length > 0 ? candidates : [];
  return { solver, trials, winner, solution, best: candidates[best], candidates: scored };
}

export type SearchResult = Awaited<ReturnType<typeof search>>;
