import { type Content, html, type Markup } from "../markup.ts";
import { type Axis, type AxisOptions, axisFor } from "./axis.ts";
import { fitted, textWidth } from "./text.ts";

const [WIDTH, HEIGHT, FONT_SIZE] = [420, 270, 12];
/** Dots are drawn in this many translucent paths, so that dense areas look darker while a dot takes only 12 bytes. */
const DOT_LAYERS = 5;

export type Point = [x: number, y: number];

export interface Mark {
  /** A band is a closed outline. A ring singles a point out. Stems join their points in pairs. */
  kind: "line" | "guide" | "band" | "dots" | "markers" | "ring" | "stems";
  points: Point[];
  /** Default: the first series' colour, or grey for a guide. */
  colour?: string;
  /** Its entry in the legend. */
  label?: Content;
}

export const SERIES_COLOURS = 10;
export const seriesColour = (index: number) => `var(--c${index % SERIES_COLOURS})`;

const colourOf = ({ colour, kind }: Mark) => colour ?? (kind === "guide" ? "var(--soft)" : seriesColour(0));
const round = (value: number) => Math.round(value * 10) / 10;

/** At most `maxItems` points, evenly spaced, with the first and the last. */
export function thinned<Item>(items: Item[], maxItems: number): Item[] {
  if (items.length <= maxItems) return items;
  return Array.from(
    { length: maxItems },
    (_, index) => items[Math.round((index * (items.length - 1)) / (maxItems - 1))],
  );
}

function dotPath(points: string[], width: number, opacity: number, colour: string): Content {
  const path = points.map((point) => `M${point}h0`).join("");
  return (
    path !== "" &&
    html`<path class="dots" style="stroke:${colour};stroke-width:${width};opacity:${opacity}" d="${path}"/>`
  );
}

function drawMark(mark: Mark, points: string[]): Content {
  const colour = colourOf(mark);
  if (points.length === 0) return false;
  if (mark.kind === "markers") return dotPath(points, 6, 1, colour);
  if (mark.kind === "ring")
    return [dotPath(points, 13, 1, "var(--ink)"), dotPath(points, 9, 1, "var(--card)"), dotPath(points, 6, 1, colour)];
  if (mark.kind === "stems") {
    const path = points.map((point, index) => (index % 2 ? "L" : "M") + point).join("");
    return html`<path style="stroke:${colour};stroke-width:${round(Math.min(14, 1 + 300 / points.length))}" d="${path}"/>`;
  }
  if (mark.kind === "band") return html`<path style="fill:${colour};opacity:.16" d="M${points.join("L")}Z"/>`;
  return html`<path class="${mark.kind}" style="color:${colour}" d="M${points.join("L")}h0"/>`;
}

/** Draws layer by layer and not series by series, so that no series hides the others. */
function drawDots(series: { mark: Mark; points: string[] }[]): Content {
  const dots = series.reduce((sum, { points }) => sum + points.length, 0);
  const [width, opacity] = dots < 150 ? [6.5, 0.75] : dots < 800 ? [4.8, 0.65] : [3.8, 0.55];
  return Array.from({ length: DOT_LAYERS }, (_, layer) =>
    (layer % 2 ? series.toReversed() : series).map(({ mark, points }) => {
      const share = points.filter((_, index) => index % DOT_LAYERS === layer);
      return dotPath(share, width, opacity, colourOf(mark));
    }),
  );
}

const labelWidth = ({ ticks }: Axis) => FONT_SIZE * Math.max(1, ...ticks.map(({ text }) => textWidth(text)));

/** The axis with as many ticks as fit without their labels touching. */
function fittedAxis(options: AxisOptions, data: number[], width: number): Axis {
  for (let count = 7; ; count--) {
    const axis = axisFor(options, data, count);
    const gaps = axis.ticks.slice(1).map(({ at }, index) => (at - axis.ticks[index].at) * width);
    if (count === 1 || Math.min(...gaps) > labelWidth(axis) + 10) return axis;
  }
}

export function legend(entries: { colour: string; label: Content }[]): Content {
  const entry = ({ colour, label }: (typeof entries)[0]) =>
    html`<span><i style="background:${colour}"></i>${label}</span>`;
  return entries.length > 0 && html`<div class="legend">${entries.map(entry)}</div>`;
}

/** A chart with two labelled axes. Points that are not finite, or lie outside a given domain, are not drawn. */
export function plot(xOptions: AxisOptions, yOptions: AxisOptions, marks: Mark[]): Markup {
  const data = (side: number) => marks.flatMap(({ points }) => points.map((point) => point[side]));
  const y = axisFor(yOptions, data(1), 5);
  const [left, right, top, bottom] = [round(26 + labelWidth(y)), WIDTH - 18, 8, HEIGHT - 42];
  const x = fittedAxis(xOptions, data(0), right - left);
  const across = (at: number) => round(left + at * (right - left));
  const up = (at: number) => round(bottom - at * (bottom - top));
  const placed = marks.map((mark) => ({
    mark,
    points: mark.points.flatMap((point) => {
      const [a, b] = [x.place(point[0]), y.place(point[1])];
      return Math.abs(a - 0.5) <= 0.501 && Math.abs(b - 0.5) <= 0.501 ? `${across(a)} ${up(b)}` : [];
    }),
  }));
  const grid = [
    ...x.ticks.map(({ at }) => `M${across(at)} ${top}V${bottom}`),
    ...y.ticks.map(({ at }) => `M${left} ${up(at)}H${right}`),
  ];
  const labelled = placed.filter(({ mark, points }) => mark.label !== undefined && points.length > 0);
  const xTicks = x.ticks.filter(({ at, text }) => across(at) + (textWidth(text) * FONT_SIZE) / 2 <= WIDTH);
  const [xLabel, yLabel] = [
    fitted(xOptions.label, (right - left) / FONT_SIZE),
    fitted(yOptions.label, (HEIGHT - 20) / FONT_SIZE),
  ];
  return html`<svg class="plot" viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="${yLabel} against ${xLabel}">
<path class="grid" d="M${left} ${top}V${bottom}H${right}${grid.join("")}"/>
<g text-anchor="end">${y.ticks.map(({ at, text }) => html`<text x="${left - 5}" y="${up(at)}" dy="4">${text}</text>`)}</g>
<g text-anchor="middle">${xTicks.map(({ at, text }) => html`<text x="${across(at)}" y="${bottom + 19}">${text}</text>`)}
<text class="title" x="${across(0.5)}" y="${HEIGHT - 5}">${xLabel}</text>
<text class="title" transform="translate(13 ${HEIGHT / 2 - 8})rotate(-90)">${yLabel}</text></g>
${drawDots(placed.filter(({ mark }) => mark.kind === "dots"))}
${placed.map(({ mark, points }) => mark.kind !== "dots" && drawMark(mark, points))}
</svg>${legend(labelled.map(({ mark }) => ({ colour: colourOf(mark), label: mark.label })))}`;
}
