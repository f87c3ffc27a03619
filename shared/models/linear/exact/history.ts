import { byFeatureName, largestPlaces } from "../../../features/coefficients.ts";
import { unrotated } from "../../../moments/basis.ts";
import { MAX_TRACED } from "../charts.ts";
import { iterates } from "./descent.ts";
import { type MomentContext, type ScaledFit, trainingOf, validationMoments } from "./folds.ts";
import { type Estimate, type NormalEquations, normalEquations, objective, residuals } from "./problem.ts";
import type { SearchResult } from "./search.ts";
import { descentOf } from "./solve.ts";

/** Repeats the winner's descent on the final fit, and on the `holdout`, whose equations then overwrite the final ones. */
export function historyOf(context: MomentContext, { winner, equations, estimate }: SearchResult, holdout?: ScaledFit) {
  const { config, design } = context.experiment;
  const retrace = <Seen>(own: NormalEquations, observe: (at: Estimate) => Seen) => {
    const path = iterates(own, descentOf(config.model, own, winner));
    return Array.from({ length: winner.iterations as number }, () => observe(path.next().value));
  };
  const { basis } = equations;
  const all = unrotated(basis, estimate.weights);
  const traced = all.length <= MAX_TRACED ? [...all.keys()] : largestPlaces(all, MAX_TRACED);
  const penalty = descentOf(config.model, equations, winner);
  const steps = retrace(equations, (at) => {
    const scaled = unrotated(basis, at.weights);
    return { loss: objective(equations, penalty, at), weights: traced.map((j) => scaled[j] + 0) };
  });
  const trace = (j: number) => steps.map((step) => step.weights[traced.indexOf(j)]);
  const history = {
    loss: steps.map((step) => step.loss),
    weights: byFeatureName(design, basis.features, traced, trace),
  };
  if (!holdout) return history;
  const held = normalEquations(context.matrix, trainingOf(context, holdout), winner.pca);
  const validation = validationMoments(context, holdout);
  return { ...history, validationLoss: retrace(held, (at) => residuals(validation, held.basis, at).meanSquare / 2) };
}
