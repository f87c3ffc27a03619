import { describe, expect, test } from "vitest";
import { loadModel } from "../../shared/models/load.ts";
import { csv, describeWithRealData, realData, scratch } from "../support/files.ts";
import { runJob } from "../support/jobs.ts";
import { expectClose } from "../support/laws.ts";
import expected from "./reference.expected.json";

const [header, ...lines] = expected.csv.trim().split("\n");
const records = lines.map((line) => Object.fromEntries(header.split(",").map((name, i) => [name, line.split(",")[i]])));
const ALL = ["big", "small", "colour", "flag", "n1", "n2", "text"];

function train(text, { data, model, split, ...config } = {}, options = {}) {
  return runJob(
    {
      data: { path: "data.csv", ...data },
      target: "y",
      model: { type: "naive-bayes", ...model },
      split: { test: 0, ...split },
      ...config,
    },
    { base: scratch({ "data.csv": text }), ...options },
  );
}

const onReference = (include, { features, ...config }, options?) =>
  train(expected.csv, { data: { types: { text: "text" } }, features: { include, ...features }, ...config }, options);

describe("naive Bayes gives scikit-learn's probabilities", () => {
  test.each([
    ["gaussian", ["big", "small"], {}],
    ["unscaled", ["big", "small"], { features: { scale: "none" } }],
    ["minmax", ["big", "small"], { features: { scale: "minmax" } }],
    ["categorical", ["colour", "flag"], { model: { smoothing: 0.5 } }],
    ["counts", ["n1", "n2"], { model: { smoothing: 2, counts: "n*" } }],
    ["words", ["text"], {}],
    ["weighted", ALL, { model: { counts: "n*" }, weight: "w" }],
    ["balanced", ALL, { model: { counts: "n*", classWeight: "balanced" } }],
    ["classWeight", ALL, { model: { counts: "n*", classWeight: { c: 4 } } }],
  ])("%s", async (name, include, config) => {
    const { result, folder } = await onReference(include, config);
    const model = await loadModel(folder);
    const own = records.slice(0, 8).map((record) => Object.values(model.predict(record).probabilities));
    // Our variance floor is weighted like the rows, and scikit-learn's is not.
    expectClose(own, expected.probabilities[name], 1e-8);
    expectClose(result.metrics.train.logLoss, expected.logLoss[name], 1e-8);
    expect(result.passes).toBe(4);
  });

  test.each([undefined, 400])("in every fold of a grid, with chunks of %s bytes", async (chunkBytes) => {
    const model = { counts: ["n1", "n2"], smoothing: [0.1, 1, 10] };
    const config = { model, weight: "w", split: { folds: { column: "fold" } }, limits: { chunkBytes } };
    const { result } = await onReference(ALL, config, { host: "aws" });
    expectClose(
      result.candidates.map(({ folds }) => folds),
      expected.folds,
      1e-8,
    );
    const losses = expected.folds.map((folds) => folds.reduce((sum, { logLoss }) => sum + logLoss / 3, 0));
    expectClose(
      result.candidates.map(({ score }) => score.logLoss),
      losses,
      1e-8,
    );
    expect(result.model.params.smoothing).toBe(model.smoothing[losses.indexOf(Math.min(...losses))]);
    expect(result.passes).toBe(5);
  });
});

describe("naive Bayes at the edges", () => {
  const rows = (make, length = 40) => csv(Array.from({ length }, (_, i) => make(i)));

  test("an unseen level or word is no evidence", async () => {
    const model = await loadModel((await onReference(["colour", "text"], {})).folder);
    const shares = ["a", "b", "c"].map((name) => records.filter(({ y }) => y === name).length / records.length);
    expectClose(
      Object.values(model.predict({ colour: "mauve", text: "quite unheard of" }).probabilities),
      shares,
      1e-12,
    );
  });

  test("hashing a category's levels changes nothing", async () => {
    const { result } = await onReference(["colour", "flag"], {
      features: { categories: "hash" },
      model: { smoothing: 0.5 },
    });
    expectClose(result.metrics.train.logLoss, expected.logLoss.categorical, 1e-9);
  });

  test("a class that a fold lacks has probability 0 there, and the loss stays finite", async () => {
    const text = rows((i) => ({ y: i === 7 ? "rare" : "ab"[i % 2], x: (i % 2) + (i % 5) / 10, c: "pq"[i % 2] }));
    const { result } = await train(text, { split: { folds: 4 } });
    const worst = Math.max(...result.candidates[0].folds.map(({ logLoss }) => logLoss));
    expect(worst).toBeCloseTo(-Math.log(Number.EPSILON) / 10, 3);
  });

  test("a column that is constant within each class, and an absurd value, give probabilities", async () => {
    const model = await loadModel((await train(rows((i) => ({ y: "ab"[i % 2], x: 3 * (i % 2) })))).folder);
    expect(model.predict({ x: 3 }).probabilities).toEqual({ a: 0, b: 1 });
    expect(model.predict({ x: 1e200 }).probability).toBe(0.5);
  });

  test("training values that cannot be squared are refused by name", async () => {
    await expect(train(rows((i) => ({ y: "ab"[i % 2], x: i * 1e200 })))).rejects.toThrow(/"x" are too large/);
  });

  test("counts must be number features that are not negative", async () => {
    const text = rows((i) => ({ y: "ab"[i % 2], n: (i % 7) - 1, m: i % 3, c: "pqr"[i % 3] }));
    await expect(train(text, { model: { counts: ["n", "m"] } })).rejects.toThrow(/"n", which holds -1/);
    await expect(train(text, { model: { counts: "c" } })).rejects.toThrow(/"c", which is not among the number columns/);
    expect((await train(text, { model: { counts: "m" } })).result.warnings.join()).toMatch(/one column/);
  });

  test("a selection inside each fold scores as if the useless columns were not there", async () => {
    const make = (i) => ({
      y: "ab"[i % 2],
      idle: (i >> 1) % 3,
      noise: "uv"[(i >> 1) % 2],
      x: (i % 2) + (i % 7) / 3,
      c: "pq"[i % 9 ? i % 2 : 0],
    });
    const run = (features) => train(rows(make, 240), { features, split: { folds: 3 } });
    const selected = await run({ select: { cramersV: 0.4, pValue: 0.001 } });
    const named = await run({ include: ["x", "c"] });
    expectClose(selected.result.candidates, named.result.candidates, 1e-12);
    expectClose(selected.result.metrics.train.logLoss, named.result.metrics.train.logLoss, 1e-12);
  });
});

describeWithRealData("naive Bayes on real data", () => {
  test("Adult has a test error near the published 16%", async () => {
    const { result } = await runJob({ data: realData("classics/adult.data"), target: "c15", model: "naive-bayes" });
    expect(Math.abs(1 - result.metrics.test.accuracy - 0.161)).toBeLessThan(0.012);
  });

  test("the words of a review say more of its score than the commonest score does", async () => {
    const { result } = await runJob({
      data: { path: realData("amazon/Reviews.csv"), types: { Text: "text" } },
      target: "Score",
      features: { include: "Text" },
      model: "naive-bayes",
    });
    expect(result.metrics.test.accuracy).toBeGreaterThan(result.metrics.baseline.accuracy + 0.02);
  });
});
