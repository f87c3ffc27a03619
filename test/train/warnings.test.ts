import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { summarise } from "../../cli/summary/index.ts";
import { scratch } from "../support/files.ts";
import { runJob } from "../support/jobs.ts";
import { generated } from "./tables.ts";

const base = scratch({
  "line.csv": generated(400, (random, row) => {
    const x = random();
    return { row, x, y: 10 * x + random(), noise: random(), spoilt: 10 * x + random() + (row === 390 ? 30 : 0) };
  }),
  "rare.csv": generated(3000, (random) => {
    const x = random();
    return { x, y: random() < 0.04 * x ** 3 ? "fraud" : "fine" };
  }),
  "codes.csv": generated(300, (random) => {
    const x = random();
    return { x, y: x + random() > 1 ? 2 : 1, grade: Math.floor(3 * x) + 9 };
  }),
  "levels.csv": "kind,y,label\na,1,yes\na,3,no\na,5,no\nb,10,yes\nb,20,yes\n,7,no\n",
});

const textOf = (folder) =>
  readFileSync(join(folder, "report.html"), "utf8")
    .replace(/<style>.*<\/style>|<svg.*?<\/svg>|<[^>]+>/gs, " ")
    .replace(/\s+/g, " ");

async function train(data, target, rest = {}, options = {}) {
  const config = { data, target, features: { include: ["x"] }, model: { type: "linear" }, ...rest };
  const { result, folder } = await runJob(config, { base, ...options });
  return { result, said: result.warnings.join("\n"), text: textOf(folder) };
}
const LAST_ROWS = { split: { test: { where: "row >= 300" }, folds: 3 } };
const LOGISTIC = { model: { type: "logistic" } };

describe("a score that should not be trusted", () => {
  test("a sound model gets no warning", async () => {
    expect((await train("line.csv", "y", { ...LAST_ROWS, model: { type: "ridge" } })).said).toBe("");
  });

  test("no better than the baseline", async () => {
    const { said, result } = await train("line.csv", "noise", {
      ...LAST_ROWS,
      features: { include: ["x", "y", "row"] },
    });
    expect(result.metrics.test.rmse).toBeGreaterThan(0.999 * result.metrics.baseline.rmse);
    expect(said).toMatch(/no better than a baseline.*The worst predicted: data row \d+ of .*line\.csv/);
  });

  test("far from validation, with the row that causes it, however the file is cut", async () => {
    const config = { ...LAST_ROWS, model: { type: "ridge" } };
    const whole = await train("line.csv", "spoilt", config);
    expect(whole.said).toMatch(/far from the validation score.*The worst predicted: data row 391 of/);
    expect(whole.text).toMatch(/Worst predictions Row Actual Predicted Residual 391 /);
    const cut = await train("line.csv", "spoilt", { ...config, limits: { chunkBytes: 4096 } }, { host: "aws" });
    expect(cut.said).toBe(whole.said);
  });

  test("a rare class that is never predicted leads with PR AUC and the best threshold", async () => {
    const { said, text, result } = await train("rare.csv", "y", LOGISTIC);
    expect(said).toMatch(/never predicts the class "fraud".*PR AUC.*--threshold best/);
    expect(text).toMatch(/positive class fraud is rare, with a PR AUC of .* At the best threshold/);
    expect(text).not.toMatch(/Test accuracy/);
    expect(summarise(result)).toMatch(/ prAuc +logLoss.*The positive class is "fraud"\. At the best threshold/s);
  });
});

describe("what the figures mean", () => {
  test("of 1 and 2, 1 is positive, with a warning unless that was asked for", async () => {
    const { said, text } = await train("codes.csv", "y", LOGISTIC);
    expect(said).toMatch(/The positive class is "1".*target\.positive: 2/);
    expect(text).toMatch(/First predictions Row Actual Predicted Probability of 1 /);
    expect(text).toMatch(/log odds of 1/);
    expect((await train("codes.csv", { column: "y", positive: 1 }, LOGISTIC)).said).toBe("");
  });

  test("classes keep one order, though they look like numbers", async () => {
    const { text } = await train("codes.csv", "y", LOGISTIC);
    expect(text).toMatch(/Each class Class Precision Recall F1 Rows 2 [\d. ]+? 1 /);
  });

  test("log1p: the bias of the total, and scores and weights as logarithms", async () => {
    const config = { ...LAST_ROWS, model: { type: "ridge" } };
    const { said, text, result } = await train("line.csv", { column: "y", transform: "log1p" }, config);
    const rows = readFileSync(join(base, "line.csv"), "utf8").trim().split("\n").slice(301);
    const cells = rows.map((line) => line.split(",").map(Number));
    const { intercept, coefficients } = result.model;
    const predicted = cells.reduce((sum, [, x]) => sum + Math.expm1(intercept + coefficients.x * x), 0);
    const actual = cells.reduce((sum, [, , y]) => sum + y, 0);
    expect(said).toContain(`add up to ${((100 * predicted) / actual).toFixed(1)}% of the actual total`);
    expect(result.explanation.join(" ")).toContain("error (RMSE) of the logarithms");
    expect(text).toMatch(/logarithm of 1 \+ y.*Scores of logarithms/);
    expect(summarise(result)).toContain("weight on the logarithm");
  });
});

test("a profile gives the target for each level, and names the columns with gaps", async () => {
  const profile = (target) => runJob({ job: "profile", data: { path: "levels.csv" }, target }, { base });
  const { result, folder } = await profile("label");
  expect(result.columns[0].byLevel).toEqual([
    { level: "a", rows: 3, shares: [2 / 3, 1 / 3] },
    { level: "b", rows: 2, shares: [0, 1] },
    { level: null, rows: 1, shares: [1, 0] },
  ]);
  expect(textOf(folder)).toMatch(/1 column has gaps: kind.*Share of yes/);

  const many = scratch({ "many.csv": generated(40, (_, row) => ({ kind: row < 10 ? "a" : "b", y: row })) });
  const means = (await runJob({ job: "profile", data: "many.csv", target: "y" }, { base: many })).result;
  expect(means.columns[0].byLevel).toEqual([
    { level: "b", rows: 30, mean: 24.5 },
    { level: "a", rows: 10, mean: 4.5 },
  ]);
});
