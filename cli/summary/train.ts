import { count, grouped, list } from "../../shared/base/words.ts";
import { factorDigits, hasLogLink, lossLabel } from "../../shared/results/metrics.ts";
import type { ModelSummary, TrainResult } from "../../shared/results/result.ts";
import { droppedRows, figure, table, wrapped } from "./format.ts";
import { metricTable, positiveClassSentence, totalsSentence } from "./metrics.ts";

/** Weights in the columns' own units cannot be ranked, so a longer list is left to the report. */
const MAX_WEIGHTS = 12;

function describeModel({ type, params }: Pick<ModelSummary, "type" | "params">): string {
  const settings = Object.entries(params).map(
    ([name, value]) => `${name} ${typeof value === "number" ? figure(value) : value}`,
  );
  return settings.length > 0 ? `${type} (${settings.join(", ")})` : type;
}

function leftOut({ columns, target }: TrainResult): string[] {
  const byReason = new Map<string, string[]>();
  for (const { name, leftOut } of columns) {
    if (leftOut !== undefined && name !== target) byReason.set(leftOut, [...(byReason.get(leftOut) ?? []), name]);
  }
  const reasons = [...byReason].map(([reason, names]) => `${list(names, 4)} (${reason.replace(/\.$/, "")})`);
  const more = reasons.length > 6 ? `; and for ${count(reasons.length - 6, "other reason")}` : "";
  return reasons.length > 0 ? wrapped(`Left out: ${reasons.slice(0, 6).join("; ")}${more}.`) : [];
}

function overview(result: TrainResult): string[] {
  const { task, target, model, rows, columns, loss, exposure } = result;
  const used = columns.filter((column) => column.leftOut === undefined && column.name !== target);
  const goal = target === undefined ? task : `${task} of ${target}`;
  const fitted = loss
    ? `, under the ${lossLabel(loss)}${exposure === undefined ? "" : ` with the exposure ${exposure}`}`
    : "";
  return [
    ...wrapped(`Model: ${describeModel(model)}, for ${goal} from ${count(used.length, "column")}${fitted}.`),
    ...wrapped(
      `Rows: ${grouped(rows.read)} read, ${grouped(rows.train)} to train, ${grouped(rows.test)} to test${droppedRows(rows.dropped)}.`,
    ),
    ...leftOut(result),
  ];
}

function scores({ metrics, task }: TrainResult): string[] {
  // wssse is a sum, so it can be set only beside a sum over the same rows.
  const baseline = task === "clustering" && metrics.test ? "baseline on test" : "baseline";
  return metricTable([
    ["train", metrics.train],
    ["test", metrics.test],
    [baseline, metrics.baseline],
  ]);
}

function devianceSentence({ deviance, nullDeviance, dispersion }: ModelSummary): string {
  if (deviance === undefined) return "";
  const spread = dispersion === undefined ? "" : `, and the dispersion is ${figure(dispersion)}`;
  return `The training deviance is ${figure(deviance)}, against ${figure(nullDeviance)} for the null model${spread}.`;
}

function rankingTable({ ranking, log1p }: TrainResult): string[] {
  if (ranking.length < 2) return [];
  const rows = ranking.map(({ type, score, spread }) => [type, figure(score), figure(spread)]);
  return table(
    [["model", `validation ${ranking[0].metric}${log1p ? " of logarithms" : ""}`, "spread"], ...rows],
    "lrr",
  );
}

function weightTable(result: TrainResult): string[] {
  const { intercept, coefficients = {}, pValues, interceptPValue } = result.model;
  const weights = Object.entries(coefficients);
  if (result.model.coefficientsOf || weights.length === 0 || weights.length > MAX_WEIGHTS) return [];
  const line = (name: string, weight: string, factor: string, p: string) => [
    name,
    weight,
    ...(hasLogLink(result) ? [factor] : []),
    ...(pValues ? [p] : []),
  ];
  const row = (name: string, weight = Number.NaN, p?: number) =>
    line(name, figure(weight), figure(Math.exp(weight), factorDigits(weight)), figure(p));
  const rows = [
    line("feature", result.log1p ? "weight on the logarithm" : "weight", "factor", "p"),
    row("(intercept)", intercept, interceptPValue),
    ...weights.map(([name, weight]) => row(name, weight, pValues?.[name])),
  ];
  return table(rows, "lrrr");
}

export function trainSummary(result: TrainResult): string[][] {
  const { train, test } = result.metrics;
  return [
    overview(result),
    wrapped(result.explanation.join(" ")),
    rankingTable(result),
    weightTable(result),
    scores(result),
    wrapped(positiveClassSentence(result.model.classes, test ?? train)),
    wrapped(`${totalsSentence(test ?? train, test ? "test" : "training")} ${devianceSentence(result.model)}`.trim()),
  ];
}
