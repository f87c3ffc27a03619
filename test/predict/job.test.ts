import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { parquetMetadata, parquetReadObjects } from "hyparquet";
import { beforeAll, describe, expect, it } from "vitest";
import { csvCell } from "../../shared/jobs/predict/csv.ts";
import { intoFiles } from "../../shared/jobs/predict/index.ts";
import { ingest } from "../../shared/table/index.ts";
import { HOUSES, houses } from "../cli/support.ts";
import { csv, describeWithRealData, realData, scratch } from "../support/files.ts";
import { runJob, runSteps } from "../support/jobs.ts";
import { mean, predicted, trained } from "./support.ts";

const features = { include: ["area", "age", "side"] };
const prices = ({ rows }) => rows.map(({ prediction }) => Number(prediction));
const near = (values) => values.map((value) => expect.closeTo(value, 7));
const arrayBufferOf = (bytes) => new Uint8Array(bytes).buffer;

let linear: unknown;
beforeAll(async () => {
  linear = await trained(HOUSES, { target: "price", features, model: "linear", split: { test: 0 } });
});

describe("predict", () => {
  it.each(["local", "aws"])("gives one row for each, in order, however the input is cut (%s)", async (host) => {
    const rows = houses(3000, 2);
    const output = await predicted(linear, csv(rows), { host, keep: "id", limits: { chunkBytes: 5000 } });
    expect(output.rows.map(({ id }) => id)).toEqual(rows.map(({ id }) => id));
    expect(prices(output)).toEqual(near(rows.map(({ price }) => price)));
    expect(output.result).toMatchObject({ rows: 3000, columns: ["id", "prediction"], warnings: [] });
  });

  it("parses only the columns that it needs, and those that show a decimal comma", async () => {
    const unread = async (text) => {
      const hints = { wanted: ["area"], verbatim: ["id"], trained: { columns: [{ name: "area", type: "number" }] } };
      const { value } = await runSteps({ job: "profile", data: scratch({ "new.csv": text }) }, (rounds, { data }) =>
        ingest(rounds, data, hints),
      );
      return value.columns.filter(({ unread }) => unread).map(({ name }) => name);
    };
    expect(await unread("id,area,rate,note\nh1,1.250,0.5,fine\n")).toEqual(["rate", "note"]);
    expect(await unread("id;area;rate;note\nh1;1,250;0,5;fine\n")).toEqual(["note"]);
    const output = await predicted(linear, "side;age;area;rate\nnorth;1;10,000;0,5\n");
    expect(prices(output)).toEqual(prices(await predicted(linear, "side,age,area\nnorth,1,10\n")));
  });

  it.each([
    ["other order and case, no target", "new.csv", "SIDE,extra,Age,area\nnorth,x,1,10\n"],
    ["semicolons and decimal commas", "new.csv", "side;age;area\r\nnorth;1;10,0\r\n"],
    ["no header", "new.csv", "h1,10,1,north,0,sold\n"],
    ["no header, no target", "new.csv", "h1,10,1,north,sold\n"],
    ["a target that is not known yet", "new.csv", "area,age,side,price\n10,1,north,unknown\n"],
    ["JSON Lines", "new.jsonl", '{"side": "north", "age": "1", "area": 10}\n'],
    ["gzip", "new.csv.gz", gzipSync("side,age,area\nnorth,1,10\n")],
  ])("reads a single row: %s", async (_, name, text) => {
    const output = await predicted(linear, text, { name });
    expect(prices(output)).toEqual(near([29]));
    expect(output.result.warnings).toEqual([]);
  });

  it("fills missing cells, gives an unseen level no weight, and keeps a row that is all empty", async () => {
    const [area, age] = ["area", "age"].map((name) => mean(houses().map((house) => house[name])));
    const [filled, unseen, empty] = prices(await predicted(linear, "area,age,side\nNA,1,south\n10,1,east\n,,\n"));
    const base = linear.result.model.intercept;
    expect([filled, unseen, empty]).toEqual(near([5 + 2 * area - 3, base + 20 - 3, base + 2 * area - 3 * age]));
  });

  it("warns of unseen levels and of an empty column, however the input is cut", async () => {
    const rows = houses(300).map(({ area, side }) => ({ area, age: "", side: side === "west" ? "West" : side }));
    const { result } = await predicted(linear, csv(rows), { host: "aws", limits: { chunkBytes: 500 } });
    expect(result.warnings).toEqual([
      expect.stringContaining('Every cell of "age" is missing'),
      expect.stringContaining('"side" (100 rows, such as "West")'),
    ]);
  });

  it("reads cells as training did, though one row cannot show how", async () => {
    const days = Array.from(
      { length: 28 },
      (_, i) => `${i + 1}/02/2024;${i % 5},5;0${i % 2};${10 * i + (i % 5) + (i % 2)}`,
    );
    const config = {
      data: { types: { zip: "category" }, missing: [-999] },
      target: "y",
      model: "linear",
      split: { test: 0 },
    };
    const run = await trained(`day;x;zip;y\n${days.join("\n")}\n`, config);
    expect(prices(await predicted(run, "day;x;zip\n03/02/2024;1,500;01\n"))).toEqual(near([20 + 1 + 1]));
    const [marked, empty] = prices(await predicted(run, "day;x;zip\n03/02/2024;-999;00\n03/02/2024;;00\n"));
    expect(marked).toBe(empty);
  });

  it("names the columns that are missing", async () => {
    await expect(predicted(linear, "aera,side\n1,north\n")).rejects.toThrow(/"area" and "age".*Did you mean "aera"/);
    await expect(predicted(linear, HOUSES, { keep: "ids" })).rejects.toThrow(/"ids".*Did you mean "id"/);
  });

  it("takes other names for the columns only when told to", async () => {
    const text = "key,m2,years,facing,done\nh1,10,1,north,no\n";
    await expect(predicted(linear, text, { data: { header: true } })).rejects.toThrow(
      /Its columns are "key".*data.columns/,
    );
    const columns = Object.keys(houses()[0]);
    expect(prices(await predicted(linear, text, { data: { header: true, columns } }))).toEqual(near([29]));
  });

  it("fails on a malformed row even if training skipped them, and says so when told to skip", async () => {
    const run = await trained(HOUSES, { data: { badRows: "skip" }, target: "price", features, model: "linear" });
    const text = `${HOUSES}short,row\n`;
    await expect(predicted(run, text)).rejects.toThrow(/line 202/);
    const { result } = await predicted(run, text, { data: { badRows: "skip" } });
    expect(result.warnings.join()).toContain("lacks 1 skipped row");
  });

  it("joins as training did, and keeps rows without a partner", async () => {
    const base = scratch({
      "people.csv": csv(Array.from({ length: 60 }, (_, i) => ({ home: i % 20, age: i, y: i + 10 * (i % 20) ** 2 }))),
      "homes.csv": csv(Array.from({ length: 20 }, (_, home) => ({ home, rooms: home ** 2 }))),
    });
    const join = { path: `${base}/homes.csv`, on: "home", how: "inner" };
    const config = { target: "y", features: { include: ["age", "rooms"] }, model: "linear", split: { test: 0 } };
    const run = await runJob({ data: { path: "people.csv", join }, ...config }, { base });
    const text = "home,age\n3,1\n99,2\n2,3\n";
    const output = await predicted(run, text, { data: { join }, keep: ["home", "rooms"] });
    expect(prices(output)).toEqual(near([91, 2 + 10 * 123.5, 43]));
    expect(output.rows.map(({ rooms }) => rooms)).toEqual(["9", "", "4"]);
    expect(output.result.warnings.join()).toMatch(/Such rows have missing cells/);
    await expect(predicted(run, text)).rejects.toThrow(/"rooms".*data.join/);
  });

  it("gives clusters that can be trained on as labels", async () => {
    const clusters = await trained(HOUSES, { features: { include: ["area", "age"] }, model: { type: "kmeans", k: 3 } });
    const { bytes } = await predicted(clusters, HOUSES, { keep: "a*" });
    const run = await trained(bytes, { target: "prediction" });
    expect(run.result.model.classes).toEqual(["0", "1", "2"]);
    expect(run.result.metrics.test.accuracy).toBeGreaterThan(0.85);
    const again = await predicted(run, bytes, { keep: "prediction" });
    expect(again.result.columns).toEqual(["input_prediction", "prediction"]);
  });
});

describe("the output", () => {
  const cells = ["00123", "NA", "1.50", "12345678901234567890", "", 'a "b", c\nd', "é😀", "-5", "-1.5e3"];
  const text = `__proto__,area,age,side\n${cells.map((cell) => `"${cell.replaceAll('"', '""')}",1.0,2,north\n`).join("")}`;

  it("says nothing of how a column that is only kept would be read", async () => {
    const rows = ["1", "2", "3", "12345678901234567890"].map((id) => `${id},1,2,north\n`);
    expect((await predicted(linear, `id,area,age,side\n${rows.join("")}`, { keep: "id" })).result.warnings).toEqual([]);
  });

  it("has kept cells as written, even of a feature", async () => {
    const { bytes } = await predicted(linear, text, { keep: ["__proto__", "AREA"] });
    expect(parse(bytes).map((row) => row.slice(0, 2))).toEqual([
      ["__proto__", "area"],
      ...cells.map((cell) => [cell, "1.0"]),
    ]);
  });

  it("keeps text from being run by a spreadsheet", () => {
    const formulas = ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\tx", "-cmd|x"];
    expect(parse(formulas.map(csvCell).join(","))[0]).toEqual(formulas.map((formula) => `'${formula}`));
    const harmless = ["-5", "+0.5", "-.5e-3", "-12%", "-$4", "-", "a=b", "<=50K"];
    expect(harmless.map(csvCell)).toEqual(harmless);
    expect(csvCell("a;=1")).toBe('"a;=1"');
  });

  it("gives any text back to an independent parser", () => {
    const texts = fc.string({ unit: fc.constantFrom(...'a1,;"\n\r\t =-é') });
    const survives = (cell) => [cell, `'${cell}`].includes(parse(`${csvCell(cell)},x\n`)[0][0]);
    fc.assert(fc.property(texts, survives), { seed: 1, numRuns: 1000 });
  });

  it("is one Parquet file from many tasks, equal to the CSV", async () => {
    const run = await trained(HOUSES, { target: "sold", features, model: "logistic" });
    const [input, options] = [
      csv(houses(3000, 2)),
      { host: "aws", keep: ["id", "side"], limits: { chunkBytes: 5000 } },
    ];
    const { rows } = await predicted(run, input, options);
    const file = arrayBufferOf((await predicted(run, input, { ...options, output: "parquet" })).bytes);
    expect(parquetMetadata(file).row_groups.length).toBeGreaterThan(5);
    expect(await parquetReadObjects({ file })).toEqual(
      rows.map((row) => ({ ...row, probability: Number(row.probability) })),
    );
  });

  it("is cut into files that a function can write, in S3 only", () => {
    const parts = [5e9, 2e9, 5e9].map((bytes) => ({ bytes }));
    const layout = (folder) => intoFiles(parts, folder, "csv").map((file) => [file.address, file.parts.length]);
    expect(layout("/run")).toEqual([["/run/predictions.csv", 3]]);
    expect(layout("s3://b/run")).toEqual([
      ["s3://b/run/predictions-00001.csv", 2],
      ["s3://b/run/predictions-00002.csv", 1],
    ]);
  });
});

describeWithRealData("predict on real files", () => {
  const config = {
    features: { numbers: "buckets", categories: "hash", hashBits: 16 },
    model: { type: "logistic", lambda: 0.01 },
  };

  it("scores Criteo's unlabelled rows, whose lines may start with a tab", async () => {
    const run = await runJob({ data: realData("criteo/train-10k.tsv"), target: "c1", ...config });
    const text = readFileSync(realData("criteo/test-10k.tsv"), "utf8");
    const { rows } = await predicted(run, text, { name: "test.tsv", keep: "c2" });
    expect(rows.map(({ c2 }) => c2)).toEqual(
      text
        .replace(/\n$/, "")
        .split("\n")
        .map((line) => line.split("\t")[0]),
    );
    const labelled = await predicted(run, text.replace(/^(?=.)/gm, "0\t"), { name: "test.tsv", keep: "c2" });
    expect(rows).toEqual(labelled.rows);
    expect(mean(rows.map(({ probability }) => Number(probability)))).toBeCloseTo(0.22, 1);
  });

  it("scores a LIBSVM row that mentions few of the features", async () => {
    const run = await runJob({
      data: realData("spark/sample_linear_regression_data.txt"),
      target: "label",
      model: "linear",
    });
    const { intercept, coefficients } = JSON.parse(readFileSync(join(run.folder, "result.json"), "utf8")).model;
    const output = await predicted(run, "0 2:1\n", { name: "new.txt" });
    expect(prices(output)).toEqual(near([intercept + Object.values(coefficients)[1]]));
  });
});
