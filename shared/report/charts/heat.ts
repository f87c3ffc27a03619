import { type Content, html, type Markup } from "../markup.ts";

interface HeatCell {
  text: string;
  /** From 0 to 1. */
  heat: number;
  best?: boolean;
}

interface HeatMap {
  rowTitle: string;
  columnTitle: string;
  rows: Content[];
  columns: Content[];
  cell(row: number, column: number): HeatCell;
}

/** A table of shaded figures. */
export function heatMap({ rowTitle, columnTitle, rows, columns, cell }: HeatMap): Markup {
  const draw = ({ text, heat, best }: HeatCell) =>
    html`<td${best && html` class="best"`} style="background:rgba(52,124,230,${(0.62 * (heat || 0)).toFixed(2)})">${text}</td>`;
  return html`<div class="scroll"><table class="heat">
<tr><th></th><th colspan="${columns.length}">${columnTitle}</th></tr>
<tr><th class="text">${rowTitle}</th>${columns.map((label) => html`<th>${label}</th>`)}</tr>
${rows.map((label, row) => html`<tr><th class="text">${label}</th>${columns.map((_, column) => draw(cell(row, column)))}</tr>`)}
</table></div>`;
}
