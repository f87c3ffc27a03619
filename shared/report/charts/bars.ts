import type { TableColumn } from "../layout.ts";
import { type Content, html, type Markup } from "../markup.ts";
import { extent } from "./axis.ts";
import { seriesColour } from "./plot.ts";

interface BarOptions<Row> {
  /** The value of a full bar. Default: the largest. */
  full?: number;
  interval?(row: Row): [number, number] | undefined;
}

/** A table's column of bars from zero. In a table the names beside them wrap, so they cannot overlap. */
export function bars<Row>(
  rows: readonly Row[],
  measure: (row: Row) => number,
  { full = 0, interval }: BarOptions<Row> = {},
): TableColumn<Row> {
  const [low, high] = extent([0, full, ...rows.flatMap((row) => [measure(row), ...(interval?.(row) ?? [])])]);
  const length = (value: number) => `${((100 * value) / (high - low || 1)).toFixed(1)}%`;
  const draw = (row: Row) => {
    const [value, range] = [measure(row), interval?.(row)];
    if (!Number.isFinite(value)) return false;
    const whisker =
      range?.every(Number.isFinite) &&
      html`<line x1="${length(range[0] - low)}" x2="${length(range[1] - low)}" y1="6" y2="6"/>`;
    return html`<svg><rect x="${length(Math.min(0, value) - low)}" width="${length(Math.abs(value))}" height="12" rx="2" style="fill:${seriesColour(Number(value < 0))}"/>${whisker}</svg>`;
  };
  return ["", draw, "bar"];
}

export const HISTOGRAM_NOTE = "A bar's height is its number of rows. An orange bar gathers a long tail.";

/** A small histogram with its ends marked. An outer bin that is wider than the rest is a tail. */
export function histogramChart(edges: number[], counts: number[], text: (edge: number) => string): Markup {
  const width = (bin: number) => edges[bin + 1] - edges[bin];
  const usual = Math.min(...counts.map((_, bin) => width(bin)));
  const isTail = (bin: number) => width(bin) > 1.5 * usual;
  const tallest = Math.max(...counts);
  const path = (tails: boolean): Content =>
    counts.map((count, bin) => {
      const height = Math.max(1, Math.round((50 * count) / tallest));
      return count > 0 && isTail(bin) === tails && `M${10 * bin} 50v-${height}h9v${height}`;
    });
  const last = counts.length - 1;
  const start = isTail(0) ? `< ${text(edges[1])}` : text(edges[0]);
  // Bins of one whole number each are marked with that number, not with the edge after it.
  const end = isTail(last) ? `≥ ${text(edges[last])}` : text(edges[usual === 1 ? last : last + 1]);
  return html`<svg class="histogram" viewBox="0 0 ${10 * counts.length - 1} 50" preserveAspectRatio="none" role="img" aria-label="Histogram"><path d="${path(false)}"/><path style="fill:${seriesColour(1)}" d="${path(true)}"/></svg><div class="ends"><span>${start}</span><span>${end}</span></div>`;
}
