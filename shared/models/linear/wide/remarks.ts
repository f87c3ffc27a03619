import { InputError } from "../../../base/errors.ts";
import { count, list, quote } from "../../../base/words.ts";
import { featureName } from "../../../features/design.ts";
import { cumulativeShares, reducedPcaWarnings } from "../../../moments/basis.ts";
import { layoutFeatures } from "./layout.ts";
import type { Searched } from "./search.ts";
import { isPenalised, separates } from "./solver.ts";
import { headSize } from "./space.ts";
import { type Entry, hasDiverged } from "./trials.ts";

/** Columns of the final fit, for a message. */
export function columnNames({ site, winner }: Searched, columns: number[]): string {
  const features = layoutFeatures(site.layouts[winner.final.space.layout]);
  return list(columns.map((column) => quote(featureName(site.experiment.design, features[column - 1]))));
}

/** The columns of the levels that the final fit held at 0. */
export function heldReferences({ winner: { final } }: Searched): number[] {
  return isPenalised(final) ? [] : final.space.references;
}

export function isSeparated(entry: Entry): boolean {
  const last = entry.solved?.last;
  return last !== undefined && entry.space.fixedOutputs.length < entry.space.outputs && separates(entry, last.training);
}

export function refuseDiverged({ winner }: Searched): void {
  if (![...winner.folds, winner.final].some(hasDiverged)) return;
  throw new InputError(
    `Gradient descent diverged at model.learningRate ${winner.setting.learningRate}. Lower it, or remove model.solver.`,
  );
}

function stepWarnings({ site, trials, winner }: Searched): string[] {
  const diverged = trials.filter(({ folds }) => folds.some(hasDiverged));
  const rates = list([...new Set(diverged.map(({ setting }) => String(setting.learningRate)))]);
  const { first = 0, last } = winner.final.solved ?? {};
  return [
    diverged.length > 0 &&
      `Gradient descent diverged for ${diverged.length} of ${count(trials.length, "candidate")}, at model.learningRate ${rates}.`,
    site.experiment.config.model.solver === "gd" &&
      (last?.objective ?? 0) > first * (1 + 1e-9) &&
      `Gradient descent ended worse than it began. Lower model.learningRate from ${winner.setting.learningRate}.`,
  ].filter((sentence) => typeof sentence === "string");
}

function convergenceWarnings({ trials, winner, method }: Searched): string[] {
  const fellShort = (entry: Entry) => entry.solved?.converged === false && !hasDiverged(entry) && !isSeparated(entry);
  const steps = winner.final.solved?.steps ?? 0;
  const remedy = steps >= winner.final.iterations ? "Raise model.iterations or model.lambda" : "Raise model.lambda";
  const short = trials.filter(({ folds }) => folds.some(fellShort)).length;
  if (fellShort(winner.final)) {
    return [
      `${method.name} did not converge in ${count(steps, "step")}, so the weights are short of the optimum. ${remedy}.`,
    ];
  }
  if (short === 0) return [];
  return [
    `${method.name} did not converge for ${short} of ${count(trials.length, "candidate")}, whose scores are approximate.`,
  ];
}

export function fitWarnings(searched: Searched): string[] {
  const { site, winner, basis } = searched;
  const { space } = winner.final;
  const columns = Array.from({ length: basis ? 0 : headSize(space) - 1 }, (_, j) => 1 + j);
  const constants = columns.filter((column) => space.starts[column] === space.starts[column + 1]);
  return [
    ...(basis ? reducedPcaWarnings(basis, site.experiment.config.features.pca ?? []) : []),
    ...(constants.length > 0
      ? [`Constant in the training rows, and so of no use to the model: ${columnNames(searched, constants)}.`]
      : []),
    ...stepWarnings(searched),
    ...convergenceWarnings(searched),
  ];
}

export function varianceKept({ winner, basis }: Searched): number | undefined {
  return basis?.pca && (cumulativeShares(basis.pca.variances)[winner.final.space.size - 2] ?? 0);
}

export function explanationOf(searched: Searched): string[] {
  const { winner, method, solution } = searched;
  const { space, l1, solved } = winner.final;
  const weights = solution.weights.subarray(space.outputs);
  const references = heldReferences(searched);
  const share = varianceKept(searched);
  const kept = () => weights.length - weights.filter((weight) => weight === 0).length;
  return [
    `${method.name} fitted ${count(weights.length, "weight")} in ${count(solved?.steps ?? 0, "step")}.`,
    share !== undefined &&
      `The model uses ${count(space.size - 1, "principal component")}, with ${(100 * share).toFixed(1)}% of the variance.`,
    l1 > 0 && `The L1 penalty keeps ${count(kept(), "weight")}.`,
    references.length > 0 &&
      `A level's weight is its difference from the commonest level: ${columnNames(searched, references)}.`,
  ].filter((sentence) => typeof sentence === "string");
}
