// How a regression with a loss of its own fits: by decile, by the leading columns, and its Lorenz curve.
import type { ColumnTotals, GroupTotals, TotalsCharts } from "../../results/charts.ts";
import { hasLogLink, metricOf } from "../../results/metrics.ts";
import { bars } from "../charts/bars.ts";
import { type Mark, type Point, plot, seriesColour } from "../charts/plot.ts";
import { day, decimals, figure, percent, whole } from "../format.ts";
import { card, type TableColumn, table } from "../layout.ts";
import { type Content, html, named } from "../markup.ts";
import type { ScoredRun } from "./run.ts";

type Labelled = GroupTotals & { label: Content };

const total = (value: number) => (Math.abs(value) >= 100 && Math.abs(value) < 1e7 ? whole(value) : figure(value, 3));
const ratio = ({ actual, predicted }: GroupTotals) => actual / predicted;
const meanResidual = ({ actual, predicted, exposure }: GroupTotals) => (actual - predicted) / exposure;

function totalsTable({ subject }: ScoredRun, heading: string, groups: Labelled[]): Content {
  const first: TableColumn<Labelled>[] = [
    [heading, ({ label }) => label, "text"],
    [subject.exposure === undefined ? "Rows" : "Exposure", ({ exposure }) => total(exposure)],
  ];
  const { quantile } = subject.loss ?? {};
  if (quantile !== undefined) {
    return table(groups, [
      ...first,
      ["Mean prediction", ({ predicted, exposure }) => figure(predicted / exposure, 3)],
      bars(groups, ({ coverage }) => coverage - quantile, { full: 0.1 }),
      ["Covered", ({ coverage }) => percent(coverage)],
    ]);
  }
  return table(groups, [
    ...first,
    ["Actual", ({ actual }) => total(actual)],
    ["Predicted", ({ predicted }) => total(predicted)],
    hasLogLink(subject) ? bars(groups, (group) => ratio(group) - 1, { full: 0.5 }) : bars(groups, meanResidual),
    hasLogLink(subject)
      ? ["Ratio", (group) => decimals(ratio(group), 2)]
      : ["Mean residual", (group) => figure(meanResidual(group), 3)],
  ]);
}

function series(groups: GroupTotals[], value: (group: GroupTotals) => number, index: number, label?: string): Mark[] {
  const line = { points: groups.map((group, i): Point => [i + 1, value(group)]), colour: seriesColour(index) };
  return [
    { kind: "line", ...line, label },
    { kind: "markers", ...line },
  ];
}

function decileCards(run: ScoredRun, { all, deciles }: TotalsCharts): Content {
  const { subject, side } = run;
  const { target, exposure, loss } = subject;
  const across = { label: "Decile of the prediction", unit: "whole" } as const;
  const groups = [...deciles.map((group, i) => ({ ...group, label: i + 1 })), { ...all, label: "All" }];
  const note = [
    `All ${side} rows, lowest predictions first, in groups of about equal ${exposure === undefined ? "size" : "exposure"}.`,
    deciles.length < 10 && " Equal predictions stay together, so there are fewer than ten.",
  ];
  const quantile = loss?.quantile;
  if (quantile !== undefined) {
    const aim: Mark = { kind: "guide", points: [1, deciles.length].map((decile) => [decile, quantile]) };
    const chart = plot(across, { label: "Rows at or below the prediction", unit: "percent" }, [
      aim,
      ...series(deciles, ({ coverage }) => coverage, 0),
    ]);
    return [
      card(
        "Share of rows covered",
        chart,
        `${percent(all.coverage)} of the ${side} rows lie at or below their prediction. The dashed line is the aim, ${percent(quantile)}.`,
      ),
      card("Coverage by decile", totalsTable(run, "Decile", groups), [note, " A bar is the distance from the aim."]),
    ];
  }
  const chart = plot(
    across,
    { label: exposure === undefined ? `Mean ${target}` : `${target} per unit of ${exposure}` },
    [
      ...series(deciles, (group) => group.actual / group.exposure, 0, "actual"),
      ...series(deciles, (group) => group.predicted / group.exposure, 1, "predicted"),
    ],
  );
  return [
    card("Predicted against actual, by decile", chart, "The lines of a good model lie together, and rise steeply."),
    card("Totals by decile", totalsTable(run, "Decile", groups), [
      note,
      hasLogLink(subject) && " The ratio is actual over predicted.",
    ]),
  ];
}

function lorenzCard({ subject, metrics }: ScoredRun, { lorenz }: TotalsCharts): Content {
  if (lorenz.length === 0) return false;
  const share = (label: string) => ({ label, domain: [0, 1] as [number, number], unit: "percent" as const });
  const chart = plot(
    share(`Share of the ${subject.exposure === undefined ? "rows" : "exposure"}, lowest predictions first`),
    share(`Share of the total ${subject.target}`),
    [
      { kind: "guide", points: [0, 1].map((end) => [end, end]) },
      { kind: "line", points: lorenz },
    ],
  );
  return card(
    "Lorenz curve",
    chart,
    `The Gini coefficient, twice the area between the curve and the dashed line, is ${decimals(metricOf(metrics, "gini"))}. A model that cannot tell rows apart has 0.`,
  );
}

/** With as many digits as it takes to tell the ends apart. */
export function rangeText([low, high]: [number, number], isDate: boolean): string {
  const text = (value: number, digits: number) => (isDate ? day(value) : figure(value, digits));
  const digits = [4, 6, 9].find((some) => text(low, some) !== text(high, some));
  return digits === undefined ? text(low, 4) : `${text(low, digits)} to ${text(high, digits)}`;
}

function columnCard(run: ScoredRun, { name, isDate, groups }: ColumnTotals): Content {
  const labelled = groups.map((group) => ({
    ...group,
    label: "level" in group ? named(group.level, 30) : rangeText(group.range, isDate),
  }));
  const title = run.subject.loss?.quantile === undefined ? "Totals" : "Coverage";
  return (
    groups.length > 1 &&
    card(html`${title} by ${named(name, 40)}`, totalsTable(run, "", labelled), `All ${run.side} rows.`)
  );
}

export function totalsCards(run: ScoredRun): Content {
  const { totals } = run.charts;
  return totals && [decileCards(run, totals), lorenzCard(run, totals)];
}

export function columnTotalsCards(run: ScoredRun): Content {
  return run.charts.totals?.columns.map((column) => columnCard(run, column));
}
