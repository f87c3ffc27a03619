import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { gunzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { loadModel } from "../../cli/library.ts";
import { randomNumbers } from "../../shared/base/random.ts";
import { calibrate, intervalsAt } from "../../shared/models/intervals.ts";
import { readJson } from "../cli/support.ts";
import { csv, describeWithRealData, realData } from "../support/files.ts";
import { KINDS, listings } from "./kinds.ts";
import { mean, predicted, trained } from "./support.ts";

const records = listings(300);
const text = csv(records);
const stored = (name) => ({ folder: resolve("test/predict/fixtures/version-1", name) });
const runs = Object.fromEntries(
  ["logistic", "softmax", "linear", "kmeans"].map((kind) => [kind, trained(text, KINDS[kind])]),
);

test("probabilities adds a column for every class", async () => {
  const run = await runs.softmax;
  const { rows, result } = await predicted(run, text, { probabilities: true });
  expect(result.columns).toEqual(["prediction", "probability_L", "probability_M", "probability_S"]);
  const { predict } = await loadModel(run.folder);
  expect(rows.map((row) => Object.values(row).slice(1).map(Number))).toEqual(
    records.map((record) => Object.values(predict(record).probabilities)),
  );
});

test.each([0, 0.3, 1, "best"])(
  "a threshold of %s decides the class, for a new model and a stored one",
  async (threshold) => {
    for (const run of [await runs.logistic, stored("logistic")]) {
      const { model, metrics } = readJson(run.folder, "result.json");
      const from = threshold === "best" ? metrics.train.bestThreshold.threshold : threshold;
      const { rows, result } = await predicted(run, text, { threshold });
      const wanted = rows.map(({ probability }) => model.classes[Number(Number(probability) >= from)]);
      expect([result.threshold, rows.map(({ prediction }) => prediction)]).toEqual([from, wanted]);
      const { predict } = await loadModel(run.folder, { threshold });
      expect(records.map((record) => predict(record).prediction)).toEqual(wanted);
    }
  },
);

test.each([
  ["linear", { probabilities: true }, "probabilities is for classification, but this model predicts a number"],
  ["softmax", { threshold: "best" }, "threshold is for two classes, but this model predicts 3 classes"],
  ["kmeans", { interval: 0.9 }, "interval is for regression, but this model assigns clusters"],
  [
    "linear",
    { interval: 0.999 },
    "calibrated on 60 test rows, too few for an interval of 0.999. Ask for at most 0.9836",
  ],
])("%s refuses %o", async (kind, options, message) => {
  await expect(predicted(await runs[kind], text, options)).rejects.toThrow(message);
});

test("intervals need a model of this version that had test rows, and loadModel checks its options", async () => {
  const untested = await trained(text, { ...KINDS.linear, split: { test: 0 } });
  await expect(loadModel(untested.folder, { interval: 0.9 })).rejects.toThrow("split.test above 0");
  await expect(loadModel(stored("linear").folder, { interval: 0.9 })).rejects.toThrow("earlier version");
  await expect(loadModel(untested.folder, { interval: 90 })).rejects.toThrow("such as 0.9");
  await expect(loadModel(untested.folder, { intervals: 0.9 })).rejects.toThrow('Did you mean "interval"?');
});

const coverage = (rows, target) =>
  mean(rows.map((row) => Number(+row.lower <= +row[target] && +row[target] <= +row.upper)));
const width = (rows) => mean(rows.map(({ lower, upper }) => upper - lower));

describe("an interval", () => {
  test("reaches the error of rank ceil((n + 1) share) among n test rows", () => {
    const rows = (errors) => ({ errors: Float64Array.from(errors), inputs: [new Float64Array(errors.length)] });
    const calibration = calibrate(rows([1, -1]), rows([3, -1, 9, 2, -8, 4, 5, -7, 6]), [], 0);
    const at = (share) => Object.values(intervalsAt(calibration, share)([Float64Array.of(10)])).map(([bound]) => bound);
    expect([0.5, 0.8, 0.81, 0.9].map(at)).toEqual([
      [5, 15],
      [2, 18],
      [1, 19],
      [1, 19],
    ]);
  });

  /** The noise grows with `risk` and in one `kind`, neither of which moves the mean. */
  function noisy(rows, seed) {
    const random = randomNumbers(seed);
    return Array.from({ length: rows }, (_, row) => {
      const [x, risk, kind] = [random().toFixed(3), random().toFixed(3), row % 3 ? "calm" : "wild"];
      const noise = (0.2 + 2 * risk) * (kind === "wild" ? 3 : 1) * (random() + random() - 1);
      return { x, risk, kind, y: (10 + 20 * x + noise).toFixed(3) };
    });
  }

  test.each([
    ["least squares", { model: "linear" }],
    ["a logged target", { target: { column: "y", transform: "log1p" }, features: { polynomial: 3 }, model: "linear" }],
    ["trees", { model: { type: "boosted-trees", trees: 60, maxLeaves: 4 } }],
    ["a quantile", { model: { type: "linear", loss: "quantile", quantile: 0.7 } }],
  ])("of %s covers its share of new rows, and is narrower where errors are smaller", async (_, config) => {
    const run = await trained(csv(noisy(12_000, 1)), { target: "y", split: { test: 0.4 }, ...config });
    const { rows } = await predicted(run, csv(noisy(5000, 2)), { interval: 0.9, keep: ["y", "risk", "kind"] });
    expect(Math.abs(coverage(rows, "y") - 0.9)).toBeLessThan(0.02);
    expect(rows.every(({ lower, prediction, upper }) => +lower < +prediction && +prediction < +upper)).toBe(true);
    const [calm, wild] = [
      rows.filter(({ risk, kind }) => risk < 0.3 && kind === "calm"),
      rows.filter(({ risk, kind }) => risk > 0.7 && kind === "wild"),
    ];
    expect(width(wild) / width(calm)).toBeGreaterThan(4);
    const { lower, upper } = (await loadModel(run.folder, { interval: 0.9 })).predict(noisy(1, 2)[0]);
    expect([lower, upper]).toEqual([rows[0].lower, rows[0].upper].map(Number));
  });

  test("does not depend on the chunks, and under a log link stays at or above 0", async () => {
    const counts = csv(noisy(3000, 1).map((row) => ({ ...row, y: Math.max(0, Math.round((row.y - 15) / 4)) })));
    const config = { target: "y", model: { type: "linear", loss: "poisson" } };
    const bounds = async (limits) =>
      (await predicted(await trained(counts, { ...config, limits }), counts, { interval: 0.95 })).rows;
    const [whole, cut] = [await bounds({}), await bounds({ chunkBytes: 9000 })];
    expect(width(cut)).toBeCloseTo(width(whole), 6);
    expect(Math.min(...whole.map(({ lower }) => Number(lower)))).toBe(0);
  });
});

describeWithRealData("a 90% interval covers 88 to 92% of new rows", () => {
  const trees = { type: "boosted-trees", trees: 50 };
  test.each([
    ["diamonds.csv.gz", "price", "ridge"],
    ["house_16H.tsv.gz", "target", trees],
    ["bike_hour.csv.gz", "cnt", trees, ["casual", "registered", "instant", "dteday"]],
  ])("of %s", async (file, target, model, exclude) => {
    const [header, ...lines] = String(gunzipSync(readFileSync(realData(`tables/${file}`))))
      .trimEnd()
      .split("\n");
    const part = (isNew) => [header, ...lines.filter((_, row) => (row % 5 === 4) === isNew)].join("\n");
    const run = await trained(part(false), { target, features: { exclude }, model });
    const { rows } = await predicted(run, part(true), { interval: 0.9, keep: target });
    expect(Math.abs(coverage(rows, target) - 0.9)).toBeLessThan(0.02);
    const byWidth = rows.toSorted((a, b) => a.upper - a.lower - (b.upper - b.lower));
    const error = (some) => mean(some.map((row) => Math.abs(row[target] - row.prediction)));
    expect(error(byWidth.slice(0, 500))).toBeLessThan(error(byWidth.slice(-500)) / 2);
  });
});
