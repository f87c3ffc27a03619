import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { describeWithRealData, realData } from "../support/files.ts";
import { expectClose } from "../support/laws.ts";
import { expectedIn, POLICIES, solverRounds, train } from "./support.ts";

const { weights, folds, objectives } = expectedIn("losses");
const isPublic = ({ file }) => file !== null;

const pathOf = (file) => (file ? realData(join("tables", `${file}.csv.gz`)) : POLICIES);

function trainCase({ file, config }, model = {}, split = {}) {
  const task = config.model.type === "logistic" ? "classification" : "regression";
  return train({
    ...config,
    data: pathOf(file),
    task,
    model: { ...config.model, ...model },
    split: { test: 0, ...split },
  });
}

const ratios = (actual, expected) => Object.keys(expected).map((name) => actual[name] / expected[name]);

async function expectWeights(reference) {
  const result = await trainCase(reference);
  const { standardErrors = {}, pValues, ...expected } = reference.expected;
  for (const key of Object.keys(expected)) expectClose(result.model[key], expected[key], 1e-6, key);
  for (const ratio of ratios(result.model.standardErrors, standardErrors)) expectClose(ratio, 1, 1e-5);
  expectClose(result.model.pValues, pValues, 1e-5);
  expect(solverRounds(result, "Newton steps")).toBeLessThanOrEqual(10);
}

function recordsOf(path) {
  const text = (path.endsWith(".gz") ? gunzipSync(readFileSync(path)) : readFileSync(path)).toString();
  const [names, ...rows] = text
    .trim()
    .replaceAll('"', "")
    .split(/\r?\n/)
    .map((line) => line.split(","));
  return rows.map((cells) => Object.fromEntries(names.map((name, j) => [name, cells[j]])));
}

/** By what share the objective of the reported coefficients exceeds the least that there can be. */
function excess({ model: { intercept, coefficients } }, { file, config, expected }) {
  const { type, quantile, delta, lambda = 0 } = config.model;
  let [total, weight] = [0, 0];
  for (const row of recordsOf(pathOf(file))) {
    const term = (name) => coefficients[name] * row[name] || (coefficients[`${name}=${row[name]}`] ?? 0);
    const start = intercept + Number(row[config.offset] ?? 0) - row[config.target];
    const error = config.features.include.reduce((sum, name) => sum + term(name), start);
    const [size, own] = [Math.abs(error), Number(row[config.weight] ?? 1)];
    const huber = size <= delta ? (size * size) / 2 : delta * (size - delta / 2);
    total += own * (quantile ? Math.max((1 - quantile) * error, -quantile * error) : huber);
    weight += own;
  }
  const penalties = Object.values<number>(coefficients).map((w) => (type === "lasso" ? Math.abs(w) : (w * w) / 2));
  return (total / weight + lambda * penalties.reduce((sum, own) => sum + own)) / expected - 1;
}

async function expectObjective(reference) {
  const result = await trainCase(reference);
  expect(Math.abs(excess(result, reference))).toBeLessThan(1e-3);
  expect(solverRounds(result, "Newton steps")).toBeLessThanOrEqual(30);
  expect(result.model.converged).toBe(true);
}

describe("on generated policies", () => {
  const [smooth, kinked] = [weights, objectives].map((all) => all.filter((own) => !isPublic(own)));

  test.each(smooth)("$config.target by $config.model has the reference's weights and errors", expectWeights);
  test.each(kinked)("$config.target by $config.model reaches the least objective", expectObjective);

  test.each(smooth)("L-BFGS finds the same weights for $config.target by $config.model", async (reference) => {
    const { model } = await trainCase(reference, { solver: "lbfgs" });
    expectClose(model.coefficients, reference.expected.coefficients, 1e-3);
    expect(model.converged).toBe(true);
  });

  test.each(kinked)("L-BFGS reaches the least objective for $config.target by $config.model", async (reference) => {
    expect(Math.abs(excess(await trainCase(reference, { solver: "lbfgs" }), reference))).toBeLessThan(1e-3);
  });

  test("folds are scored by the mean deviance, in shared rounds, and the lowest wins", async () => {
    const result = await trainCase(folds, {}, { folds: { column: "fold" } });
    const scores = result.candidates.map((candidate) => candidate.folds.map((fold) => fold.deviance));
    expectClose(scores, folds.expected, 1e-5);
    expect(result.ranking[0]).toMatchObject({ metric: "deviance", params: { lambda: 0.01 } });
    expect(solverRounds(result, "Newton steps")).toBeLessThanOrEqual(10);
  });
});

describeWithRealData("on public tables", () => {
  test.each(weights.filter(isPublic))("$table by $config.model has the reference's weights and errors", expectWeights);
  test.each(objectives.filter(isPublic))("$table by $config.model reaches the least objective", expectObjective);
});
