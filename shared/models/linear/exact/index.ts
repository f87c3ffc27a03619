// Squared loss from moments: one pass, and then the whole search without the rows.
import { SymmetricMatrix } from "../../../kernels/algebra.ts";
import { correlationChart } from "../../../moments/charts.ts";
import { gatherMoments } from "../../../moments/gather.ts";
import type { Rounds } from "../../../pass/rounds.ts";
import type { TrainResult } from "../../../results/result.ts";
import { meanScore } from "../../../search/candidates.ts";
import { meanOf } from "../../../summaries/moments.ts";
import { describe } from "../describe.ts";
import { type FinalFit, targetUnits } from "../final-fit.ts";
import { type Experiment, takesSteps } from "../settings.ts";
import { type MomentContext, planSearches, type SearchFits, validationMoments } from "./folds.ts";
import { historyOf } from "./history.ts";
import { type Inference, infer } from "./inference.ts";
import { type Estimate, inOriginalUnits, type Training, targetColumn, varianceOf } from "./problem.ts";
import { type SearchResult, scoreOn, search } from "./search.ts";
import { warningsOf } from "./warnings.ts";

function nestedScores(context: MomentContext, searches: SearchFits[]): TrainResult["nested"] {
  const { experiment } = context;
  const folds = searches.map((fits) => {
    const { winner, equations, estimate } = search(context, fits);
    return {
      params: { ...(experiment.config.model.type === "auto" && { type: winner.type }), ...winner.params },
      score: scoreOn(validationMoments(context, fits.final), equations.basis, estimate, targetUnits(experiment).scale),
    };
  });
  return { score: meanScore(folds.map((fold) => fold.score)), folds };
}

/** Moments cannot tell hashed terms apart, so those share their range equally. */
function frequenciesOf({ design, final }: Experiment, { moments, basis }: Training): FinalFit["frequencies"] {
  const terms = [...final.slots.map((slot) => design.slots[slot]), ...design.bags];
  return terms.map(({ first, width }) => {
    const [start, sharers] = [basis.features.indexOf(first), terms.filter((other) => other.first === first).length];
    return Array.from({ length: width }, (_, i) => [
      1 + start + i,
      meanOf(moments, basis.columns[start + i]) / sharers,
    ]);
  });
}

function finalFitOf(experiment: Experiment, result: SearchResult, errors: Inference | undefined): FinalFit {
  const { trials, candidates, winner, equations, estimate, path } = result;
  const { moments, basis } = equations;
  const byColumn = (own: Estimate) => {
    const { intercept, weights } = inOriginalUnits(basis, own);
    return Float64Array.of(intercept, ...weights);
  };
  const isConstant = (column: number) =>
    column < targetColumn(moments) &&
    varianceOf(moments, column) === 0 &&
    (basis.centered || meanOf(moments, column) === 0);
  const units = Float64Array.from(basis.columns, (column) => Math.sqrt(varianceOf(moments, column)));
  return {
    ...{ experiment, setting: winner, candidates, metric: "mse", basis, errors, features: basis.features, outputs: 1 },
    best: candidates[trials.indexOf(winner)],
    isTargetConstant: varianceOf(moments) === 0,
    weights: byColumn(estimate),
    coordinates: estimate.weights,
    references: winner.lambda === 0 ? equations.references.map((place) => place + 1) : [],
    constants: [...basis.columns].flatMap((column, place) => (isConstant(column) ? place + 1 : [])),
    effects: { measure: "weight on the standardised feature", units },
    frequencies: frequenciesOf(experiment, equations),
    path: path.map((point) => ({ lambda: point.lambda, weights: async () => byColumn(point.estimate) })),
  };
}

export async function fitOnMoments(rounds: Rounds, experiment: Experiment) {
  const { config, design, folds, final } = experiment;
  const gathered = await gatherMoments(rounds, experiment, config.model.solver === "minibatch");
  const context = { ...gathered, experiment, matrix: new SymmetricMatrix(0) };
  const searches = await planSearches(rounds, context);
  const nested = searches.nested.length > 0 ? nestedScores(context, searches.nested) : undefined;
  const result = search(context, searches.main);
  const { winner, equations, estimate } = result;
  const steps = takesSteps(config.model);
  const inference = winner.lambda === 0 && !steps ? infer(equations, estimate) : undefined;
  const fit = finalFitOf(experiment, result, inference);
  const warnings = warningsOf(fit, result, inference);
  const mean = meanOf(equations.moments, targetColumn(equations.moments));
  return describe(fit, {
    ...{ nested, warnings, summary: { steps: estimate.steps, converged: estimate.converged } },
    ...(config.offset === undefined ? { targetMean: mean } : { constantScore: mean }),
    charts: { correlation: correlationChart(design, equations.moments, final.dense) },
    history: steps ? historyOf(context, result, folds.length === 1 ? searches.main.folds[0] : undefined) : undefined,
  });
}
