import type { Loss } from "../../losses/index.ts";
import type { SavedModel } from "../../models/learner.ts";
import type { ScoredCharts } from "../../results/charts.ts";
import { hasLogLink } from "../../results/metrics.ts";
import type { Metrics, RegressionMetrics, Subject } from "../../results/result.ts";
import { classCurves, classMetrics } from "../../summaries/class-metrics.ts";
import { baselineScores, type ClassScores, classScores, classTotals } from "../../summaries/class-scores.ts";
import { regressionMetrics } from "../../summaries/residuals.ts";
import { otherLoss, type Scores, type ScoringPlan } from "./scores.ts";
import { overallTotals, totalsCharts } from "./totals.ts";

export function scoringPlan({ target, design, predictor, training }: SavedModel): ScoringPlan {
  return { target, design, predictor, baseline: training?.baseline ?? {}, leadingTerms: training?.leadingTerms ?? [] };
}

export function subjectOf({ task, target, predictor, design }: SavedModel): Subject {
  const log1p = (target?.kind === "number" && target.log1p) || undefined;
  return {
    task,
    target: target?.column,
    log1p,
    loss: otherLoss(predictor) && predictor.loss,
    exposure: design.exposure,
  };
}

function meanLoss({ metric }: Loss, total: number, { errors }: Scores): Partial<RegressionMetrics> {
  // Rounding can take the deviance of a perfect fit just below 0.
  return { [metric.name]: Math.max(0, (metric.factor * total) / errors.actual.weight) };
}

function lossMetrics(loss: Loss | undefined, scores: Scores): Partial<RegressionMetrics> {
  if (!loss || !scores.totals) return {};
  const { actual, predicted, coverage, gini } = overallTotals(scores.totals);
  return {
    ...meanLoss(loss, scores.loss, scores),
    ...(loss.metric.name === "pinball" && { coverage }),
    ...(loss.link.name === "log" && { gini, actualTotal: actual, predictedTotal: predicted }),
  };
}

/** With two classes, the metrics at `threshold` are added. */
export function modelMetrics({ target, predictor }: ScoringPlan, scores: Scores, threshold?: number): Metrics {
  if (!target) return { wssse: scores.wssse };
  if (target.kind === "class") return classMetrics(scores.classes as ClassScores, target.classes, threshold);
  return { ...regressionMetrics(scores.errors), ...lossMetrics(otherLoss(predictor), scores) };
}

/** Scores that have these totals for their classes, which is all that `baselineScores` asks of the training rows. */
function withTotals(totals: number[]): ClassScores {
  const scores = classScores.empty(totals.length);
  for (const [k, total] of totals.entries()) scores.confusion[k * totals.length + k] = total;
  return scores;
}

/** Without the totals of the classes in training, the baseline takes those of the scored rows. */
export function baselineMetrics({ target, predictor, baseline }: ScoringPlan, scores: Scores): Metrics {
  if (!target) return { wssse: scores.baselineWssse };
  if (target.kind === "class") {
    const scored = scores.classes as ClassScores;
    return classMetrics(
      baselineScores(scored, withTotals(baseline.classTotals ?? classTotals(scored))),
      target.classes,
    );
  }
  const loss = otherLoss(predictor);
  return {
    ...regressionMetrics(scores.baselineErrors),
    ...(loss && meanLoss(loss, scores.baselineLoss, scores)),
    ...(loss?.metric.name === "pinball" && { coverage: scores.baselineCovered / scores.errors.actual.weight }),
  };
}

/** The charts that are drawn from all the rows. */
export function scoreCharts(model: SavedModel, { classes, totals }: Scores): Pick<ScoredCharts, "curves" | "totals"> {
  return {
    curves: classes && classCurves(classes),
    totals: totals && totalsCharts(totals, model, hasLogLink(model.predictor)),
  };
}
