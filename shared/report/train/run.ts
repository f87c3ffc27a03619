import type { ResolvedConfig } from "../../config/schema.ts";
import { typeNamed } from "../../models/registry.ts";
import type { TrainCharts } from "../../results/charts.ts";
import type { Metrics, TrainResult } from "../../results/result.ts";
import { decimals, figure, percent } from "../format.ts";

/** All that a training report is drawn from. */
export interface TrainedRun {
  result: TrainResult;
  charts: TrainCharts;
  config: ResolvedConfig;
}

export function modelLabel(type: string): string {
  return typeNamed(type)?.label ?? type;
}

const METRICS: Record<string, [label: string, text: (value: number) => string]> = {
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

export function metricLabel(key: string): string {
  return METRICS[key]?.[0] ?? key;
}

/** For the middle of a sentence. */
export function metricWords(key: string): string {
  return metricLabel(key).replace(/^[A-Z](?=[a-z])/, (letter) => letter.toLowerCase());
}

export function metricOf(metrics: Metrics | Record<string, number> | undefined, key: string): number {
  const value = (metrics as Record<string, unknown> | undefined)?.[key];
  return typeof value === "number" ? value : Number.NaN;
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
