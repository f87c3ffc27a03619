import type { CellValue, ColumnProfile, ProfileResult } from "../../results/profile.ts";
import { bars, HISTOGRAM_NOTE, histogramChart } from "../charts/bars.ts";
import { type Point, plot } from "../charts/plot.ts";
import { day, figure, percent, whole } from "../format.ts";
import { card, facts, folded, table, wideCard } from "../layout.ts";
import { type Content, html, named } from "../markup.ts";

const SHOWN_LEVELS = 5;
const MAX_STEMS = 1000;
const DAY = 86_400_000;

const valueText = (value: CellValue | undefined) => (typeof value === "string" ? value : figure(value as number));

function levels({ top, rare, approximate }: ColumnProfile, rows: number): Content {
  const about = approximate ? "≈ " : "";
  return [
    top.slice(0, SHOWN_LEVELS).map(({ value, count }) => {
      const share = count / rows;
      return html`<div class="level" style="--share:${(100 * share).toFixed(1)}%">${named(String(value), 40)}<span>${percent(share)}</span></div>`;
    }),
    rare &&
      rare.levels > 0 &&
      facts([
        [`Levels under ${whole(rare.below)} rows`, about + whole(rare.levels)],
        ["Their share of rows", about + percent(rare.rows / rows)],
      ]),
  ];
}

function distribution({
  type,
  histogram,
  min,
  max,
  mean,
  std,
  quartiles = [],
  approximate,
  infinite,
}: ColumnProfile): Content {
  if (!histogram) return false;
  const isDate = type === "date";
  const edges = histogram.edges.map((edge) => (typeof edge === "string" ? Date.parse(edge) / DAY : edge));
  const text = (value: string | number | undefined) =>
    isDate ? valueText(value).replace(/T.*/, "") : valueText(value);
  const about = approximate?.quartiles ? "≈ " : "";
  return [
    histogramChart(edges, histogram.counts, isDate ? day : figure),
    facts([
      ["Mean", text(mean)],
      ["Deviation", figure(std) + (isDate ? " days" : "")],
      ["Median", about + text(quartiles[1])],
      ["Quartiles", `${about}${text(quartiles[0])} to ${text(quartiles[2])}`],
      ["Range", `${text(min)} to ${text(max)}`],
      infinite !== undefined && ["Infinite", whole(infinite)],
    ]),
  ];
}

function columnTile(column: ColumnProfile, rows: number): Content {
  const { name, type, distinct, missing, approximate } = column;
  return html`<div><h4>${named(name)}</h4><p class="note">${type} · ${approximate && "≈ "}${whole(distinct)} distinct</p>${
    type === "number" || type === "date" ? distribution(column) : levels(column, rows)
  }${missing > 0 && facts([["Missing", `${whole(missing)} (${percent(missing / rows)})`]])}</div>`;
}

export function columnsCard({ columns, rows }: ProfileResult): Content {
  const body = folded(
    columns,
    { first: 40, max: 300 },
    (some) => html`<div class="minis columns">${some.map((column) => columnTile(column, rows))}</div>`,
  );
  return wideCard("Each column, in file order", body, [
    HISTOGRAM_NOTE,
    columns.some(({ approximate }) => approximate) && " ≈ marks an estimate; result.json gives its error.",
  ]);
}

export function groupsCards({ by, rows }: ProfileResult): Content {
  if (!by) return false;
  const { column, groups } = by;
  const points = groups.flatMap(({ value, count }): Point[] => (typeof value === "number" ? [[value, count]] : []));
  const stems = points.flatMap(([value, count]): Point[] => [
    [value, 0],
    [value, count],
  ]);
  const unit = points.every(([value]) => Number.isInteger(value)) ? "whole" : undefined;
  const chart =
    points.length > 2 &&
    points.length <= MAX_STEMS &&
    plot({ label: column, unit }, { label: "Rows", unit: "whole" }, [{ kind: "stems", points: stems }]);
  const body = table(groups, [
    [named(column), ({ value }) => (value === null ? html`<i>missing</i>` : named(String(value))), "text"],
    bars(groups, ({ count }) => count),
    ["Rows", ({ count }) => whole(count)],
    ["Share", ({ count }) => percent(count / rows)],
  ]);
  return [card(html`Rows against ${named(column)}`, chart), card(html`Rows for each ${named(column)}`, body)];
}
