import { metricOf } from "../../shared/results/metrics.ts";
import type { Metrics } from "../../shared/results/result.ts";
import { figure, table } from "./format.ts";

export const SHOWN_METRICS = [
  ...["deviance", "huber", "pinball", "coverage", "gini", "rmse", "mae", "r2"],
  ...["logLoss", "auc", "accuracy", "f1", "wssse"],
];

/** A line for each of the metrics that are there. The first decides the columns. */
export function metricTable(lines: [label: string, metrics: Metrics | undefined][]): string[] {
  const present = lines.filter(([, metrics]) => metrics !== undefined);
  const names = SHOWN_METRICS.filter((name) => name in (present[0][1] ?? {}));
  const rows = present.map(([label, metrics]) => [label, ...names.map((name) => figure(metricOf(metrics, name)))]);
  return table([["", ...names], ...rows], `l${"r".repeat(names.length)}`);
}

/** Under a log link. */
export function totalsSentence(metrics: Metrics, rows: string): string {
  const [predicted, actual] = [metricOf(metrics, "predictedTotal"), metricOf(metrics, "actualTotal")];
  if (Number.isNaN(actual)) return "";
  return `On the ${rows} rows the predicted total is ${figure(predicted)}, and the actual total ${figure(actual)}.`;
}
