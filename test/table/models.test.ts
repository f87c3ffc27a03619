// Training, predict and loadModel have to read a value in the same way.
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { parse } from "csv-parse/sync";
import { describe, expect, test } from "vitest";
import { loadModel } from "../../cli/library.ts";
import { predicted, trained } from "../predict/support.ts";
import { scratch } from "../support/files.ts";
import { runJob } from "../support/jobs.ts";
import { arrowFile } from "./typed-files.ts";

const FOLDER = resolve("test/table/fixtures/format-1");
const near = (value) => expect.closeTo(Number(value), 6);
const numbers = (rows) => rows.map(({ prediction }) => Number(prediction));
const lines = (records) => records.map((record) => JSON.stringify(record)).join("\n");

describe("a model of format 1", () => {
  const recorded = (folder) => numbers(parse(readFileSync(`${folder}/predictions.csv`), { columns: true })).map(near);

  test.each(["text.csv", "records.jsonl", "typed.parquet"])("predicts for %s what it did then", async (name) => {
    const folder = `${FOLDER}/${name.split(".")[0]}`;
    const { rows } = await predicted({ folder }, readFileSync(`${FOLDER}/${name}`), { name });
    expect(numbers(rows)).toEqual(recorded(folder));
  });

  test("keeps the spellings of levels apart in loadModel", async () => {
    const model = await loadModel(`${FOLDER}/text`);
    const records = parse(readFileSync(`${FOLDER}/text.csv`), { columns: true, quote: false, to: 5 });
    const asRead = records.map((record) => ({ ...record, size: record.size.replace(/^"|"$/g, "") }));
    expect(numbers(asRead.map(model.predict))).toEqual(recorded(`${FOLDER}/text`).slice(0, 5));
  });
});

test("a level is the same in any of its spellings", async () => {
  const effects = [
    ["1", 10],
    ["1.0", 10],
    ["cafe\u0301", 20],
    ["2.0", 30],
    ["", 0],
  ];
  const text = `zone,x,y\n${Array.from({ length: 100 }, (_, n) => `${effects[n % 5][0]},${n % 7},${effects[n % 5][1] + (n % 7)}`).join("\n")}`;
  const run = await trained(text, { data: { types: { zone: "category" } }, target: "y", model: "linear" });
  const records = ["1.00", "caf\u00e9", "cafe\u0301", 2].map((zone) => ({ zone, x: 0 }));
  const expected = [10, 20, 20, 30].map(near);
  expect(numbers((await predicted(run, lines(records), { name: "new.jsonl" })).rows)).toEqual(expected);
  expect(numbers(records.map((await loadModel(run.folder)).predict))).toEqual(expected);
});

test("a vector, and NA as a level, carry over from training", async () => {
  const rows = Array.from({ length: 90 }, (_, n) => ({
    v: [n % 7, (n % 5) / 2],
    region: ["NA", "EU", null][n % 3],
    other: n,
  }));
  const y = rows.map(({ v, region }) => 3 * v[0] - 2 * v[1] + ({ NA: 5, EU: 9 }[region] ?? 0));
  const columns = Object.fromEntries(["v", "region", "other"].map((name) => [name, rows.map((row) => row[name])]));
  const base = scratch({ "train.arrow": arrowFile({ ...columns, y }, "file", { maxBatchRows: 50 }) });
  const data = { path: "train.arrow", where: "v[0] >= 0" };
  const run = await runJob({ data, target: "y", model: "linear", features: { include: ["v", "region"] } }, { base });
  const records = [
    { v: [1, 2], region: "NA" },
    { v: [0, 0], region: "NULL" },
  ];
  const scored = await predicted(run, lines(records), { name: "new.jsonl", keep: ["v"] });
  expect(scored.rows[0]).toMatchObject({ "v[0]": "1", "v[1]": "2" });
  const model = await loadModel(run.folder);
  for (const outcome of [scored.rows, records.map(model.predict)]) expect(numbers(outcome)).toEqual([4, 0].map(near));
  expect(model.predict({ v: Float32Array.of(1, 0), region: "EU" }).prediction).toEqual(near(12));
  expect(() => model.predict({ v: [1, 2, 3] })).toThrow('"v" must be a list of 2 numbers');
});
