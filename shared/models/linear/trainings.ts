import { InputError } from "../../base/errors.ts";
import { type Fit, fitFeatures, holdingOut, referenceFeatures, type TargetPlan } from "../../features/experiment.ts";
import { fitScalings, type ScaleSummary, type Scaling } from "../../features/scaling.ts";
import { SymmetricMatrix } from "../../kernels/algebra.ts";
import { scaledBasis, withComponents } from "../../moments/basis.ts";
import { gatherMoments, type PartMoments } from "../../moments/gather.ts";
import type { Rounds } from "../../pass/rounds.ts";
import { type Moments, pooledMoments } from "../../summaries/moments.ts";
import type { Training } from "./problem.ts";
import type { Experiment } from "./settings.ts";

/** Which rows and terms a fit has, and how it scales them. */
export interface FitPlan {
  fit: Fit;
  parts: number[];
  scaling: Scaling;
}

export interface FoldPlan extends FitPlan {
  validation: Moments;
}

/** A choice among candidates by `folds`, and the fit of the winner. */
export interface SearchPlan<Final extends FitPlan = FitPlan> {
  folds: FoldPlan[];
  final: Final;
}

/** What all the fits of a run share. */
export interface Workshop {
  experiment: Experiment;
  target: Extract<TargetPlan, { kind: "number" }>;
  gathered: PartMoments;
  matrix: SymmetricMatrix;
}

export function numberTarget({ source }: Experiment): Workshop["target"] {
  return source.rows.target as Workshop["target"];
}

export async function openWorkshop(rounds: Rounds, experiment: Experiment): Promise<Workshop> {
  const gathered = await gatherMoments(rounds, experiment, experiment.config.model.solver === "minibatch");
  return { experiment, target: numberTarget(experiment), gathered, matrix: new SymmetricMatrix(0) };
}

/** The search, and for nested cross-validation one more for each outer fold. Folds without rows are left out. */
export async function planSearches(rounds: Rounds, { experiment, gathered }: Workshop) {
  const { parts, scales } = gathered;
  const filled = [...parts.keys()].filter((part) => parts[part].weight > 0);
  const fits = experiment.folds.filter(
    ({ validation }) => filled.length > 1 && validation.some((part) => filled.includes(part)),
  );
  const scalings = await fitScalings(rounds, experiment, scales, [...fits, experiment.final]);
  const foldOf = (fit: Fit, among: number[], scaling: Scaling): FoldPlan => {
    return {
      fit,
      scaling,
      parts: among.filter((part) => fit.training.includes(part)),
      validation:
        fit.validation.length > 1 ? pooledMoments(fit.validation.map((part) => parts[part])) : parts[fit.validation[0]],
    };
  };
  const folds = fits.map((fit, index) => foldOf(fit, filled, scalings[index]));
  const main: SearchPlan = { folds, final: { fit: experiment.final, parts: filled, scaling: scalings[fits.length] } };
  const nested: SearchPlan<FoldPlan>[] = [];
  if (experiment.config.split.nested && folds.length < 3) {
    throw new InputError("split.nested needs three or more folds that have rows. Give more rows, or remove it.");
  }
  for (const outer of experiment.config.split.nested ? folds : []) {
    const inner = outer.parts.map((part) => ({ ...outer.fit, ...holdingOut(part, outer.parts) }));
    // Exact quartiles for every pair of folds would cost further passes, so these share the outer fold's.
    const own = scales.shape.method === "robust" ? [] : await scalingsAmong(rounds, experiment, scales, outer.parts);
    nested.push({ final: outer, folds: inner.map((fit, i) => foldOf(fit, outer.parts, own[i] ?? outer.scaling)) });
  }
  return { main, nested };
}

/** The scaling without each of `parts` in turn, as if there were no other parts. */
function scalingsAmong(rounds: Rounds, experiment: Experiment, scales: ScaleSummary, parts: number[]) {
  const only = <Item>(items: Item[]) => items.filter((_, part) => parts.includes(part));
  return fitScalings(
    rounds,
    { ...experiment, partRows: only(experiment.partRows) },
    { ...scales, spreads: only(scales.spreads), ranges: only(scales.ranges) },
    parts.map((_, part) => ({ ...experiment.final, ...holdingOut(part, [...parts.keys()]) })),
  );
}

export function trainingOf({ experiment, gathered, matrix }: Workshop, { fit, parts, scaling }: FitPlan): Training {
  const { design, config } = experiment;
  const pool = (byPart: (Moments | undefined)[]) => parts.flatMap((part) => byPart[part] ?? []);
  const moments = pooledMoments(pool(gathered.parts));
  const files = gathered.files.map(pool).flatMap((own) => (own.length > 0 ? pooledMoments(own) : []));
  const basis = scaledBasis(design, fitFeatures(design, fit), scaling, config.model.intercept !== false);
  if (config.features.pca) {
    matrix.resize(basis.features.length);
    return {
      moments,
      files,
      basis: withComponents(basis, moments, config.features.pca, matrix.values),
      references: [],
    };
  }
  // Without an intercept, the first category's levels stand in for one.
  const references = referenceFeatures(design, fit).slice(basis.centered ? 0 : 1);
  return { moments, files, basis, references: references.map((feature) => basis.features.indexOf(feature)) };
}
