import { quote } from "../../shared/base/words.ts";

import { hasRarePositives, metricOf } from "../../shared/results/metrics.ts";
import type { Metrics } from "../../shared/results/result.ts";
import { figure, table } from "./format.ts";

export const SHOWN_METRICS = [
  ...["deviance", "huber", "pinball", "coverage", "gini", "rmse", "mae", "r2"],
  ...["logLoss", "auc", "accuracy", "f1", "wssse"],
];

/** A line for each of the metrics that are there. The first decides the columns. */
export function metricTable(lines: [label: string, metrics: Metrics | undefined][]): string[] {
  const present = lines.filter(([, metrics]) => metrics !== undefined);
  const shown = present.some(([, metrics]) => metrics && hasRarePositives(metrics))
    ? ["prAuc", ...SHOWN_METRICS]
    : SHOWN_METRICS;
  const names = shown.filter((name) => name in (present[0][1] ?? {}));
  const rows = present.map(([label, metrics]) => [label, ...names.map((name) => figure(metricOf(metrics, name)))]);
  return table([["", ...names], ...rows], `l${"r".repeat(names.length)}`);
}

export function positiveClassSentence(classes: string[] | undefined, metrics: Metrics): string {
  if (classes?.length !== 2) return "";
  const best = "confusion" in metrics && hasRarePositives(metrics) && metrics.bestThreshold;
  const atBest = best
    ? ` At the best threshold, ${figure(best.threshold)}, precision is ${figure(best.precision)} and recall ${figure(best.recall)}.`
    : "";
  return `The positive class is ${quote(classes[1])}.${atBest}`;
}

/** Under a log link. */
export function totalsSentence(metrics: Metrics, rows: string): string {
  const [predicted, actual] = [metricOf(metrics, "predictedTotal"), metricOf(metrics, "actualTotal")];
  if (Number.isNaN(actual)) return "";
  return `On the ${rows} rows the predicted total is ${figure(predicted)}, and the actual total ${figure(actual)}.`;
}
