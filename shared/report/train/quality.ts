import { count } from "../../base/words.ts";
import { hasLogLink, metricOf } from "../../results/metrics.ts";
import type { Metrics, Subject } from "../../results/result.ts";
import { extent } from "../charts/axis.ts";
import { type Point, plot, seriesColour } from "../charts/plot.ts";
import { card, type TableColumn, table } from "../layout.ts";
import { type Content, named } from "../markup.ts";
import { classCards } from "./classes.ts";
import { clusterCards } from "./clusters.ts";
import { furthestRowsCard, rowCards } from "./rows.ts";
import { METRIC_KEYS, metricLabel, metricText, type ScoredRun, scoredRun, type TrainedRun } from "./run.ts";
import { totalsCards } from "./totals.ts";

/** With fewer sampled test rows than this, training rows are drawn beside them. */
const ENOUGH_TEST_ROWS = 150;

function baselineWords({ loss, exposure }: Subject): string {
  if (!loss) return "ignores the features";
  return `is the best constant${exposure === undefined ? "" : " rate times each row's exposure"}`;
}

export function scoresCard(
  { subject, classes = [], side }: ScoredRun,
  columns: [string, Metrics | undefined][],
): Content {
  const body = table(
    METRIC_KEYS.filter((key) => columns.some(([, own]) => !Number.isNaN(metricOf(own, key)))),
    [
      ["", metricLabel, "text"],
      ...columns.map(
        ([heading, own]): TableColumn<string> | undefined => own && [heading, (key) => metricText(own, key)],
      ),
    ],
  );
  return card("Scores", body, [
    `The baseline ${baselineWords(subject)}, and is scored on the ${side} rows.`,
    classes.length === 2 && [" The positive class is ", named(classes[1]), "."],
    classes.length > 2 && " AUC, precision, recall and F1 are means over the classes.",
  ]);
}

function errorCards({ subject: { target, loss }, side, charts: { sample } }: ScoredRun): Content {
  const { actual, predicted, isTest } = sample;
  const rowsOf = (test: boolean) => [...actual.keys()].filter((row) => isTest[row] === test);
  const sides = [
    { label: "training", rows: rowsOf(false), colour: seriesColour(0) },
    { label: "test", rows: rowsOf(true), colour: seriesColour(1) },
  ].filter(({ rows, label }, _, all) => rows.length > 0 && (label === "test" || all[1].rows.length < ENOUGH_TEST_ROWS));
  if (sides.length === 0) return false;
  const dots = (point: (row: number) => Point) =>
    sides.map(({ rows, ...side }) => ({
      kind: "dots" as const,
      points: rows.map(point),
      ...(sides.length > 1 && side),
    }));
  const rows = sides.flatMap((side) => side.rows);
  const span = (values: number[]) => extent(rows.map((row) => values[row]));
  const note = `${count(rows.length, sides.length > 1 ? "sampled row" : `sampled ${side} row`)}.`;
  const agreement = plot({ label: `Actual ${target}` }, { label: `Predicted ${target}` }, [
    ...dots((row) => [actual[row], predicted[row]]),
    { kind: "guide", points: span(actual).map((value) => [value, value]) },
  ]);
  const residuals = plot({ label: `Predicted ${target}` }, { label: "Actual − predicted" }, [
    ...dots((row) => [predicted[row], actual[row] - predicted[row]]),
    { kind: "guide", points: span(predicted).map((value) => [value, 0]) },
  ]);
  if (loss?.quantile !== undefined) {
    return card("Predicted against actual", agreement, `${note} Those on or above the dashed line are covered.`);
  }
  return [
    card("Predicted against actual", agreement, `${note} Perfect predictions lie on the dashed line.`),
    card("Residuals", residuals, "A curve or a funnel here is a pattern that the model misses."),
  ];
}

export function predictionCards(run: ScoredRun): Content {
  if (run.subject.task !== "regression") return classCards(run);
  // Single counts and costs are mostly noise, so only their totals show the fit.
  return [totalsCards(run), !hasLogLink(run.subject) && errorCards(run)];
}

export async function qualityCards(trained: TrainedRun): Promise<Content> {
  const run = scoredRun(trained);
  if (trained.result.task === "clustering") return [await clusterCards(trained), furthestRowsCard(run)];
  const { train, test, baseline } = trained.result.metrics;
  const scores = scoresCard(run, [
    ["Test", test],
    ["Training", train],
    ["Baseline", baseline],
  ]);
  return [predictionCards(run), scores, rowCards(run)];
}
