import { readdirSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { parse } from "csv-parse/sync";
import { describe, expect, test } from "vitest";
import { randomNumbers } from "../../shared/base/random.ts";
import { stabilityIndex } from "../../shared/jobs/evaluate/drift.ts";
import { readJson } from "../cli/support.ts";
import { KINDS, listings } from "../predict/kinds.ts";
import { mean, trained } from "../predict/support.ts";
import { csv } from "../support/files.ts";
import { expectClose } from "../support/laws.ts";
import { cardRows, evaluated } from "./support.ts";

const records = listings(400);
const trees = {
  target: "size",
  features: { include: ["area", "age", "side"] },
  model: { type: "boosted-trees", trees: 5 },
};

test.each(Object.entries({ ...KINDS, trees }))(
  "on the test rows of %s, it gives the training run's metrics",
  async (_, config) => {
    const run = await trained(csv(records), { ...config, split: { test: { where: "part == 1" } } });
    const { result } = await evaluated(run, csv(records), {
      data: { where: "part == 1" },
      host: "aws",
      limits: { chunkBytes: 8000 },
    });
    const { train, test: tested, baseline } = run.result.metrics;
    expect(result).toMatchObject({
      rows: 80,
      dropped: { "filtered by where": 320 },
      trainingMetrics: { train, test: tested },
      passes: 2,
    });
    expectClose(result.metrics, { test: tested, baseline }, 1e-10);
    expectClose(result.testFingerprint, run.result.testFingerprint, 1e-10);
    expect(Object.keys(result.drift)).toEqual(expect.arrayContaining(["area", "age", "side"]));
  },
);

describe("drift", () => {
  function customers(rows, seed, change = () => ({})) {
    const random = randomNumbers(seed);
    return Array.from({ length: rows }, (_, row) => {
      const [x, spend] = [random(), Math.round(100 * random())];
      const record = {
        x,
        spend,
        shop: row % 4 ? "a" : "b",
        member: row % 2 ? "Yes" : "No",
        note: `ok ${row % 7}`,
        y: x + spend / 50 + random(),
      };
      return { ...record, ...change(record, row) };
    });
  }
  const config = {
    data: { types: { note: "text" } },
    target: "y",
    features: { derive: { root: "sqrt(spend)" }, include: ["x", "root", "shop", "member", "note"], hashBits: 4 },
    model: { type: "ridge", lambda: 0.01 },
    split: { test: 0 },
  };
  const training = trained(csv(customers(2000, 1)), config);

  test("is 0 on the training rows, for each input column", async () => {
    const { result } = await evaluated(await training, csv(customers(2000, 1)));
    expect(result.drift).toEqual({ x: 0, spend: 0, shop: 0, member: 0, note: 0 });
  });

  test.each([1000, 12])("raises no alarm on %i new rows of the same kind", async (rows) => {
    expect((await evaluated(await training, csv(customers(rows, 2)))).result).toMatchObject({
      drifted: [],
      warnings: [],
    });
  });

  test("is the population stability index", async () => {
    const run = await evaluated(await training, csv(customers(1000, 2, (_, row) => ({ shop: row % 4 ? "b" : "a" }))));
    // (0.75 - 0.25) ln 3 for each of the two levels.
    expect(run.result.drift.shop).toBeCloseTo(Math.log(3), 12);
    expect(run.result.warnings).toEqual([expect.stringContaining('is high for "shop" (1.10)')]);
    expect(cardRows(run, "shop")).toEqual([
      ["a", "75%", "25%"],
      ["b", "25%", "75%"],
    ]);
  });

  test("counts an empty bin as half a row", () => {
    expect(stabilityIndex([100, 0], [50, 50])).toBeCloseTo(0.5 * Math.log(2) + 0.495 * Math.log(100), 12);
  });

  test.each([
    ["x", ({ x }) => ({ x: x + 0.5 })],
    ["x", ({ x }, row) => ({ x: row % 3 ? x : "" })],
    ["spend", ({ spend }) => ({ spend: 100 * spend })],
    ["shop", ({ shop }, row) => ({ shop: row % 3 ? shop : "new" })],
    ["member", () => ({ member: "true" })],
    ["note", () => ({ note: "far longer than it was" })],
  ])("finds a change in %s, and only there", async (column, change) => {
    expect((await evaluated(await training, csv(customers(1000, 2, change)))).result.drifted).toEqual([column]);
  });

  test("does not depend on the chunks of training", async () => {
    const cut = await trained(csv(customers(2000, 1)), { ...config, limits: { chunkBytes: 9000 } });
    const [a, b] = [cut, await training].map(({ folder }) => readJson(folder, "model.json").training.distributions);
    expect(a).toEqual(b);
  });
});

describe("labels", () => {
  const labelled = (yes, no) => records.map(({ area, age, sold }) => ({ area, age, sold: sold === "sold" ? yes : no }));
  const config = { target: "sold", model: { type: "logistic", lambda: 0.01 }, split: { test: 0 } };

  test.each([
    [
      ["Yes", "No"],
      ["true", "false"],
    ],
    [
      ["sold", "kept"],
      ["sold.", "kept."],
    ],
    [
      [1, 2],
      ["1.0", "2.0"],
    ],
  ])("%j may be spelled %j", async (before, now) => {
    const run = await trained(csv(labelled(...before)), config);
    expectClose((await evaluated(run, csv(labelled(...now)))).result.metrics.test, run.result.metrics.train, 1e-12);
  });

  test("that the model lacks are counted and named, and no labels at all are refused", async () => {
    const run = await trained(csv(labelled("sold", "kept")), config);
    const { result } = await evaluated(run, "area,age,sold\n1,2,kept\n3,4,let\n");
    expect(result).toMatchObject({ rows: 1, dropped: { "unknown class": 1 } });
    expect(result.warnings.join()).toMatch(/"sold" is "let" in data row 2 .* classes are "sold" and "kept"/);
    await expect(evaluated(run, "area,age,sold\n3,4,let\n")).rejects.toThrow(/^No row is left to score.*"let"/);
    await expect(evaluated(run, "area,age\n3,4\n")).rejects.toThrow('evaluate needs the target column "sold"');
  });
});

test("it says when the score has fallen, and when the training weights or filter are missing", async () => {
  const config = {
    data: { where: "age < 45" },
    target: "price",
    weight: "w",
    features: { include: ["area", "age"] },
    model: "linear",
  };
  const run = await trained(csv(records.map((record) => ({ ...record, w: 2 }))), config);
  const { result } = await evaluated(run, csv(records.map((record) => ({ ...record, price: record.price + 40 }))));
  expect(result.warnings.join("\n")).toMatch(
    /does worse than on its test rows[\s\S]*lacks the weights "w"[\s\S]*"age < 45"/,
  );
});

const ROOT = resolve("test/predict/fixtures/version-1");

test.each(readdirSync(ROOT).filter((name) => name !== "records.csv"))(
  "the stored run %s gives metrics, and says that it has no drift",
  async (name) => {
    const [folder, text] = [`${ROOT}/${name}`, readFileSync(`${ROOT}/records.csv`, "utf8")];
    const { result } = await evaluated({ folder }, text);
    expect(result).toMatchObject({
      drift: {},
      trainingMetrics: { train: readJson(folder, "result.json").metrics.train },
    });
    expect(result.warnings.join()).toContain("drift cannot be measured");
    const actual = parse(text, { columns: true }).map((record) => record[result.target]);
    const stored = readFileSync(`${folder}/predicted.jsonl`, "utf8")
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line).prediction);
    const { test: scores, baseline } = result.metrics;
    if (result.task === "clustering") return expect(scores.wssse).toBeGreaterThan(0);
    if (result.task === "classification")
      return expect(scores.accuracy).toBe(mean(actual.map((label, row) => Number(label === stored[row]))));
    const average = mean(actual.map(Number));
    expect(scores.mae).toBeCloseTo(mean(actual.map((value, row) => Math.abs(value - stored[row]))), 8);
    expect(baseline.mae).toBeCloseTo(mean(actual.map((value) => Math.abs(value - average))), 8);
  },
);
