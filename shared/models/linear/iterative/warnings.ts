import { count, list } from "../../../base/words.ts";
import { RUNAWAY_STEP } from "../../../optimize/newton.ts";
import { isPenalised } from "../../../optimize/optimizer.ts";
import { columnNames, type FinalFit, sentences } from "../final-fit.ts";
import { isSquared } from "../settings.ts";
import type { TrialFit } from "./batch.ts";
import { columnWeights } from "./coordinates.ts";
import type { Inference } from "./inference.ts";
import { separates } from "./problem.ts";
import type { SearchResult } from "./search.ts";
import { hasDiverged } from "./trials.ts";

/** From this dispersion, Poisson standard errors are too small by more than a fifth. */
const OVERDISPERSED = 1.5;
const REMEDY = "Set model.lambda above 0, and check that no feature gives the target away.";

export function isSeparated(fit: TrialFit): boolean {
  const last = fit.solved?.last;
  return last !== undefined && fit.coordinates.fixedOutputs.length < fit.outputs && separates(fit, last.training);
}

/** For a fit without a penalty. */
function inferenceWarnings(
  fit: FinalFit,
  { winner: { final }, solution, solver }: SearchResult,
  inference: Inference | undefined,
) {
  const { task, config } = fit.experiment;
  if (isSeparated(final) && solution.converged !== undefined) {
    return [
      "Perfect separation: the features tell every training row's class, so the weights have no optimum and would " +
        `grow for ever. They were stopped early, and their size means nothing. ${REMEDY}`,
    ];
  }
  const columnsOf = (places: number[]) =>
    [...new Set(places.map((place) => Math.floor(place / fit.outputs)))].filter(Boolean);
  const step = solution.last && final.logScale ? columnWeights(final.coordinates, solution.last.step, false) : [];
  const running = columnsOf([...step.keys()].filter((place) => Math.abs(step[place]) > RUNAWAY_STEP));
  const aliased = fit.basis ? [] : columnsOf(inference?.dependent ?? []);
  const cause =
    task === "classification" ? "Perfect separation of some rows by" : "The target is 0 in all rows marked by";
  const dispersion = inference?.summary?.dispersion ?? 1;
  return sentences(
    (task === "classification" || !isSquared(config.model)) &&
      solver.method === "lbfgs" &&
      config.model.solver !== "lbfgs" &&
      "The model is too wide for standard errors, and without a penalty its rare levels and words can get weights of any " +
        "size. Set model.lambda above 0, or raise features.minCount.",
    running.length > 0 &&
      `${cause} ${columnNames(fit, running)}: these weights have no optimum and were stopped early, so their size and ` +
        `errors mean nothing. ${REMEDY}`,
    config.model.loss === "poisson" &&
      dispersion > OVERDISPERSED &&
      `The counts vary ${dispersion.toPrecision(3)} times as much as Poisson counts would, so the standard errors are ` +
        `too small. Multiply them by ${Math.sqrt(dispersion).toPrecision(3)}, or use model.loss: tweedie.`,
    aliased.length > 0 &&
      `Some features are collinear with earlier ones, and get no weight or standard error: ${columnNames(fit, aliased)}.`,
  );
}

export function warningsOf(fit: FinalFit, result: SearchResult, inference: Inference | undefined): string[] {
  const { trials, winner, solver } = result;
  const { steps = 0, initial = 0, last } = winner.final.solved ?? {};
  const diverged = trials.filter(({ folds }) => folds.some(hasDiverged));
  const rates = list([...new Set(diverged.map(({ setting }) => String(setting.learningRate)))]);
  const fellShort = (own: TrialFit) => own.solved?.ended?.converged === false && !hasDiverged(own) && !isSeparated(own);
  const short = trials.filter(({ folds }) => folds.some(fellShort)).length;
  const remedy = steps >= winner.final.iterations ? "Raise model.iterations or model.lambda" : "Raise model.lambda";
  return sentences(
    ...(isPenalised(winner.final) ? [] : inferenceWarnings(fit, result, inference)),
    diverged.length > 0 &&
      `Gradient descent diverged for ${diverged.length} of ${count(trials.length, "candidate")}, at model.learningRate ${rates}.`,
    fit.experiment.config.model.solver === "gd" &&
      (last?.objective ?? 0) > initial * (1 + 1e-9) &&
      `Gradient descent ended worse than it began. Lower model.learningRate from ${winner.setting.learningRate}.`,
    fellShort(winner.final)
      ? `${solver.name} did not converge in ${count(steps, "step")}, so the weights are short of the optimum. ${remedy}.`
      : short > 0 &&
          `${solver.name} did not converge for ${short} of ${count(trials.length, "candidate")}, whose scores are approximate.`,
  );
}
