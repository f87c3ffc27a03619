import { describe, expect, test } from "vitest";
import { csv, scratch } from "../support/files.ts";
import { MIXED_FEATURES, mixedRows, trainTrees } from "./support.ts";

const base = scratch({ "data.csv": csv(mixedRows(3000)) });
const large = scratch(Object.fromEntries([0, 1, 2].map((copy) => [`${copy}.csv`, csv(mixedRows(20_000, copy))])));
const inPieces = { limits: { chunkBytes: 16_000 } };

describe.each([
  ["early stopping on folds", { target: "y", weight: "w", split: { folds: 2 }, model: { learningRate: 0.5 } }],
  ["three classes, sampled", { target: "three", model: { trees: 6, subsample: 0.5, colsample: 0.6 } }],
  ["more rows than fit", { target: "two", split: { validation: 0.2 }, model: { trees: 12, rowsInMemory: 800 } }],
])("%s", (_, settings) => {
  const config = { features: MIXED_FEATURES, ...settings };
  const outcome = async (more, options) => {
    const { saved, result } = await trainTrees(base, { ...config, ...more }, options);
    return { same: [saved.predictor, result.candidates, result.history], rounds: result.run.rounds };
  };
  let plain = { same: [], rounds: 0 };

  test("the host and the chunks do not change a bit of the trees", async () => {
    plain = await outcome();
    expect((await outcome(inPieces, { host: "aws" })).same).toEqual(plain.same);
  });

  test("nor does a time limit that lets each trainer add one tree", async () => {
    const hurried = await outcome({}, { resources: { deadline: 0 } });
    expect(hurried.same).toEqual(plain.same);
    expect(hurried.rounds).toBeGreaterThanOrEqual(plain.rounds + 5);
  });
});

test.each([
  ["two classes", { target: "two", model: { subsample: 0.7, randomSplits: 0.5, monotone: { "b c": "increasing" } } }],
  ["a quantile", { target: "y", model: { loss: "quantile", quantile: 0.8 } }],
])("three threads grow the trees that one does: %s", async (_, { target, model }) => {
  // Enough cells for the helpers to be started, and enough trees for them to join in.
  const config = {
    data: Array.from({ length: 3 }, (_, copy) => `${copy}.csv`),
    target,
    features: MIXED_FEATURES,
    split: { validation: 0.1, test: 0 },
    model: { trees: 30, ...model },
  };
  const [one, three] = [
    await trainTrees(large, config),
    await trainTrees(large, config, { resources: { threads: 3 } }),
  ];
  expect(three.saved.predictor).toEqual(one.saved.predictor);
  expect(three.result.history).toEqual(one.result.history);
});
