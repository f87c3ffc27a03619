import { count } from "../../shared/base/words.ts";
import type { EvaluateResult } from "../../shared/results/evaluation.ts";
import { droppedRows, table, wrapped } from "./format.ts";
import { metricTable, positiveClassSentence, totalsSentence } from "./metrics.ts";

const MAX_COLUMNS = 8;

function driftTable({ drift, drifted }: EvaluateResult): string[] {
  const columns = Object.entries(drift).sort((a, b) => b[1] - a[1]);
  if (columns.length === 0) return [];
  const rows = columns
    .slice(0, MAX_COLUMNS)
    .map(([name, index]) => [name, index.toFixed(3), drifted.includes(name) ? "high" : ""]);
  const more = columns.length > MAX_COLUMNS ? [`  and ${count(columns.length - MAX_COLUMNS, "column")} with less`] : [];
  return [...table([["column", "drift (PSI)", ""], ...rows], "lrl"), ...more];
}

export function evaluateSummary(result: EvaluateResult): string[][] {
  const { type, target, rows, dropped, metrics, trainingMetrics, task } = result;
  const goal = target === undefined ? "" : ` for ${target}`;
  // wssse is a sum, so it can be set only beside a sum over the same rows.
  const before = task === "clustering" ? undefined : trainingMetrics;
  return [
    wrapped(`Scored the ${type} model${goal} on ${count(rows, "row")}${droppedRows(dropped)}.`),
    metricTable([
      ["new rows", metrics.test],
      ["baseline on new rows", metrics.baseline],
      ["test rows at training", before?.test],
      ["training rows", before?.train],
    ]),
    wrapped(positiveClassSentence(result.classes, metrics.test)),
    wrapped(totalsSentence(metrics.test, "new")),
    driftTable(result),
  ];
}
