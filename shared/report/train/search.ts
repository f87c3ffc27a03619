import { deviation, group } from "d3-array";
import { count } from "../../base/words.ts";
import { metricOf } from "../../results/metrics.ts";
import type { Candidate, TrainResult } from "../../results/result.ts";
import { extent } from "../charts/axis.ts";
import { type Mark, type Point, plot, seriesColour, thinned } from "../charts/plot.ts";
import { figure, settings } from "../format.ts";
import { card, table, wideCard } from "../layout.ts";
import { type Content, html } from "../markup.ts";
import { type Grid, gridCard, gridOf } from "./grid.ts";
import { metricLabel, metricText, metricWords, modelLabel, type TrainedRun } from "./run.ts";

const MAX_CURVES = 6;

/** The candidates that differ only along `axis`, the chosen one's curve first and then the best. */
function curvesAlong(axis: string, { candidates, chosen, varied, error }: Grid): [label: string, Candidate[]][] {
  const others = varied.filter((key) => key !== axis);
  const lowestError = (curve: Candidate[]) =>
    curve.includes(chosen) ? -Infinity : extent(curve.map(({ score }) => score[error]))[0];
  return [...group(candidates, ({ params }) => settings(params, others))]
    .sort(([, a], [, b]) => lowestError(a) - lowestError(b))
    .map(([label, curve]) => [label, curve.toSorted((a, b) => Number(a.params[axis]) - Number(b.params[axis]))]);
}

/** One deviation over the folds to each side of a curve, but not below `floor`, for a log axis has no 0. */
function bandOf(curve: Candidate[], point: (one: Candidate) => Point, metric: string, floor: number): Mark {
  const edge = (side: number) =>
    curve.map((one): Point => {
      const [x, y] = point(one);
      return [x, Math.max(floor, y + side * (deviation(one.folds, (fold) => fold[metric]) ?? 0))];
    });
  return { kind: "band", points: [...edge(1), ...edge(-1).reverse()] };
}

function curveCard(grid: Grid, axis: string, metric: string): Content {
  const { candidates, chosen } = grid;
  const values = candidates.map(({ params }) => Number(params[axis]));
  const [min, max] = extent(values.filter((value) => value > 0));
  const log = max >= 20 * min;
  const xOf = ({ params }: Candidate) => Number(params[axis]) || (log ? min / 10 : 0);
  const point = (candidate: Candidate): Point => [xOf(candidate), metricOf(candidate.score, metric)];
  const curves = curvesAlong(axis, grid);
  const marks = curves.slice(0, MAX_CURVES).flatMap(([label, curve], index): Mark[] => {
    const series = { points: thinned(curve, 200).map((one) => point(one)), colour: seriesColour(index) };
    return [
      { kind: "line", ...series, label: label || undefined },
      { kind: "markers", ...series, points: curve.length > 20 ? [] : series.points },
    ];
  });
  const [low, high] = extent(marks.flatMap(({ points }) => points.map(([, score]) => score)));
  // A fit that diverged must not flatten the others.
  const domain = metric === "r2" && low < -1 && high > 0 ? ([-1, 1] as [number, number]) : undefined;
  const isLogError = metric === grid.error && low > 0 && high > 50 * low;
  const band = bandOf(thinned(curves[0][1], 200), point, metric, isLogError ? low / 3 : -Infinity);
  const chart = plot(
    {
      label: axis === "lambda" ? "Penalty (lambda)" : axis,
      log,
      unit: values.every(Number.isInteger) ? "whole" : undefined,
    },
    { label: `Validation ${metricWords(metric)}`, log: isLogError, domain },
    [band, ...marks, { kind: "ring", points: [point(chosen)] }],
  );
  return card(`Validation ${metricWords(metric)} against ${axis === "lambda" ? "the penalty" : axis}`, chart, [
    "The ring marks the choice.",
    chosen.folds.length > 1 && ` The band is one standard deviation over ${count(chosen.folds.length, "fold")}.`,
    log && values.includes(0) && ` The leftmost point is ${axis} 0.`,
    curves.length > MAX_CURVES && ` The best ${MAX_CURVES} of ${curves.length} curves are drawn.`,
  ]);
}

function curveCards(grid: Grid): Content {
  const { candidates, chosen, varied, error } = grid;
  const numeric = varied.filter((key) => candidates.every(({ params }) => typeof params[key] === "number"));
  const axis = numeric.includes("lambda") ? "lambda" : numeric[0];
  const second = ["r2", "auc", "accuracy"].find((key) => key in chosen.score);
  return axis !== undefined && [curveCard(grid, axis, error), second && curveCard(grid, axis, second)];
}

function rankingCard({ ranking }: TrainResult): Content {
  if (ranking.length < 2) return false;
  const { metric } = ranking[0];
  const body = table(ranking, [
    ["Model", ({ type }) => modelLabel(type), "text"],
    ["Best settings", ({ params }) => settings(params) || "–", "text"],
    [metricLabel(metric), ({ score }) => metricText({ [metric]: score }, metric)],
    ranking.some(({ spread }) => spread !== undefined) && ["Spread", ({ spread }) => figure(spread, 2)],
  ]);
  return card(
    "Ranking of models",
    body,
    "Validation scores, best first. The spread is the standard deviation over the folds.",
  );
}

function foldsCard({ chosen: { folds, score } }: Grid, { nested }: TrainResult): Content {
  if (folds.length < 2) return false;
  const rows: [string, Record<string, number>][] = folds.map((fold, index) => [`Fold ${index + 1}`, fold]);
  rows.unshift(["Mean", score]);
  if (nested) rows.unshift(["Nested cross-validation", nested.score]);
  const keys = ["deviance", "huber", "pinball", "rmse", "r2", "logLoss", "auc", "accuracy"].filter(
    (key) => key in score,
  );
  const body = table(rows, [
    ["", ([label]) => label, "text"],
    ...keys.map((key): [string, (row: (typeof rows)[0]) => string] => [
      metricLabel(key),
      ([, one]) => metricText(one, key),
    ]),
  ]);
  return card(
    "The chosen model in each fold",
    body,
    nested && "The nested score also accounts for the search having chosen among candidates.",
  );
}

export function searchCards({ result }: TrainedRun): Content {
  const grid = result.task === "clustering" ? undefined : gridOf(result);
  const units =
    result.log1p &&
    wideCard(
      "Scores of logarithms",
      html`<p>Under log1p, all scores in this section are of the logarithms of the target. Those under Quality are in its own units.</p>`,
    );
  return grid && [units, rankingCard(result), curveCards(grid), gridCard(grid), foldsCard(grid, result)];
}
