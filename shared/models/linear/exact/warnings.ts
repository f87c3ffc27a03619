import { count, list } from "../../../base/words.ts";
import { nullDirections } from "../../../optimize/coordinate-descent.ts";
import { columnNames, type FinalFit, sentences } from "../final-fit.ts";
import { type ModelConfig, takesSteps } from "../settings.ts";
import { safeRate } from "./descent.ts";
import { freeColumns, lacksRows } from "./direct.ts";
import type { Inference } from "./inference.ts";
import { type NormalEquations, objective, targetColumn } from "./problem.ts";
import { type SearchResult, workingRate } from "./search.ts";
import { descentOf, solveExactly } from "./solve.ts";

/** Rounding costs about as many of the sixteen digits as this has. */
const WORRYING_INFLATION = 1e9;
const MAX_EXPLAINED = 5;
/** A descent that falls short by this share of the target's variance is worth a warning. */
const NOTABLE_SHORTFALL = 0.01;

type Names = (places: number[]) => string;

function collinearWarning(equations: NormalEquations, isLeastSquares: boolean, names: Names): string | undefined {
  const { matrix, moments, basis } = equations;
  if (basis.pca) return undefined;
  const free = freeColumns(equations, equations.references);
  if (lacksRows(equations, free)) {
    const outcome = isLeastSquares
      ? "Of the many least-squares fits this is the one with the smallest scaled weights, and it has no standard errors. Use ridge or lasso."
      : "The data alone cannot decide the weights.";
    return `There are too few training rows (${moments.rows}) for ${count(free.length, "feature column")}. ${outcome}`;
  }
  // Categories that overlap are common, and harmless under a penalty.
  const columns = isLeastSquares ? free : free.filter((j) => basis.columns[j] < targetColumn(moments));
  const factor = matrix.cholesky(0, columns);
  const { dependent } = factor;
  if (dependent.length === 0) return undefined;
  const lengths = matrix.diagonal().map(Math.sqrt);
  const first = { ...factor, dependent: dependent.slice(0, MAX_EXPLAINED) };
  const cases = nullDirections(matrix, columns, first).map((direction, index) => {
    const own = columns[dependent[index]];
    const others = columns.filter((j, i) => j !== own && Math.abs(direction[i]) * lengths[j] > 1e-5 * lengths[own]);
    return `${names([own])} follows from ${names(others)}`;
  });
  const rest = dependent.slice(MAX_EXPLAINED).map((place) => columns[place]);
  if (rest.length > 0) cases.push(`likewise ${names(rest)}`);
  const outcome = isLeastSquares
    ? "A feature that follows from earlier ones gets the weight 0 and no standard error."
    : "Their separate weights mean little.";
  return `Some features are collinear, exactly or within rounding: ${cases.join("; ")}. ${outcome}`;
}

function inferenceWarnings(equations: NormalEquations, inference: Inference | undefined, names: Names): string[] {
  if (!inference) {
    if (lacksRows(equations, freeColumns(equations, equations.references))) return [];
    return ["There are only as many training rows as weights, so the fit is exact and has no standard errors."];
  }
  const { inflation, isExact } = inference;
  const inflated = [...inflation.keys()].filter((j) => inflation[j] > WORRYING_INFLATION);
  const digits = Math.max(0, Math.floor(15 - Math.log10(Math.max(...inflation))));
  return sentences(
    inflated.length > 0 &&
      `The fit is ill-conditioned: ${names(inflated)} are so nearly collinear that rounding may leave only ` +
        `${count(digits, "digit")} of their weights right. Use fewer of them, or ridge.`,
    isExact &&
      equations.targetSquare > 0 &&
      "The features give the target exactly, so the standard errors and p-values reflect only rounding.",
  );
}

function shortfallWarning(model: ModelConfig, { winner, estimate, equations }: SearchResult): string | undefined {
  const descent = descentOf(model, equations, winner);
  const safe = { safeRate: safeRate(equations, descent) };
  if (model.solver === "gd" && descent.schedule !== "sqrt" && descent.rate > 2 * safe.safeRate) {
    return `With more steps, model.learningRate ${descent.rate} would diverge. A rate of ${workingRate([safe])} would work.`;
  }
  const [exact] = solveExactly(model, equations, [{ ...winner, iterations: undefined }]);
  const [reached, least] = [estimate, exact].map((own) => objective(equations, descent, own));
  if (equations.targetSquare === 0 || reached - least <= (NOTABLE_SHORTFALL * equations.targetSquare) / 2)
    return undefined;
  return (
    `After ${count(estimate.steps ?? 0, "step")} the objective is ${Number(reached.toPrecision(3))}, well above its minimum ` +
    `of ${Number(least.toPrecision(3))}. Take more steps, try a rate near ${workingRate([safe])}, or remove ` +
    "model.solver to solve exactly."
  );
}

export function warningsOf(fit: FinalFit, result: SearchResult, inference: Inference | undefined): string[] {
  const { config, folds } = fit.experiment;
  const { trials, winner, equations, estimate } = result;
  const columnOf = (place: number) => place + 1;
  const names: Names = (places) => columnNames(fit, places.map(columnOf));
  const isLeastSquares = winner.lambda === 0 && !takesSteps(config.model);
  const unscored = folds.length - winner.folds.length;
  const diverged = trials.filter((trial) => trial.safeRate !== undefined);
  const rates = list([...new Set(diverged.map((trial) => String(trial.learningRate)))]);
  return sentences(
    unscored > 0 &&
      `${count(unscored, "fold")} of ${folds.length} had no rows to fit or to score, and so no part in the scores.`,
    collinearWarning(equations, isLeastSquares, names),
    ...(isLeastSquares ? inferenceWarnings(equations, inference, names) : []),
    diverged.length > 0 &&
      `Gradient descent diverged for ${diverged.length} of ${count(trials.length, "candidate")}, at model.learningRate ` +
        `${rates}. A rate of ${workingRate(diverged)} would work.`,
    takesSteps(config.model) && shortfallWarning(config.model, result),
    estimate.converged === false &&
      `Coordinate descent had not converged after ${count(estimate.steps ?? 0, "sweep")}. Raise model.iterations.`,
  );
}
