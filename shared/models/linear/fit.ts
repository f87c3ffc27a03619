import type { Rounds } from "../../pass/rounds.ts";
import type { Candidate, TrainResult } from "../../results/result.ts";
import { meanOf } from "../../summaries/moments.ts";
import type { Fitted } from "../learner.ts";
import { chartsOf, historyOf } from "./charts.ts";
import { paramsOf, takesSteps } from "./grid.ts";
import { infer } from "./inference.ts";
import type { LinearPredictor } from "./line.ts";
import { lineOf, targetColumn } from "./problem.ts";
import { explanationOf, warningsOf } from "./remarks.ts";
import { meanScore, scoreLine } from "./scores.ts";
import { type Outcome, search } from "./search.ts";
import type { Experiment } from "./settings.ts";
import { type Finished, summarize } from "./summary.ts";
import { type FoldPlan, openWorkshop, planSearches, type SearchPlan, type Workshop } from "./trainings.ts";

function candidatesOf({ trials, problem }: Outcome): Candidate[] {
  return trials.map(({ setting, folds, safeRate }) => ({
    type: setting.type,
    params: paramsOf(setting, problem.basis.pca?.variances.length),
    score: folds.length > 0 ? meanScore(folds) : {},
    folds,
    ...(safeRate !== undefined && { diverged: true }),
  }));
}

function nestedScores(workshop: Workshop, plans: SearchPlan<FoldPlan>[]): TrainResult["nested"] {
  const folds = plans.map((plan) => {
    const { winner, problem, solution } = search(workshop, plan);
    const { basis } = problem;
    const type = workshop.experiment.config.model.type === "auto" && { type: winner.setting.type };
    return {
      params: { ...type, ...paramsOf(winner.setting, basis.pca?.variances.length) },
      score: scoreLine(plan.final.validation, basis, lineOf(basis, solution), workshop.target.scale),
    };
  });
  return { score: meanScore(folds.map((fold) => fold.score)), folds };
}

/** One pass, and then the whole search on the moments that it gave. */
export async function fitOnMoments(rounds: Rounds, experiment: Experiment): Promise<Fitted<LinearPredictor>> {
  const workshop = await openWorkshop(rounds, experiment);
  const plans = await planSearches(rounds, workshop);
  const nested = plans.nested.length > 0 ? nestedScores(workshop, plans.nested) : undefined;
  const outcome = search(workshop, plans.main);
  const line = lineOf(outcome.problem.basis, outcome.solution);
  const steps = takesSteps(experiment.config.model);
  const inference = outcome.winner.setting.lambda === 0 && !steps ? infer(outcome.problem, line) : undefined;
  const finished: Finished = { ...outcome, workshop, line, inference };
  const fitted: Fitted<LinearPredictor> = {
    predictor: { kind: "linear", ...line },
    summary: await summarize(finished),
    candidates: candidatesOf(outcome),
    nested,
    targetMean: meanOf(outcome.problem.moments, targetColumn(outcome.problem.moments)),
    charts: await chartsOf(finished),
    explanation: explanationOf(finished),
    warnings: warningsOf(finished),
  };
  const holdout = experiment.folds.length === 1 ? plans.main.folds[0] : undefined;
  return steps ? { ...fitted, history: historyOf(finished, holdout) } : fitted;
}
