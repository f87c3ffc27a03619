import type { Experiment } from "../../features/experiment.ts";
import type { Prepared } from "../../features/plan/index.ts";
import { isAutomatic } from "../../models/contenders.ts";
import type { SavedModel } from "../../models/learner.ts";
import { decidingMetric, rank } from "../../models/ranking.ts";
import type { TrainCharts } from "../../results/charts.ts";
import type { TrainResult } from "../../results/result.ts";
import type { RunUsage } from "../../results/usage.ts";
import { allDropped } from "../../table/lake/origin.ts";
import type { Table } from "../../table/types.ts";
import { subjectOf } from "../evaluate/metrics.ts";
import { sampleCharts } from "../evaluate/sample.ts";
import { rowWarnings } from "./cautions.ts";
import { rowsLeftByOutliers } from "./charts.ts";
import type { Evaluation, StoredFit } from "./evaluate.ts";
import { explain } from "./explain.ts";
import { leakWarnings } from "./leaks.ts";
import { metricsOf } from "./metrics.ts";
import { scoreWarnings } from "./score-warnings.ts";

export interface Trained {
  table: Table & { unmatched?: number };
  prepared: Prepared;
  experiment: Experiment;
  fitted: StoredFit;
  evaluation: Evaluation;
}

function rowCounts({ table, evaluation }: Trained): TrainResult["rows"] {
  return {
    read: Object.values(table.dropped).reduce((sum, rows) => sum + rows, table.rows),
    train: evaluation.train.rows,
    test: evaluation.test.rows,
    dropped: allDropped(table, [...evaluation.tally.dropped].sort()),
    unmatched: table.unmatched,
  };
}

export function describeRun(
  trained: Trained,
  model: SavedModel,
  run: RunUsage,
): { result: TrainResult; charts: TrainCharts } {
  const { table, prepared, experiment, fitted, evaluation } = trained;
  const savedDesign = model.design;
  const { task, config } = experiment;
  const plan = experiment.source.rows;
  const { metrics, ...scored } = metricsOf(evaluation, model);
  const ranking = rank(decidingMetric(task, fitted), fitted.candidates, fitted.summary);
  const outliers = new Map(plan.outliers.map(({ column }, bound) => [column, evaluation.tally.outliers[bound].rows]));
  const seeksLeaks = isAutomatic(config) && task !== "clustering";
  const sampled = sampleCharts(evaluation.sample, model, table);
  const judged = {
    ...{ ...subjectOf(model), metrics, ranking, classes: fitted.summary.classes, worst: sampled.worstPredictions },
    scores: metrics.test ? evaluation.test : evaluation.train,
  };
  const result: TrainResult = {
    formatVersion: 1,
    job: "train",
    ...subjectOf(model),
    rows: rowCounts(trained),
    passes: run.passes,
    model: fitted.summary,
    metrics,
    explanation: [...explain(experiment, prepared, ranking, fitted.candidates.length), ...fitted.explanation],
    warnings: [
      ...(seeksLeaks ? leakWarnings(task, savedDesign, evaluation.sample) : []),
      ...(task === "clustering" ? [] : scoreWarnings(judged)),
      ...table.warnings,
      ...prepared.warnings,
      ...rowWarnings(experiment, evaluation),
      ...fitted.warnings,
    ],
    ranking,
    candidates: fitted.candidates,
    nested: fitted.nested,
    history: fitted.history,
    columns: prepared.columns.map((column) => ({ ...column, outliers: outliers.get(column.name) })),
    testFingerprint: metrics.test && evaluation.testRows,
    run,
  };
  return {
    result,
    charts: {
      ...fitted.charts,
      ...sampled,
      ...scored,
      rowsLeft: rowsLeftByOutliers(plan, evaluation.tally, evaluation.train.rows),
      hashedWords: evaluation.hashedWords,
    },
  };
}
