import { Derivation } from "../../features/derive.ts";
import { type Design, termColumns } from "../../features/design.ts";
import type { Distribution } from "../../features/distributions.ts";
import type { Predictor, SavedModel } from "../../models/learner.ts";
import type { TrainingRecord } from "../../models/training-record.ts";
import type { TrainResult } from "../../results/result.ts";
import { bestThreshold } from "../../summaries/class-metrics.ts";
import { classTotals } from "../../summaries/class-scores.ts";
import { calibrationOf } from "../evaluate/error-sample.ts";
import { baselineMetrics, modelMetrics, scoreCharts, scoringPlan } from "../evaluate/metrics.ts";
import type { Evaluation } from "./evaluate.ts";

/** What the saved model keeps of the evaluation. */
export function trainingRecord(
  evaluation: Evaluation,
  design: Design,
  distributions: Distribution[],
): TrainingRecord<Predictor> {
  const { params, train, errors } = evaluation;
  const inputs = new Derivation(params.source.columns, design.derive).ancestry(termColumns(design));
  return {
    baseline: { ...params.baseline, classTotals: train.classes && classTotals(train.classes) },
    distributions: distributions.filter(({ column }) => inputs.has(column)),
    weight: params.source.rows.weight,
    leadingTerms: params.leadingTerms,
    bestThreshold: train.classes && bestThreshold(train.classes),
    calibration: params.errors && calibrationOf(errors, params.errors, design),
  };
}

/** The metrics, and the charts of the rows that judge the model. */
export function metricsOf({ train, test }: Evaluation, model: SavedModel) {
  const [plan, threshold] = [scoringPlan(model), model.training?.bestThreshold];
  const judged = test.rows > 0 ? test : train;
  const metrics: TrainResult["metrics"] = {
    train: modelMetrics(plan, train, threshold),
    test: test.rows > 0 ? modelMetrics(plan, test, threshold) : undefined,
    baseline: baselineMetrics(plan, judged),
  };
  return { metrics, ...scoreCharts(model, judged) };
}
