import { count } from "../../base/words.ts";
import type { DriftBin, DriftChart, EvaluateResult } from "../../results/evaluation.ts";
import { bars } from "../charts/bars.ts";
import { legend, seriesColour } from "../charts/plot.ts";
import { day, decimals, figure, percent } from "../format.ts";
import { card, table } from "../layout.ts";
import { type Content, html, named } from "../markup.ts";
import { rangeText } from "../train/totals.ts";

const MAX_BINS = 13;

function binLabel(bin: DriftBin, unit: DriftChart["unit"]): Content {
  if ("level" in bin) return named(bin.level, 30);
  const value = "range" in bin ? bin.range[0] : "below" in bin ? bin.below : bin.above;
  if (unit === "boolean") return String("range" in bin ? value === 1 : "above" in bin);
  if ("range" in bin) return rangeText(bin.range, unit === "date");
  return `${"below" in bin ? "below" : "above"} ${unit === "date" ? day(value) : figure(value)}`;
}

function distributionCard({ column, index, unit, bins }: DriftChart): Content {
  const change = ({ training, now }: (typeof bins)[0]) => Math.abs(training - now);
  const changed = new Set(bins.toSorted((a, b) => change(b) - change(a)).slice(0, MAX_BINS));
  const shown = bins.filter((bin) => changed.has(bin));
  const full = Math.max(...shown.flatMap(({ training, now }) => [training, now]));
  const bar = (share: number, series: number) =>
    html`<rect y="${7 * series}" width="${((100 * share) / full).toFixed(1)}%" height="6" rx="1" style="fill:${seriesColour(series)}"/>`;
  const body = table(shown, [
    [unit === "length" ? "Length in bytes" : "", (bin) => binLabel(bin, unit), "text"],
    ["", ({ training, now }) => html`<svg>${bar(training, 0)}${bar(now, 1)}</svg>`, "bar"],
    ["Training", ({ training }) => percent(training)],
    ["New", ({ now }) => percent(now)],
  ]);
  const key = legend(["training rows", "new rows"].map((label, series) => ({ label, colour: seriesColour(series) })));
  return card(
    named(column, 50),
    [body, key],
    [
      `The index is ${decimals(index)}.`,
      shown.length < bins.length &&
        ` The ${shown.length} of ${count(bins.length, "level")} that changed most are shown.`,
    ],
  );
}

export function driftCards({ drift, drifted }: EvaluateResult, charts: DriftChart[]): Content {
  const columns = Object.entries(drift).sort((a, b) => b[1] - a[1]);
  const body = table(columns, [
    ["Column", ([name]) => named(name), "text"],
    bars(columns, ([, index]) => index, { full: 0.25 }),
    ["Index", ([, index]) => decimals(index)],
    drifted.length > 0 && ["", ([name]) => drifted.includes(name) && "high"],
  ]);
  const note =
    "The population stability index against a sample of the training rows. Below 0.1 a column is stable. " +
    "It is high above 0.25, unless so few rows could give that by chance.";
  return [card("Drift of each column", body, note), charts.map(distributionCard)];
}
