import { InputError } from "../../../base/errors.ts";
import { type Fit, fitFeatures, holdingOut, referenceFeatures } from "../../../features/experiment.ts";
import { fitScalings, type Scaling } from "../../../features/scaling.ts";
import type { SymmetricMatrix } from "../../../kernels/algebra.ts";
import { scaledBasis, withComponents } from "../../../moments/basis.ts";
import type { PartMoments } from "../../../moments/gather.ts";
import type { Rounds } from "../../../pass/rounds.ts";
import { type Moments, pooledMoments } from "../../../summaries/moments.ts";
import type { Experiment } from "../settings.ts";
import type { Training } from "./problem.ts";

/** What all the fits of a run share. */
export interface MomentContext extends PartMoments {
  experiment: Experiment;
  matrix: SymmetricMatrix;
}

/** It names only parts that have rows. */
export interface ScaledFit extends Fit {
  scaling: Scaling;
}

/** The folds that choose a candidate, and the fit of the winner. */
export interface SearchFits {
  folds: ScaledFit[];
  final: ScaledFit;
}

/** The search, and for nested cross-validation one more for each outer fold. Folds without rows are left out. */
export async function planSearches(rounds: Rounds, { experiment, parts, scales }: MomentContext) {
  const filled = (own: number[]) => own.filter((part) => parts[part].weight > 0);
  const withRows = (fit: Fit) => ({ ...fit, training: filled(fit.training), validation: filled(fit.validation) });
  const scaled = async (fits: Fit[], shared?: Scaling) => {
    const scalings = shared ? [] : await fitScalings(rounds, experiment, scales, fits);
    return fits.map((fit, index) => ({ ...fit, scaling: shared ?? scalings[index] }));
  };
  const usable = experiment.folds.map(withRows).filter((fit) => fit.training.length > 0 && fit.validation.length > 0);
  const all = await scaled([...usable, withRows(experiment.final)]);
  const main: SearchFits = { folds: all.slice(0, -1), final: all[usable.length] };
  const nested: SearchFits[] = [];
  if (experiment.config.split.nested && usable.length < 3) {
    throw new InputError("split.nested needs three or more folds that have rows. Give more rows, or remove it.");
  }
  for (const outer of experiment.config.split.nested ? main.folds : []) {
    const inner = outer.training.map((part) => ({ ...outer, ...holdingOut(part, outer.training) }));
    // Exact quartiles for every pair of folds would cost further passes, so these share the outer fold's.
    nested.push({
      final: outer,
      folds: await scaled(inner, scales.shape.method === "robust" ? outer.scaling : undefined),
    });
  }
  return { main, nested };
}

export function validationMoments({ parts }: MomentContext, { validation }: Fit): Moments {
  return validation.length > 1 ? pooledMoments(validation.map((part) => parts[part])) : parts[validation[0]];
}

export function trainingOf(
  { experiment: { design, config }, matrix, ...all }: MomentContext,
  fit: ScaledFit,
): Training {
  const pool = (byPart: (Moments | undefined)[]) => fit.training.flatMap((part) => byPart[part] ?? []);
  const moments = pooledMoments(pool(all.parts));
  const files = all.files.map(pool).flatMap((own) => (own.length > 0 ? pooledMoments(own) : []));
  const basis = scaledBasis(design, fitFeatures(design, fit), fit.scaling, config.model.intercept !== false);
  const { pca } = config.features;
  if (pca) {
    matrix.resize(basis.features.length);
    return { moments, files, basis: withComponents(basis, moments, pca, matrix.values), references: [] };
  }
  // Without an intercept, the first category's levels stand in for one.
  const references = referenceFeatures(design, fit).slice(basis.centered ? 0 : 1);
  return { moments, files, basis, references: references.map((feature) => basis.features.indexOf(feature)) };
}
