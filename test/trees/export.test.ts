import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { env, InferenceSession, Tensor } from "onnxruntime-web";
import { beforeAll, expect, test } from "vitest";
import { exported } from "../../shared/models/export.ts";
import { csv, scratch } from "../support/files.ts";
import { MIXED_FEATURES, mixedRows, trainTrees } from "./support.ts";

env.wasm.numThreads = 1;

const base = scratch({ "data.csv": csv(mixedRows(3000)) });
const CASES = {
  "a standardised target": { target: { column: "y", transform: "standardize" } },
  counts: { target: "count", model: { loss: "poisson" } },
  "two classes": { target: "two" },
  "three classes": { target: "three" },
  "trees without splits": { target: "y", model: { minLeafRows: 5000 } },
};
const NAMES = Object.keys(CASES);
const runs = [];
const records = [...mixedRows(150, 2), {}, { a: 1e9, "b c": -5, city: "never seen", shop: "nor this" }];

beforeAll(async () => {
  for (const { target, model } of Object.values(CASES)) {
    runs.push(
      await trainTrees(base, {
        target,
        features: MIXED_FEATURES,
        model: { trees: 15, maxLeaves: 12, colsample: 0.5, ...model },
      }),
    );
  }
  // Each threshold of `a`, and the numbers next to it.
  const { edges } = runs[0].saved.predictor.features[0];
  for (const [row, edge] of edges.entries()) {
    for (const factor of [1 - 2 ** -52, 1, 1 + 2 ** -52]) records.push({ ...records[row % 150], a: edge * factor });
  }
});

function ours({ model }) {
  return records.map((record) => {
    const { prediction, probability, probabilities } = model.predict(record);
    return probability === undefined || model.classes.length > 2
      ? probabilities
        ? Object.values(probabilities)
        : [prediction]
      : [probability];
  });
}

function expectSame(actual, wanted) {
  expect(actual.length).toBe(wanted.length);
  expect(Math.max(...wanted.map((value, i) => Math.abs(actual[i] - value)))).toBeLessThan(1e-10);
}

test("the models use every kind of feature", () => {
  const { features, forest } = runs[0].saved.predictor;
  expect(new Set(features.map(({ kind }) => kind))).toEqual(new Set(["number", "levels", "statistic"]));
  expect(new Set(forest.missingLeft)).toEqual(new Set([0, 1]));
});

test.each(NAMES)("ONNX Runtime predicts what we do: %s", async (name) => {
  const run = runs[NAMES.indexOf(name)];
  const session = await InferenceSession.create(await exported(run.saved, "onnx"));
  const feeds = session.inputMetadata.map(({ name: column, type }) => {
    const cells = records.map((record) => record[column] ?? (type === "string" ? "" : Number.NaN));
    return [column, new Tensor(type, cells, [records.length])];
  });
  const { prediction, probability } = await session.run(Object.fromEntries(feeds));
  expectSame((probability ?? prediction).data, ours(run).flat());
});

test("LightGBM predicts what we do, and its SHAP values add up", async () => {
  const files = NAMES.map((_, index) => join(base, `${index}.txt`));
  for (const [index, file] of files.entries()) writeFileSync(file, await exported(runs[index].saved, "lightgbm"));
  writeFileSync(join(base, "records.json"), JSON.stringify(records));
  const columns = JSON.stringify({ a: false, "b c": false, city: true, shop: true });
  const args = ["test/trees/lightgbm_predict.py", join(base, "records.json"), columns, ...files];
  const printed = execFileSync(".venv/bin/python", args, { env: { ...process.env, OMP_NUM_THREADS: "1" } });
  const answers = JSON.parse(String(printed).trim().split("\n").at(-1));
  for (const [index, run] of runs.entries()) {
    expect(answers[index].names).toEqual(["a", "b_c", "city", "shop"]);
    expectSame(answers[index].predictions.flat(), ours(run).flat());
    expect(answers[index].shapError).toBeLessThan(1e-9);
  }
});

test.each([
  [{ target: { column: "count", transform: "log1p" } }, /under log1p cannot be exported.*model.loss: poisson/],
  [{ target: "y", features: { crosses: [["city", "shop"]] } }, /The cross .* Train without features.crosses/],
])("LightGBM's format refuses what it cannot say", async (config, message) => {
  const { saved } = await trainTrees(base, { ...config, model: { trees: 1 } });
  await expect(exported(saved, "lightgbm")).rejects.toThrow(message);
});
