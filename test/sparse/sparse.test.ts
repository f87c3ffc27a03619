import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { loadModel } from "../../cli/library.ts";
import { folderStore } from "../../shared/store/folder.ts";
import { scan } from "../../shared/table/index.ts";
import { pairsOf } from "../../shared/table/sparse.ts";
import { scratch } from "../support/files.ts";
import { runJob } from "../support/jobs.ts";
import { read, readPath, refusal } from "../table/support.ts";
import expected from "./reference.expected.json" with { type: "json" };

const [LIBSVM, SPARK] = ["test/sparse/wide.svm", "test/sparse/wide.parquet"];

/** Each row's vector, as a list of index and value. */
async function vectorsOf({ table }) {
  const column = table.columns.find(({ type }) => type === "vector");
  const rows = [];
  for await (const batch of scan(folderStore, table.blocks, [column])) {
    const cells = batch.cells.get(column.name);
    const [{ indexes, values }, { offsets }] = [pairsOf(cells), cells.dictionary];
    for (const code of cells.codes) {
      const pairs = [];
      for (let at = offsets[code] / 4; at < offsets[code + 1] / 4; at += 2) pairs.push([indexes[at], values[at + 1]]);
      rows.push(pairs);
    }
  }
  return rows;
}

describe("wide LIBSVM", () => {
  test("any spelling and order gives the values that JavaScript reads, at any chunk size", async () => {
    const spelling = fc.oneof(
      fc.constantFrom("0", "1", "-2.", ".5", "+3", "1e-3", "-1.5E2", "0.30000000000000004", "-12345678.123456789"),
      fc.double({ min: -1e6, max: 1e6, noNaN: true }).map((value) => value.toFixed(4)),
    );
    const pair = fc.tuple(fc.oneof(fc.nat(50), fc.nat(2 ** 24)), spelling);
    const rows = fc.array(fc.uniqueArray(pair, { selector: ([index]) => index }), { maxLength: 8 });
    async function check(some, chunkBytes) {
      const all = [...some, [[2 ** 24, "1"]]];
      const text = all.map((pairs) => `1 ${pairs.map((own) => own.join(":")).join("\t ")} # 99999999:1\n`).join("");
      const stored = (pairs) =>
        pairs
          .map(([index, value]) => [index, Math.fround(Number(value))])
          .filter(([, value]) => value !== 0)
          .sort(([a], [b]) => a - b);
      expect(await vectorsOf(await read({ "a.svm": text }, { chunkBytes }))).toEqual(all.map(stored));
    }
    await fc.assert(fc.asyncProperty(rows, fc.constantFrom(undefined, 90), check), { seed: 1, numRuns: 25 });
  });

  test("one large index in any file makes the table wide, and it is narrow again without that file", async () => {
    const [path, cacheFolder] = [scratch({ "a.svm": "1 1:2 3:4\n", "c.svm": "0 2:5\n" }), scratch()];
    const narrow = await readPath(path, { cacheFolder });
    writeFileSync(join(path, "b.svm"), "0 qid:7 20000:1\n");
    for (const options of [{ cacheFolder }, {}]) {
      const wide = await readPath(path, options);
      expect(wide.table.columns).toMatchObject([{ name: "label" }, { name: "qid" }, { name: "f", length: 20_001 }]);
      expect((await vectorsOf(wide)).map(String)).toEqual(["1,2,3,4", "20000,1", "2,5"]);
    }
    writeFileSync(join(path, "d.svm"), "1 1:9\n");
    rmSync(join(path, "b.svm"));
    expect(narrow.cells).toEqual({ label: [1, 0], f1: [2, 0], f2: [0, 5], f3: [4, 0] });
    expect((await readPath(path, { cacheFolder })).cells).toMatchObject({ f1: [2, 0, 9], f3: [4, 0, 0] });
  });

  test.each([
    ["1 16777217:1\n", /line 2: the index 16777217 is past the limit of 16,777,216 columns/],
    ["1 30000:1 5:1 30000:0\n", /line 2: the index 30000 occurs twice/],
    ["1 30000:nan\n", /line 2: a value is missing or infinite/],
    ["1 30000:1.2.3\n", /line 2: "30000:1.2.3" is not LIBSVM/],
  ])("%j is refused", async (line, message) => {
    expect(await refusal({ "a.svm": `1 30000:1\n${line}` }, {}, [7])).toMatch(message);
  });
});

const train = (data, model, more = {}) => runJob({ data, target: "label", model, split: { test: 0 }, ...more });
const LOGISTIC = { type: "logistic", lambda: 1, lambdaScale: "sum" };
const near = (values) => values.map((value) => expect.closeTo(value, 3));
const row = { indices: expected.indexes, values: expected.firstRow };

describe.each([
  ["LIBSVM", LIBSVM, (index) => `f${index}`, Object.fromEntries(row.indices.map((i, at) => [`f${i}`, row.values[at]]))],
  ["Spark vectors", SPARK, (index) => `v[${index}]`, { v: row }],
])("a model on %s", (_, data, nameOf, record) => {
  test("has scikit-learn's weights, and its probabilities in predict and loadModel", async () => {
    const { result, folder } = await train(data, LOGISTIC);
    expect(expected.indexes.map((index) => result.model.coefficients[nameOf(index)])).toEqual(near(expected.logistic));
    const predicted = await runJob({ job: "predict", run: folder, data });
    const lines = readFileSync(join(predicted.folder, "predictions.csv"), "utf8").trim().split("\n").slice(1);
    expect(lines.map((line) => Number(line.split(",")[1]))).toEqual(near(expected.probabilities));
    expect((await loadModel(folder)).predict(record).probability).toBeCloseTo(expected.probabilities[0], 3);
  });
});

test("ridge has scikit-learn's weights", async () => {
  const { result } = await train(LIBSVM, { ...LOGISTIC, type: "ridge" }, { task: "regression" });
  expect(expected.indexes.map((index) => result.model.coefficients[`f${index}`])).toEqual(near(expected.ridge));
});

test("hashed elements give the same fit while none collide", async () => {
  const { result } = await train(LIBSVM, LOGISTIC, { features: { hashBits: 14 } });
  const weights = Object.values(result.model.coefficients).filter((weight) => weight !== 0);
  const ascending = (values) => values.toSorted((a, b) => a - b);
  expect(ascending(weights)).toEqual(near(ascending(expected.logistic)));
});

test("a model keeps the width that it was trained on, and passes over other indexes", async () => {
  const predictions = async (run, text) => {
    const { folder } = await runJob({ job: "predict", run, data: scratch({ "a.svm": text }) });
    return readFileSync(join(folder, "predictions.csv"), "utf8");
  };
  const narrow = scratch({ "a.svm": "1 1:2 7:1\n0 1:1 7:3\n1 1:3 7:2\n0 7:2\n" });
  for (const data of [narrow, LIBSVM]) {
    const { folder } = await train(data, LOGISTIC);
    expect(await predictions(folder, "1 1:1 7:2 900000:5\n")).toBe(await predictions(folder, "1 1:1 7:2\n"));
  }
});

test("a profile names the vector that it leaves out", async () => {
  const { result } = await runJob({ job: "profile", data: LIBSVM });
  expect(result.columns.map(({ name }) => name)).toEqual(["label"]);
  expect(result.warnings).toContain('"f" is a sparse vector of 30,001 elements, and is not described.');
});

test.each([
  [{ target: "f" }, /target names "f", a sparse vector/],
  [{ data: { path: LIBSVM, where: "f > 0" } }, /data.where names "f", a sparse vector/],
  [{ data: { path: LIBSVM, types: { f: "text" } } }, /"f" holds vectors of 30,001 elements/],
  [{ model: "boosted-trees" }, /"f" \(a sparse vector, which this model cannot use\)/],
  [{ data: scratch({ "a.svm": "1 30000:-1\n0 5:1\n" }), model: "naive-bayes" }, /elements of "f" as counts/],
])("%j is refused by name", async (config, message) => {
  await expect(train(LIBSVM, LOGISTIC, config)).rejects.toThrow(message);
});
