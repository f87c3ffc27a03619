import { count } from "../../base/words.ts";
import type { ColumnUse } from "../../results/result.ts";
import { histogram } from "../../summaries/histogram.ts";
import { countFloats } from "../../summaries/value-counts.ts";
import { bars, HISTOGRAM_NOTE, histogramChart } from "../charts/bars.ts";
import { leftOutCard, missingCard, rowsCard } from "../common.ts";
import { correlationCards } from "../correlation.ts";
import { day, decimals, figure, pValue, whole } from "../format.ts";
import { card, table, wideCard } from "../layout.ts";
import { type Content, clip, html, named } from "../markup.ts";
import type { TrainedRun } from "./run.ts";

const MAX_HISTOGRAMS = 24;

function usedCard(columns: ColumnUse[]): Content {
  const used = columns.filter(({ leftOut }) => leftOut === undefined);
  const body = table(used, [
    ["Column", ({ name }) => named(name), "text"],
    ["Type", ({ type }) => type, "text"],
    ["Used as", ({ treatment = "" }) => clip(treatment, 120), "text"],
  ]);
  return card(`Columns used: ${whole(used.length)} of ${whole(columns.length)}`, body);
}

function testsCard(columns: ColumnUse[]): Content {
  const tested = columns
    .filter((column) => column.cramersV !== undefined || column.pValue !== undefined)
    .sort((a, b) => (b.cramersV ?? -1) - (a.cramersV ?? -1) || (a.pValue ?? 1) - (b.pValue ?? 1));
  const body = table(tested, [
    ["Column", ({ name }) => named(name), "text"],
    ["Cramér's V", ({ cramersV }) => decimals(cramersV)],
    ["p", (column) => pValue(column.pValue)],
    ["Kept", ({ leftOut }) => (leftOut === undefined ? "yes" : "no")],
  ]);
  return card("Feature tests", body, "Each column against the target, on the training rows.");
}

function outliersCard({ result, charts }: TrainedRun): Content {
  const left = new Map(charts.rowsLeft?.map(({ column, rows }) => [column, rows]));
  const order = new Map([...left.keys()].map((column, index) => [column, index]));
  const columns = result.columns
    .filter(({ outliers = 0 }) => outliers > 0)
    .sort((a, b) => (order.get(a.name) ?? -1) - (order.get(b.name) ?? -1));
  const body = table(columns, [
    ["Column", ({ name }) => named(name), "text"],
    ["Outliers", ({ outliers = 0 }) => whole(outliers)],
    bars(columns, ({ name, outliers = 0 }) => (left.size > 0 ? (left.get(name) ?? Number.NaN) : outliers)),
    left.size > 0 && ["Rows left", ({ name }) => left.has(name) && whole(left.get(name) as number)],
  ]);
  return card(
    "Outliers by column",
    body,
    left.size > 0 && "Training rows left as each column's outliers are dropped in turn.",
  );
}

function histogramsCard({ result, charts: { sample, importance } }: TrainedRun): Content {
  const ranks = new Map(importance?.features.map(({ name }, rank) => [name, rank]));
  const rankOf = (name: string) => ranks.get(name) ?? ranks.size;
  const features = sample.dense.toSorted((a, b) => rankOf(a.name) - rankOf(b.name));
  const target =
    result.task === "regression" ? [{ name: result.target ?? "", values: Float64Array.from(sample.actual) }] : [];
  const shown = [...target, ...features].slice(0, MAX_HISTOGRAMS);
  const dates = new Set(result.columns.filter(({ type }) => type === "date").map(({ name }) => name));
  const charts = shown.flatMap(({ name, values }) => {
    const counted = countFloats(values);
    if (counted.values.length === 0) return [];
    const { edges, counts } = histogram(counted);
    return html`<div><h4>${named(name, 40)}</h4>${histogramChart(edges, counts, dates.has(name) ? day : figure)}</div>`;
  });
  return wideCard("Histograms", charts.length > 0 && html`<div class="minis">${charts}</div>`, [
    `From ${count(sample.position.length, "sampled row")}, with gaps filled. ${HISTOGRAM_NOTE}`,
    shown.length < target.length + features.length && " bucketfit profile shows the other columns too.",
  ]);
}

export function dataCards(run: TrainedRun): Content {
  const { rows, columns } = run.result;
  const { names = [], values = [] } = run.charts.correlation ?? {};
  const examined = columns.flatMap(({ name, missingShare: share }) => (share === undefined ? [] : { name, share }));
  const used: [string, number][] = [
    ["Training", rows.train],
    ["Test", rows.test],
  ];
  return [
    rowsCard(
      rows.read,
      used,
      rows.dropped,
      !!rows.unmatched && `${count(rows.unmatched, "row")} found no partner in the join.`,
    ),
    leftOutCard("Columns that are not features", columns),
    usedCard(columns),
    missingCard(examined, "in the training rows"),
    testsCard(columns),
    outliersCard(run),
    correlationCards(
      names,
      (row, column) => values[row * names.length + column],
      "on the training rows with gaps filled",
    ),
    histogramsCard(run),
  ];
}
