import { count } from "../../base/words.ts";
import type { TrainResult } from "../../results/result.ts";
import { extent } from "../charts/axis.ts";
import { type Point, plot, seriesColour } from "../charts/plot.ts";
import { figure, whole } from "../format.ts";
import { card, table } from "../layout.ts";
import { type Content, named } from "../markup.ts";
import { classCards } from "./classes.ts";
import { clusterCards } from "./clusters.ts";
import { judged, METRIC_KEYS, metricLabel, metricOf, metricText, type TrainedRun } from "./run.ts";

/** With fewer sampled test rows than this, training rows are drawn beside them. */
const ENOUGH_TEST_ROWS = 150;

function scoresCard(result: TrainResult): Content {
  const { train, test, baseline } = result.metrics;
  const body = table(
    METRIC_KEYS.filter((key) => !Number.isNaN(metricOf(train, key))),
    [
      ["", metricLabel, "text"],
      test && ["Test", (key) => metricText(test, key)],
      ["Training", (key) => metricText(train, key)],
      ["Baseline", (key) => metricText(baseline, key)],
    ],
  );
  const classes = result.model.classes ?? [];
  return card("Scores", body, [
    `The baseline ignores the features, and is scored on the ${judged(result).side} rows.`,
    classes.length === 2 && [" The positive class is ", named(classes[1]), "."],
    classes.length > 2 && " AUC, precision, recall and F1 are means over the classes.",
  ]);
}

function errorCards({ result: { target }, charts: { sample } }: TrainedRun): Content {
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
  const note = `${count(rows.length, sides.length > 1 ? "sampled row" : `sampled ${sides[0].label} row`)}.`;
  const agreement = plot({ label: `Actual ${target}` }, { label: `Predicted ${target}` }, [
    ...dots((row) => [actual[row], predicted[row]]),
    { kind: "guide", points: span(actual).map((value) => [value, value]) },
  ]);
  const residuals = plot({ label: `Predicted ${target}` }, { label: "Actual − predicted" }, [
    ...dots((row) => [predicted[row], actual[row] - predicted[row]]),
    { kind: "guide", points: span(predicted).map((value) => [value, 0]) },
  ]);
  return [
    card("Predicted against actual", agreement, `${note} Perfect predictions lie on the dashed line.`),
    card("Residuals", residuals, "A curve or a funnel here is a pattern that the model misses."),
  ];
}

function firstPredictionsCard({ result, charts: { firstPredictions } }: TrainedRun): Content {
  const text = (value: number | string | undefined) => (typeof value === "string" ? named(value, 40) : figure(value));
  const style = result.task === "classification" ? "text" : undefined;
  const body = table(firstPredictions, [
    ["Row", ({ position }) => whole(position + 1), "text"],
    ["Actual", ({ actual }) => text(actual), style],
    ["Predicted", ({ predicted }) => text(predicted), style],
    result.task === "regression" && [
      "Residual",
      ({ actual, predicted }) => figure(Number(actual) - Number(predicted), 3),
    ],
  ]);
  return card("First predictions", body, `The first ${judged(result).side} rows, numbered from 1 among all rows read.`);
}

export function qualityCards(run: TrainedRun): Content {
  const { result } = run;
  if (result.task === "clustering") return clusterCards(run);
  return [
    result.task === "regression" ? errorCards(run) : classCards(run),
    scoresCard(result),
    firstPredictionsCard(run),
  ];
}
