import { count, grouped, list } from "../../shared/base/words.ts";
import type { Metrics, ModelSummary, TrainResult } from "../../shared/results/result.ts";
import { droppedRows, figure, table, wrapped } from "./format.ts";

const SHOWN_METRICS = ["rmse", "mae", "r2", "logLoss", "auc", "accuracy", "f1", "wssse"];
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
  const { task, target, model, rows, columns } = result;
  const used = columns.filter((column) => column.leftOut === undefined && column.name !== target);
  const goal = target === undefined ? task : `${task} of ${target}`;
  return [
    ...wrapped(`Model: ${describeModel(model)}, for ${goal} from ${count(used.length, "column")}.`),
    ...wrapped(
      `Rows: ${grouped(rows.read)} read, ${grouped(rows.train)} to train, ${grouped(rows.test)} to test${droppedRows(rows.dropped)}.`,
    ),
    ...leftOut(result),
  ];
}

function metricTable({ metrics, task }: TrainResult): string[] {
  const names = SHOWN_METRICS.filter((name) => name in metrics.train);
  const row = (label: string, values: Metrics | undefined) =>
    values ? [[label, ...names.map((name) => figure(Reflect.get(values, name)))]] : [];
  // wssse is a sum, so it can be set only beside a sum over the same rows.
  const baseline = task === "clustering" && metrics.test ? "baseline on test" : "baseline";
  const rows = [...row("train", metrics.train), ...row("test", metrics.test), ...row(baseline, metrics.baseline)];
  return table([["", ...names], ...rows], `l${"r".repeat(names.length)}`);
}

function rankingTable({ ranking }: TrainResult): string[] {
  if (ranking.length < 2) return [];
  const rows = ranking.map(({ type, score, spread }) => [type, figure(score), figure(spread)]);
  return table([["model", `validation ${ranking[0].metric}`, "spread"], ...rows], "lrr");
}

function weightTable({ intercept, coefficients = {}, pValues, interceptPValue }: ModelSummary): string[] {
  const weights = Object.entries(coefficients);
  if (weights.length === 0 || weights.length > MAX_WEIGHTS) return [];
  const rows = [
    ["feature", "weight", "p"],
    ["(intercept)", figure(intercept), figure(interceptPValue)],
    ...weights.map(([name, weight]) => [name, figure(weight), figure(pValues?.[name])]),
  ];
  return table(
    rows.map((row) => (pValues ? row : row.slice(0, 2))),
    "lrr",
  );
}

export function trainSummary(result: TrainResult): string[][] {
  return [
    overview(result),
    wrapped(result.explanation.join(" ")),
    rankingTable(result),
    weightTable(result.model),
    metricTable(result),
  ];
}
