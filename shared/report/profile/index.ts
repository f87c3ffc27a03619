import { rollup } from "d3-array";
import { count } from "../../base/words.ts";
import type { ResolvedConfig } from "../../config/schema.ts";
import type { ProfileResult } from "../../results/profile.ts";
import { dataName, leftOutCard, missingCard, rowsCard, runSection } from "../common.ts";
import { correlationCards } from "../correlation.ts";
import { duration, percent, whole } from "../format.ts";
import { page, tiles, warnings } from "../layout.ts";
import { type Content, html, listed, named } from "../markup.ts";
import { columnsCard, groupsCards } from "./columns.ts";
import { byStrength, relationCards } from "./relations.ts";

const PLURALS = {
  number: "numbers",
  category: "categories",
  boolean: "booleans",
  date: "dates",
  text: "texts",
  vector: "vectors",
};

const MAX_NAMES = 4;

function someNames(columns: { name: string }[]): Content {
  const more = columns.length - MAX_NAMES;
  return listed([
    ...columns.slice(0, MAX_NAMES).map(({ name }) => named(name, 40)),
    ...(more > 0 ? [`${whole(more)} more`] : []),
  ]);
}

function answer(result: ProfileResult): Content {
  const { rows, rowsRead, columns, target, run } = result;
  const types = [
    ...rollup(
      columns,
      (same) => same.length,
      ({ type }) => type,
    ),
  ];
  const withMissing = columns.filter(({ missing }) => missing > 0).sort((a, b) => b.missing - a.missing);
  const missing = columns.reduce((sum, column) => sum + column.missing, 0) / (rows * columns.length);
  const unused = columns.filter(({ leftOut }) => leftOut !== undefined);
  const strongest = byStrength(columns)
    .slice(0, 3)
    .map(({ name }) => html`<b>${named(name)}</b>`);
  const sentences = [
    html`The data has <b>${count(rows, "row")}</b>${rows < rowsRead && ` (of ${whole(rowsRead)} read)`} and <b>${count(columns.length, "column")}</b>: ${listed(types.map(([type, amount]) => count(amount, type, PLURALS[type])))}.`,
    withMissing.length === 0
      ? " No cell is missing."
      : html` ${count(withMissing.length, "column has", "columns have")} gaps: ${someNames(withMissing)}.`,
    unused.length > 0 && html` Training would leave out ${count(unused.length, "column")}: ${someNames(unused)}.`,
    target && strongest.length > 0 && html` ${named(target.column)} goes most closely with ${listed(strongest)}.`,
  ];
  return [
    html`<p class="lead">${sentences}</p>`,
    warnings(result.warnings),
    tiles([
      { label: "Rows", value: whole(rows) },
      { label: "Columns", value: whole(columns.length) },
      { label: "Cells missing", value: percent(missing || 0) },
      { label: "Time", value: duration(run.seconds) },
    ]),
  ];
}

export function profileReport(result: ProfileResult, config: ResolvedConfig): string {
  const { rows, columns, correlation } = result;
  const shares = columns.map(({ name, missing }) => ({ name, share: missing / rows }));
  const correlationAt = (row: number, column: number) => correlation.values[row][column] ?? Number.NaN;
  return page(`Profile of ${dataName(config)}`, "bucketfit", answer(result), [
    { title: "Groups", cards: groupsCards(result) },
    { title: "Target", cards: relationCards(result) },
    { title: "Columns", cards: columnsCard(result) },
    {
      title: "Correlation",
      cards: correlationCards(correlation.columns, correlationAt, "each pair on the rows that have both"),
    },
    {
      title: "Data",
      cards: [
        rowsCard(result.rowsRead, [["Described", rows]], result.dropped),
        missingCard(shares, "in the rows described"),
        leftOutCard("Columns that training would leave out", columns),
      ],
    },
    runSection(result.run, config),
  ]);
}
