import fc from "fast-check";
import { expect, test } from "vitest";
import { encode } from "../../shared/base/codec.ts";
import { addScores, emptyBins, mergeBins, rankedBins } from "../../shared/summaries/class-bins.ts";
import { bestThreshold, classCurves, classMetrics } from "../../shared/summaries/class-metrics.ts";
import { baselineScores, classScores } from "../../shared/summaries/class-scores.ts";
import { expectClose, summaryLaws } from "../support/laws.ts";
import expected from "./metrics.expected.json" with { type: "json" };

const NAMES = ["no", "yes"];
const sigmoid = (margin) => 1 / (1 + Math.exp(-margin));
const draw = (row, step) => (((((row * row) % 1_000_003) * step + row) % 1_000_003) + 0.5) / 1_000_003;

/** Each row is its probabilities, its class and its weight. */
function batchOf(rows, classes = rows[0][0].length) {
  const probabilities = new Float64Array(rows.length * classes);
  rows.forEach(([own], row) => {
    for (let k = 0; k < classes; k++) probabilities[k * rows.length + row] = own[k];
  });
  const column = (place) => Float64Array.from(rows, (row) => row[place] ?? 1);
  return { probabilities, stride: rows.length, start: 0, end: rows.length, target: column(1), weight: column(2) };
}

/** In three pieces, as tasks would. */
function scoresOf(rows) {
  const batch = batchOf(rows);
  const cut = (piece) => Math.floor((piece * rows.length) / 3);
  return [0, 1, 2]
    .map((piece) =>
      classScores.add(classScores.empty(rows[0][0].length), { ...batch, start: cut(piece), end: cut(piece + 1) }),
    )
    .reduce(classScores.merge);
}

function twoClasses(rows, shift, spread, shown) {
  return Array.from({ length: rows }, (_, row) => {
    const margin = shift + spread * Math.log(draw(row, 7919) / (1 - draw(row, 7919)));
    const score = sigmoid(shown(margin));
    return [[1 - score, score], Number(draw(row, 104_729) < sigmoid(margin)), 1 + (row % 3)];
  });
}

test.each([
  ["few rows", [500, -1, 1, (margin) => margin], 1e-12],
  ["a 0.1% positive rate", [200_000, -7.4, 0.5, (margin) => margin], 1e-4],
  ["ties", [50_000, -1, 1, Math.floor], 1e-12],
  ["extreme scores", [100_000, -1, 1, (margin) => 60 * margin], 1e-4],
  ["all but equal scores", [100_000, -1, 1, (margin) => margin * 1e-8 - 1], 1e-4],
])("the metrics are scikit-learn's with %s", (name, shape, tolerance) => {
  const scores = scoresOf(twoClasses(...shape));
  const { auc, prAuc, logLoss, accuracy, f1, bestThreshold: best } = classMetrics(scores, NAMES, bestThreshold(scores));
  expectClose({ auc, prAuc, logLoss, accuracy, f1, bestF1: best.f1 }, expected[name], tolerance);
  expect(encode(scores).length).toBeLessThan(400_000);
});

test("with three classes the metrics are scikit-learn's means over the classes", () => {
  const rows = Array.from({ length: 3000 }, (_, row) => {
    const odds = [draw(row, 7919), 2 * draw(row, 104_729), draw(row, 611_953)].map((value) => value ** 2);
    const [a, b, c] = odds.map((value) => value / (odds[0] + odds[1] + odds[2]));
    return [[a, b, c], Number(draw(row, 15_485) > a) + Number(draw(row, 15_485) > a + b)];
  });
  const { perClass, ...metrics } = classMetrics(scoresOf(rows), ["a", "b", "__proto__"]);
  expectClose(metrics, expected["three classes"], 1e-12);
  expect(Object.keys(perClass)).toEqual(["a", "b", "__proto__"]);
});

const scored = (...pairs) => scoresOf(pairs.map(([score, label]) => [[1 - score, score], label]));

test("the best threshold of some rows is applied to others", () => {
  const threshold = bestThreshold(scored([0.1, 0], [0.2, 1], [0.3, 1], [0.35, 0], [0.4, 1]));
  const { bestThreshold: best } = classMetrics(scored([0.14, 1], [0.16, 0], [0.6, 1], [0.9, 1]), NAMES, threshold);
  expectClose(best, { threshold: 0.15, precision: 2 / 3, recall: 2 / 3, f1: 2 / 3 }, 1e-12);
});

test("the baseline gives every row the training shares", () => {
  const training = scored([0.9, 0], [0.9, 0], [0.9, 0], [0.9, 1]);
  const metrics = classMetrics(baselineScores(scored([0.2, 0], [0.7, 1], [0.8, 1]), training), NAMES);
  expect(metrics).toMatchObject({ auc: 0.5, accuracy: 1 / 3, prAuc: expect.closeTo(2 / 3, 12), recall: 0 });
  expect(metrics.logLoss).toBeCloseTo(-(Math.log(0.75) + 2 * Math.log(0.25)) / 3, 12);
});

test("rows of one class have no AUC, curves or threshold", () => {
  const scores = scored([0.2, 1], [0.7, 1], [0.8, 1]);
  expect([classMetrics(scores, NAMES).auc, classCurves(scores), bestThreshold(scores)]).toEqual(
    Array(3).fill(undefined),
  );
});

test("the curves are short, and true probabilities lie on the calibration's diagonal", () => {
  const scores = scoresOf(twoClasses(50_000, -1, 1, (margin) => margin));
  const { roc, pr, calibration } = classCurves(scores);
  expect(Math.max(roc.length, pr.length)).toBeLessThanOrEqual(400);
  const area = roc.slice(1).reduce((sum, { falsePositiveRate: x, truePositiveRate: y }, i) => {
    return sum + ((x - roc[i].falsePositiveRate) * (y + roc[i].truePositiveRate)) / 2;
  }, 0);
  expect(area).toBeCloseTo(classMetrics(scores, NAMES).auc, 3);
  expect(calibration).toHaveLength(10);
  for (const { predicted, observed } of calibration) expect(Math.abs(predicted - observed)).toBeLessThan(0.03);
});

const probability = fc.double({ min: 0, max: 1, noNaN: true });

summaryLaws("classScores", classScores, {
  row: fc.tuple(
    probability.map((p) => [1 - p, p]),
    fc.nat(1),
    fc.integer({ min: 1, max: 3 }),
  ),
  batch: (rows) => batchOf(rows, 2),
  shape: 2,
  view: ({ bins, ...rest }) => ({ ...rest, bins: bins.map(rankedBins) }),
});

summaryLaws(
  "a set of score bins that overflows",
  {
    empty: emptyBins,
    add(bins, rows) {
      const column = (place) => Float64Array.from(rows, (row) => row[place]);
      addScores(bins, column(0), column(1), 1, undefined);
      return bins;
    },
    merge: mergeBins,
  },
  { row: fc.tuple(probability, fc.nat(1)), batch: (rows) => rows, shape: 5, view: rankedBins },
);
