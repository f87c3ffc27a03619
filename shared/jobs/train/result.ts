import type { Experiment } from "../../features/experiment.ts";
import type { Prepared } from "../../features/plan/index.ts";
import { isAutomatic } from "../../models/contenders.ts";
import type { Fitted } from "../../models/learner.ts";
import { decidingMetric, rank } from "../../models/ranking.ts";
import type { TrainCharts } from "../../results/charts.ts";
import type { TrainResult } from "../../results/result.ts";
import type { RunUsage } from "../../results/usage.ts";
import type { Table } from "../../table/types.ts";
import { leakWarnings, rowWarnings } from "./cautions.ts";
import { rowCharts } from "./charts.ts";
import type { Evaluation } from "./evaluate.ts";
import { explain } from "./explain.ts";
import { metricsOf } from "./metrics.ts";

export interface Trained {
  table: Table & { unmatched?: number };
  prepared: Prepared;
  experiment: Experiment;
  savedDesign: Experiment["design"];
  fitted: Omit<Fitted, "predictor">;
  evaluation: Evaluation;
}

function rowCounts({ table, evaluation }: Trained): TrainResult["rows"] {
  return {
    read: Object.values(table.dropped).reduce((sum, rows) => sum + rows, table.rows),
    train: evaluation.train.rows,
    test: evaluation.test.rows,
    dropped: { ...table.dropped, ...Object.fromEntries([...evaluation.tally.dropped].sort()) },
    unmatched: table.unmatched,
  };
}

export function describeRun(trained: Trained, run: RunUsage): { result: TrainResult; charts: TrainCharts } {
  const { table, prepared, experiment, savedDesign, fitted, evaluation } = trained;
  const { task, config } = experiment;
  const plan = experiment.source.rows;
  const { metrics, curves } = metricsOf(evaluation, plan.target);
  const ranking = rank(decidingMetric(task, fitted), fitted.candidates, fitted.summary);
  const outliers = new Map(plan.outliers.map(({ column }, bound) => [column, evaluation.tally.outliers[bound].rows]));
  const seeksLeaks = isAutomatic(config) && task !== "clustering";
  const result: TrainResult = {
    formatVersion: 1,
    job: "train",
    task,
    target: plan.target?.column,
    rows: rowCounts(trained),
    passes: run.passes,
    model: fitted.summary,
    metrics,
    explanation: [...explain(experiment, prepared, ranking, fitted.candidates.length), ...fitted.explanation],
    warnings: [
      ...(seeksLeaks ? leakWarnings(experiment, savedDesign, evaluation.sample.rows) : []),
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
    run,
  };
  return { result, charts: { ...fitted.charts, ...rowCharts(plan, savedDesign, evaluation), curves } };
}
