import type { ResolvedConfig } from "../../config/schema.ts";
import { typeNamed } from "../../models/registry.ts";
import type { ScoredCharts, TrainCharts } from "../../results/charts.ts";
import { hasRarePositives, metricOf } from "../../results/metrics.ts";
import type { Metrics, Subject, TrainResult } from "../../results/result.ts";
import { decimals, figure, percent } from "../format.ts";

/** All that a training report is drawn from. */
export interface TrainedRun {
  result: TrainResult;
  charts: TrainCharts;
  config: ResolvedConfig;
}

/** A model on the rows that judge it, in a training run or an evaluation. */
export interface ScoredRun {
  subject: Subject;
  classes: string[] | undefined;
  metrics: Metrics;
  /** Which rows they are, such as "test". */
  side: string;
  charts: ScoredCharts;
}

export function modelLabel(type: string): string {
  return typeNamed(type)?.label ?? type;
}

const METRICS: Record<string, [label: string, text: (value: number) => string]> = {
  deviance: ["Mean deviance", figure],
  huber: ["Huber loss", figure],
  pinball: ["Pinball loss", figure],
  coverage: ["Share covered", percent],
  gini: ["Gini", decimals],
  r2: ["R²", decimals],
  rmse: ["RMSE", figure],
  mae: ["MAE", figure],
  mse: ["MSE", figure],
  logLoss: ["Log loss", (value) => decimals(value, 4)],
  auc: ["AUC", decimals],
  prAuc: ["PR AUC", decimals],
  accuracy: ["Accuracy", percent],
  precision: ["Precision", decimals],
  recall: ["Recall", decimals],
  f1: ["F1", decimals],
  wssse: ["Squared error", figure],
};

export const METRIC_KEYS = Object.keys(METRICS);

/** The first list whose first metric is there applies. */
const HEADLINES = [
  ["deviance", "gini", "rmse"],
  ["huber", "mae", "r2"],
  ["pinball", "coverage", "mae"],
  ["r2", "rmse", "mae"],
  ["logLoss", "auc", "accuracy"],
  ["wssse"],
];

export function headlineKeys(metrics: Metrics): string[] {
  if (hasRarePositives(metrics)) return ["prAuc", "auc", "logLoss"];
  const keys = HEADLINES.find(([first]) => first in metrics) ?? [];
  return keys.filter((key) => !Number.isNaN(metricOf(metrics, key)));
}

export function metricLabel(key: string): string {
  return METRICS[key]?.[0] ?? key;
}

/** For the middle of a sentence. */
export function metricWords(key: string): string {
  return metricLabel(key).replace(/^(?!Huber|Gini)[A-Z](?=[a-z])/, (letter) => letter.toLowerCase());
}

export function metricText(metrics: Metrics | Record<string, number> | undefined, key: string): string {
  return (METRICS[key]?.[1] ?? figure)(metricOf(metrics, key));
}

/** The metrics that judge the model, and which rows they are from. */
export function judged({ metrics, rows }: TrainResult): { metrics: Metrics; side: string; rows: number } {
  return metrics.test
    ? { metrics: metrics.test, side: "test", rows: rows.test }
    : { metrics: metrics.train, side: "training", rows: rows.train };
}

export function scoredRun({ result, charts }: TrainedRun): ScoredRun {
  return { ...judged(result), subject: result, classes: result.model.classes, charts };
}

/** A hashed feature is shown with its commonest word, where that is known. */
export function featureLabel({ hashedWords }: TrainCharts, name: string): string {
  return name.replace(/^hash#\d+/, (hash) => (hashedWords.has(hash) ? `${hashedWords.get(hash)} (${hash})` : hash));
}
