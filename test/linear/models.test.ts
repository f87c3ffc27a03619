import { readFileSync } from "node:fs";
import { isDeepStrictEqual } from "node:util";
import { describe, expect, test } from "vitest";
import { expectClose } from "../support/laws.ts";
import { expectedIn, HOUSES, inParts, train } from "./support.ts";

const CASES = expectedIn("models");

function configOf({ model, features, weight, transform, nested }, data = HOUSES) {
  return {
    data: model.solver === "minibatch" ? inParts(HOUSES, 60) : data,
    target: { column: "price", transform },
    weight,
    features: { include: ["area", "rooms", "year", "noise", "town", "heating"], ...features },
    model,
    split: { test: { where: "held == 1" }, folds: { column: "fold" }, nested },
  };
}

const pick = (object, like) => Object.fromEntries(Object.keys(like).map((key) => [key, object[key]]));

describe("weights and every fold's score agree to 1e-8 with scikit-learn, statsmodels or descent row by row", () => {
  test.each(Object.keys(CASES))("%s", async (name) => {
    const { given, model, candidates, nested } = CASES[name];
    const result = await train(configOf(given));
    expectClose(pick(result.model, model), model, 1e-8);
    expect(result.candidates).toHaveLength(candidates.length);
    for (const { params, folds } of candidates) {
      const own = result.candidates.find((candidate) => isDeepStrictEqual(candidate.params, params));
      const withRoots = folds.map((fold) => ({ ...fold, rmse: Math.sqrt(fold.mse) }));
      expectClose(own.folds, withRoots, 1e-8, JSON.stringify(params));
      expectClose(own.score.mse, folds.reduce((sum, fold) => sum + fold.mse, 0) / folds.length, 1e-8);
    }
    const outer = result.nested?.folds.map(({ params, score: { mse, r2 } }) => ({ params, score: { mse, r2 } }));
    expectClose(outer, nested, 1e-8);
  });
});

describe("chunking cannot change the answer", () => {
  const outcome = ({ model, candidates, metrics, warnings }) => ({ model, candidates, metrics, warnings });

  test.each([
    ["auto", { model: { type: "auto" } }],
    ["least squares", CASES["weighted least squares"].given],
    ["a very weak ridge", { model: { type: "ridge", lambda: 1e-10 } }],
    ["lasso on products", { model: { type: "lasso" }, features: { polynomial: 2 } }],
    ["descent on components", CASES["descent with falling steps"].given],
  ])("%s", async (_, given) => {
    const config = (data) => ({ ...configOf(given, data), split: { folds: 5 } });
    const whole = outcome(await train(config(HOUSES)));
    expect(outcome(await train(config(HOUSES)))).toEqual(whole);
    const cut = await train({ ...config(inParts(HOUSES, 7)), limits: { chunkBytes: 700 } }, { host: "aws" });
    expectClose(outcome(cut), whole, 1e-9);
  });
});

test("the saved predictor scores the training rows as the coefficients say", async () => {
  const { given, model } = CASES["lasso on a standardised target"];
  const { metrics } = await train(configOf(given));
  const [names, ...rows] = readFileSync(HOUSES, "utf8")
    .trimEnd()
    .split("\n")
    .map((line) => line.split(","));
  const term = (name, cell) =>
    name in model.coefficients ? model.coefficients[name] * Number(cell) : (model.coefficients[`${name}=${cell}`] ?? 0);
  const errors = rows
    .filter((row) => row[names.indexOf("held")] === "0")
    .map((row) => row.reduce((sum, cell, j) => sum + term(names[j], cell), model.intercept) - Number(row.at(-1)));
  expectClose(metrics.train.mse, errors.reduce((sum, error) => sum + error ** 2, 0) / errors.length, 1e-8);
});

test("the history of a descent holds the objective and the scaled weights after each step", async () => {
  const base = configOf({ model: { type: "linear", solver: "gd", learningRate: 0.3, iterations: 25 } });
  const config = { ...base, features: { include: ["area", "year"] }, split: { test: 0, validation: 0.25 } };
  const { history, metrics, candidates } = await train(config);
  const early = await train({ ...config, model: { ...config.model, iterations: 3 } });
  expect(history.loss).toHaveLength(25);
  expectClose([history.loss[2], history.loss[24]], [early.metrics.train.mse / 2, metrics.train.mse / 2], 1e-9);
  expectClose(history.validationLoss[24], candidates[0].score.mse / 2, 1e-9);
  expect(history.weights.area.slice(0, 3)).toEqual(early.history.weights.area);
});
