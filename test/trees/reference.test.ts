import { parse } from "csv-parse/sync";
import { expect, test } from "vitest";
import { scratch } from "../support/files.ts";
import expected from "./reference.expected.json" with { type: "json" };
import { trainTrees } from "./support.ts";

const base = scratch({ "data.csv": expected.csv });
const records = parse(expected.csv, { columns: true });
const common = { learningRate: 0.3, lambda: 2, subsample: 1, colsample: 1 };
const sklearn = { ...common, trees: 8, maxLeaves: 6, minLeafRows: 15 };
const lightgbm = { ...common, trees: 5, maxLeaves: 4, minLeafRows: 1 };

test.each([
  ["squared", { target: "y", model: sklearn }],
  ["weights", { target: "y", weight: "w", model: sklearn }],
  ["depth", { target: "y", model: { ...sklearn, maxDepth: 2 } }],
  ["poisson", { target: "claims", task: "regression", model: { ...sklearn, loss: "poisson" } }],
  ["gamma", { target: "cost", model: { ...sklearn, loss: "gamma" } }],
  ["logistic", { target: "two", model: sklearn }],
  ["class weights", { target: "two", model: { ...sklearn, classWeight: { yes: 3 } } }],
  ["softmax", { target: "three", model: lightgbm }],
  ["category", { target: "y", model: lightgbm, features: { include: ["a", "b", "c", "colour"] } }],
  ["monotone", { target: "y", model: { ...lightgbm, monotone: { a: "decreasing", c: "increasing" } } }],
  [
    "exposure",
    { target: "claims", task: "regression", exposure: "years", model: { ...lightgbm, loss: "tweedie", power: 1.5 } },
  ],
])("%s: the trees predict what scikit-learn's or LightGBM's do", async (name, config) => {
  const { model } = await trainTrees(base, { features: { include: ["a", "b", "c"] }, split: { test: 0 }, ...config });
  for (const [row, wanted] of expected.predictions[name].entries()) {
    const { prediction, probability, probabilities } = model.predict(records[row]);
    expect(probabilities?.r ?? probability ?? prediction).toBeCloseTo(wanted, 5);
  }
});
