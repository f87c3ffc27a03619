import type { ShownPrediction } from "../../results/charts.ts";
import { decimals, figure, whole } from "../format.ts";
import { card, type TableColumn, table } from "../layout.ts";
import { type Content, html, named } from "../markup.ts";
import type { ScoredRun } from "./run.ts";

const rowColumn: TableColumn<ShownPrediction> = [
  "Row",
  ({ position, origin }) => html`<span title="${origin}">${whole(position + 1)}</span>`,
  "text",
];

function predictionTable({ subject: { task }, classes }: ScoredRun, rows: ShownPrediction[]): Content {
  const text = (value: number | string | undefined) => (typeof value === "string" ? named(value, 40) : figure(value));
  const style = task === "classification" ? "text" : undefined;
  return table(rows, [
    rowColumn,
    ["Actual", ({ actual }) => text(actual), style],
    ["Predicted", ({ predicted }) => text(predicted), style],
    task === "regression" && ["Residual", ({ actual, predicted }) => figure(Number(actual) - Number(predicted), 3)],
    classes && [
      classes.length === 2 ? html`Probability of ${named(classes[1], 20)}` : "Its probability",
      ({ probability }) => decimals(probability),
    ],
  ]);
}

export function rowCards(run: ScoredRun): Content {
  const { side, charts, classes } = run;
  const order = classes ? "whose actual class got the lowest probability" : "with the largest errors";
  return [
    card(
      "First predictions",
      predictionTable(run, charts.firstPredictions),
      `The first ${side} rows, numbered from 1 among all rows read.`,
    ),
    card(
      "Worst predictions",
      predictionTable(run, charts.worstPredictions),
      `The ${side} rows ${order}. Look for mistakes in them. Pointing at a row's number shows its file.`,
    ),
  ];
}

export function furthestRowsCard({ side, charts }: ScoredRun): Content {
  const body = table(charts.worstPredictions, [rowColumn, ["Cluster", ({ predicted }) => String(predicted)]]);
  return card("Furthest rows", body, `The ${side} rows that lie furthest from their cluster's centre.`);
}
