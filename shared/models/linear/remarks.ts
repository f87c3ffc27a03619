import { count, list, quote } from "../../base/words.ts";
import { featureName } from "../../features/design.ts";
import { cumulativeShares, reducedPcaWarnings } from "../../moments/basis.ts";
import { meanOf, squaresOf } from "../../summaries/moments.ts";
import { nullDirections } from "./coordinate-descent.ts";
import { freeColumns, lacksRows } from "./direct.ts";
import { edgeWarnings } from "./edges.ts";
import { takesSteps } from "./grid.ts";
import { diagonalOf, targetColumn } from "./problem.ts";
import { solverWarnings } from "./solver-warnings.ts";
import { type Finished, heldReferences } from "./summary.ts";

/** Rounding costs about as many of the sixteen digits as this has. */
const WORRYING_INFLATION = 1e9;
const MAX_EXPLAINED = 5;

function names({ workshop, problem }: Finished, places: readonly number[]): string {
  return list(places.map((place) => quote(featureName(workshop.experiment.design, problem.basis.features[place]))));
}

function constantWarnings(finished: Finished): string[] {
  const { moments, basis } = finished.problem;
  const isConstant = (column: number) =>
    squaresOf(moments, column) === 0 && (basis.centered || meanOf(moments, column) === 0);
  const constants = [...basis.columns.keys()].filter(
    (j) => basis.columns[j] < targetColumn(moments) && isConstant(basis.columns[j]),
  );
  if (constants.length === 0) return [];
  return [`Constant in the training rows, and so of no use to the model: ${names(finished, constants)}.`];
}

function collinearWarnings(finished: Finished): string[] {
  const { problem, winner, workshop } = finished;
  const { matrix, moments, basis } = problem;
  if (basis.pca) return [];
  const isLeastSquares = winner.setting.lambda === 0 && !takesSteps(workshop.experiment.config.model);
  const free = freeColumns(problem, problem.references);
  if (lacksRows(problem, free)) {
    const outcome = isLeastSquares
      ? "Of the many least-squares fits this is the one with the smallest scaled weights, and it has no standard errors. Use ridge or lasso."
      : "The data alone cannot decide the weights.";
    return [
      `There are too few training rows (${moments.rows}) for ${count(free.length, "feature column")}. ${outcome}`,
    ];
  }
  // Categories that overlap are common, and harmless under a penalty.
  const columns = isLeastSquares ? free : free.filter((j) => basis.columns[j] < targetColumn(moments));
  const factor = matrix.cholesky(0, columns);
  const { dependent } = factor;
  if (dependent.length === 0) return [];
  const lengths = diagonalOf(matrix).map(Math.sqrt);
  const first = { ...factor, dependent: dependent.slice(0, MAX_EXPLAINED) };
  const cases = nullDirections(matrix, columns, first).map((direction, index) => {
    const own = columns[dependent[index]];
    const others = columns.filter((j, i) => j !== own && Math.abs(direction[i]) * lengths[j] > 1e-5 * lengths[own]);
    return `${names(finished, [own])} follows from ${names(finished, others)}`;
  });
  const rest = dependent.slice(MAX_EXPLAINED).map((place) => columns[place]);
  if (rest.length > 0) cases.push(`likewise ${names(finished, rest)}`);
  const outcome = isLeastSquares
    ? "A feature that follows from earlier ones gets the weight 0 and no standard error."
    : "Their separate weights mean little.";
  return [`Some features are collinear, exactly or within rounding: ${cases.join("; ")}. ${outcome}`];
}

function precisionWarnings(finished: Finished): string[] {
  const inflation = finished.inference?.inflation ?? new Float64Array(0);
  const places = [...inflation.keys()].filter((j) => inflation[j] > WORRYING_INFLATION);
  if (places.length === 0) return [];
  const digits = Math.max(0, Math.floor(15 - Math.log10(Math.max(...inflation))));
  return [
    `The fit is ill-conditioned: ${names(finished, places)} are so nearly collinear that rounding may leave only ` +
      `${count(digits, "digit")} of their weights right. Use fewer of them, or ridge.`,
  ];
}

function inferenceWarnings({ inference, problem, winner, workshop }: Finished): string[] {
  if (winner.setting.lambda > 0 || takesSteps(workshop.experiment.config.model)) return [];
  if (inference?.isExact && problem.targetSquare > 0) {
    return ["The features give the target exactly, so the standard errors and p-values reflect only rounding."];
  }
  if (inference || lacksRows(problem, freeColumns(problem, problem.references))) return [];
  return ["There are only as many training rows as weights, so the fit is exact and has no standard errors."];
}

export function warningsOf(finished: Finished): string[] {
  const { workshop, problem, winner } = finished;
  const { config, folds } = workshop.experiment;
  const unscored = folds.length - winner.folds.length;
  const isFlat = squaresOf(problem.moments, targetColumn(problem.moments)) === 0;
  return [
    ...(isFlat
      ? [`The target ${quote(workshop.target.column)} is constant in the training rows, so there is nothing to learn.`]
      : []),
    ...(unscored > 0
      ? [`${count(unscored, "fold")} of ${folds.length} had no rows to fit or to score, and so no part in the scores.`]
      : []),
    ...reducedPcaWarnings(problem.basis, config.features.pca ?? []),
    ...constantWarnings(finished),
    ...collinearWarnings(finished),
    ...precisionWarnings(finished),
    ...inferenceWarnings(finished),
    ...solverWarnings(finished),
    ...(isFlat ? [] : edgeWarnings(finished, config.model)),
  ];
}

export function explanationOf(finished: Finished): string[] {
  const { problem, solution, winner } = finished;
  const { pca, features } = problem.basis;
  const { size } = problem.matrix;
  const references = heldReferences(finished);
  const kept = solution.weights.filter((weight) => weight !== 0).length;
  const share = pca && (100 * (cumulativeShares(pca.variances)[size - 1] ?? 0)).toFixed(1);
  return [
    pca &&
      `The model uses ${count(size, "principal component")} of ${count(features.length, "feature")}, with ${share}% of their variance.`,
    winner.setting.lambda * winner.setting.l1Ratio > 0 &&
      `The L1 penalty keeps ${kept} of ${count(size, pca ? "component" : "feature")}.`,
    references.length > 0 &&
      `A level's weight is its difference from the commonest level: ${names(finished, references)}.`,
  ].filter((sentence) => typeof sentence === "string");
}
