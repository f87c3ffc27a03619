import { grouped } from "../../shared/base/words.ts";
import type { ComparedRun } from "../../shared/results/comparison.ts";
import { metricOf } from "../../shared/results/metrics.ts";
import { figure, table } from "./format.ts";
import { SHOWN_METRICS } from "./metrics.ts";

const MAX_CELL = 40;

/** Paths and folders that share a start differ at the end. */
const ending = (text: string) => (text.length > MAX_CELL ? `...${text.slice(3 - MAX_CELL)}` : text);

function settingText(value: unknown): string {
  if (value === null || value === undefined) return "-";
  if (Array.isArray(value) && value.length === 1) return settingText(value[0]);
  if (Array.isArray(value)) return `[${value.map(settingText).join(", ")}]`;
  return typeof value === "number" ? figure(value) : String(value);
}

/** A column for each run. */
export function comparisonTable(runs: ComparedRun[]): string {
  const line = (label: string, cell: (run: ComparedRun) => string) => [label, ...runs.map((run) => ending(cell(run)))];
  const judged = ({ metrics }: ComparedRun) => metrics.test ?? metrics.train;
  const metrics = SHOWN_METRICS.filter((key) => runs.some((run) => key in (judged(run) ?? {})));
  const params = [...new Set(runs.flatMap((run) => Object.keys(run.params ?? {})))];
  const keys = Object.keys(runs[0].config);
  const lines = [
    line("", ({ run }) => run),
    line("model", ({ type }) => type),
    ...params.map((key) => line(`chosen ${key}`, (run) => settingText(run.params?.[key]))),
    line("training rows", ({ rows }) => (rows.train === undefined ? "-" : grouped(rows.train))),
    line("test rows", ({ rows }) => grouped(rows.test)),
    ...metrics.map((key) => line(key, (run) => figure(metricOf(judged(run), key)))),
    line("seconds", ({ seconds }) => figure(Number(seconds.toFixed(2)))),
    ...(runs.some(({ cost }) => cost !== undefined) ? [line("dollars", ({ cost }) => figure(cost))] : []),
    ...keys.map((key) => line(key, ({ config }) => settingText(config[key]))),
  ];
  const drawn = table(lines, `l${"r".repeat(runs.length)}`, MAX_CELL);
  const scores = drawn.splice(0, lines.length - keys.length);
  return [...scores, "", keys.length > 0 ? "The configs differ in:" : "The configs are the same.", ...drawn].join("\n");
}
