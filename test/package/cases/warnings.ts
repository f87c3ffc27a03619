import { expect } from "vitest";
import { generated } from "../../train/tables.ts";

/** A run on one generated table that gives this warning among others. */
const warns = (table, config, warning) => ({
  files: { "data/table.csv": table },
  config: { data: "data/", target: "y", ...config },
  expected: { warnings: expect.arrayContaining([expect.stringMatching(warning)]) },
});

const withTarget = (rows, target) =>
  generated(rows, (random, row) => {
    const x = random();
    return { x, late: row >= 0.75 * rows, y: target(x, random, row) };
  });

export default {
  "a warning that the test score is no better than the baseline": warns(
    // The slope turns over in the test rows.
    withTarget(400, (x, random, row) => (row < 300 ? x : 1 - x) + random()),
    { model: "linear", split: { test: { where: "late" } } },
    /no better than a baseline.*The worst predicted: data row \d+ of .*table\.csv/,
  ),
  "a warning that a rare class is never predicted": warns(
    withTarget(3000, (x, random) => (random() < 0.04 * x ** 3 ? "fraud" : "fine")),
    { model: "logistic" },
    /never predicts the class "fraud".*PR AUC.*--threshold best/,
  ),
  "a warning that of the labels 1 and 2, 1 is positive": warns(
    withTarget(300, (x, random) => (x + random() > 1 ? 2 : 1)),
    { model: "logistic" },
    /The positive class is "1".*target\.positive: 2/,
  ),
};
