import { env, InferenceSession, Tensor } from "onnxruntime-web";
import { describe, expect, test } from "vitest";
import { randomNumbers } from "../../shared/base/random.ts";
import { exported as contentsOf } from "../../shared/models/export.ts";
import { readModel } from "../../shared/models/file.ts";
import { loadModel } from "../../shared/models/load.ts";
import { openStore } from "../../shared/store/index.ts";
import { csv, scratch } from "../support/files.ts";
import { runJob } from "../support/jobs.ts";
import { expectClose } from "../support/laws.ts";

env.wasm.numThreads = 1;

const random = randomNumbers(1);
const rounded = (value) => Number(value.toFixed(3));
const records = Array.from({ length: 300 }, (_, i) => {
  const [a, b, level] = [rounded(4 * random() - 2), rounded(Math.exp(5 * random())), Math.floor(5 * random() ** 2)];
  const signal = a + Math.log(b) / 2 + level / 2 + random();
  return {
    a: i % 11 === 0 ? undefined : a,
    "b €": b,
    flag: i % 13 === 0 ? undefined : random() < 0.4,
    city: i === 5 ? "rare" : ["Oslo", "Århus", undefined, "Rome", "Bern"][level],
    prediction: i % 3,
    y: rounded(Math.exp(signal / 2)),
    two: signal > 2.5 ? "yes" : "no",
    three: ["low", "mid", "high"][Math.min(2, Math.max(0, Math.floor(signal / 1.7)))],
  };
});
const odd = [
  { a: 1e3, "b €": -50, flag: true, city: "never seen", prediction: 0 },
  { a: -999, "b €": 1e-12, city: "unknown" },
  { a: Infinity, "b €": 0, city: "NA" },
  {},
];
const base = scratch({ "data.csv": csv(records) });
const include = ["a", "b €", "flag", "city"];

async function exported({ features, ...config }) {
  const data = { path: "data.csv", missing: [-999, "unknown"], types: config.types };
  const { types: _, ...rest } = config;
  const { folder } = await runJob({ data, features: { include, ...features }, ...rest }, { base });
  return { bytes: await contentsOf(await readModel(openStore(), folder), "onnx"), model: await loadModel(folder) };
}

async function runInOnnx(bytes, rows) {
  const session = await InferenceSession.create(bytes);
  const feeds = session.inputMetadata.map(({ name, type }) => {
    const cells = rows.map((row) => row[name.replace(/_input$/, "")] ?? (type === "string" ? "" : Number.NaN));
    return [name, new Tensor(type, type === "string" ? cells : cells.map(Number), [rows.length])];
  });
  return { outputs: await session.run(Object.fromEntries(feeds)), inputs: session.inputNames };
}

describe("ONNX Runtime predicts what we do", () => {
  const ridge = { type: "ridge", lambda: 0.01 };
  const logistic = { type: "logistic", lambda: 0.01 };
  const kmeans = { type: "kmeans", k: 5 };
  const derive = { ratio: "a / `b €`", mixed: "log1p(abs(ratio)) - 2 * sqrt(`b €`) + log10(`b €`) ^ 2" };

  test.each([
    ["least squares", { target: "y", model: "linear" }],
    [
      "rare levels, medians and clipping",
      { target: "y", model: ridge, features: { minCount: 3, impute: "median", outliers: { action: "clip" } } },
    ],
    ["logs, products and PCA", { target: "y", model: ridge, features: { numbers: "log", polynomial: 2, pca: 6 } }],
    [
      "a logged target",
      { target: { column: "y", transform: "log1p" }, model: ridge, features: { outliers: { action: "clip" } } },
    ],
    ["a standardised target", { target: { column: "y", transform: "standardize" }, model: ridge }],
    ["derived columns", { target: "y", model: ridge, features: { derive, include: ["mixed", "ratio"] } }],
    ["categories alone", { target: "y", model: ridge, features: { include: "city" } }],
    ["two classes", { target: "two", model: logistic }],
    ["rate buckets", { target: "two", model: logistic, features: { categories: "rate-buckets" } }],
    ["softmax", { target: "three", model: logistic }],
    ["naive Bayes", { target: "three", model: "naive-bayes" }],
    [
      "a number as a category",
      { target: "y", model: ridge, features: { derive: { third: "category(prediction)" }, include: "third" } },
    ],
    ["k-means", { model: kmeans, features: { scale: "robust" } }],
    ["k-means on components", { model: kmeans, features: { pca: 3 } }],
    ["a column named like an output", { model: kmeans, features: { include: ["a", "prediction"] } }],
  ])("%s", async (_, config) => {
    const { bytes, model } = await exported(config);
    const rows = [...records.slice(0, 60), ...odd];
    const own = rows.map((row) =>
      model.predict(Object.fromEntries(model.columns.map((name) => [name, row[name] ?? null]))),
    );
    const { outputs, inputs } = await runInOnnx(bytes, rows);
    expect(inputs).toEqual(model.columns.map((name) => (name === "prediction" ? "prediction_input" : name)));
    const predictions = Array.from(outputs.prediction.data, (value) => (model.classes ? value : Number(value)));
    expectClose(
      predictions,
      own.map(({ prediction }) => prediction),
      1e-10,
    );
    const probabilities = own.flatMap(
      (row) => row.probability ?? model.classes?.map((name) => row.probabilities[name]) ?? [],
    );
    expectClose([...(outputs.probability?.data ?? [])], probabilities, 1e-10);
  });
});

describe("what cannot be exported is refused by name", () => {
  const kmeans = (features, types?) => ({ model: { type: "kmeans", k: 2 }, features, types });

  test.each([
    [kmeans({ categories: "hash", hashBits: 6 }), /^The hashed category "city" cannot/],
    [kmeans({ hashBits: 6 }, { city: "text" }), /^The text column "city" cannot/],
    [kmeans({ numbers: "buckets" }), /^The bucketed number "a" cannot/],
    [kmeans({ crosses: [["city", "flag"]] }), /^The cross "city\*flag" cannot/],
    [kmeans({ derive: { big: "a > 1" }, include: "big" }), /^features.derive.big uses ">", which cannot/],
  ])("%j", (config, message) => expect(exported(config)).rejects.toThrow(message));
});
