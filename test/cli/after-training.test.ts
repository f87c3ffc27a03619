import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { compare, evaluate, predict, train } from "../../cli/library.ts";
import { withExcluded, withSetting } from "../../cli/overrides.ts";
import { csv, scratch } from "../support/files.ts";
import { bucketfit, HOUSES, houses, printed, readJson } from "./support.ts";

describe("--set", () => {
  test.each([
    [{ model: "ridge" }, "model.lambda=[0.1, 1]", { model: { type: "ridge", lambda: [0.1, 1] } }],
    [{ target: "y" }, "target.transform=log1p", { target: { column: "y", transform: "log1p" } }],
    [
      { split: { test: 0.3, seed: 2 } },
      "split.test.where=year >= 2020",
      { split: { test: { where: "year >= 2020" }, seed: 2 } },
    ],
    [{}, "features.derive.a.b=x == 1", { features: { derive: { "a.b": "x == 1" } } }],
    [{ weight: "w", target: "y" }, "weight=null", { target: "y" }],
    [{}, "split.test={path: [t.csv, 's3://b/k']}", { split: { test: { path: [resolve("t.csv"), "s3://b/k"] } } }],
    [{ data: { table: "a.b", version: 3 } }, "data.path=x.csv", { data: { path: resolve("x.csv") } }],
  ])("turns %j with %s into %j", (document, setting, wanted) => {
    expect(withSetting(document, setting)).toEqual(wanted);
  });

  test.each([
    ["model.trees", "needs KEY=VALUE"],
    ["model.lambda=[1", "not valid YAML"],
  ])("refuses %s", (setting, message) => expect(() => withSetting({}, setting)).toThrow(message));
});

test("--exclude adds to what the config leaves out", () => {
  expect(withExcluded({ features: { exclude: "a" } }, ["b"])).toEqual({ features: { exclude: ["a", "b"] } });
});

describe("after training", () => {
  const changed = houses().map((house) => ({ ...house, price: house.price + 1 }));
  const cwd = scratch({
    "houses.csv": HOUSES,
    "copy.csv": HOUSES,
    "changed.csv": csv(changed),
    "new.csv": csv(houses(150, 2)),
  });
  const at = (name) => join(cwd, name);
  const trainInto = (out, config) =>
    train(
      { data: at("houses.csv"), target: "price", model: "linear", features: { include: ["area"] }, ...config },
      { out: at(out), workers: 1, cache: false },
    );

  beforeAll(async () => {
    await printed(
      cwd,
      "train --data houses.csv --target price --exclude sold,side --set model=ridge --set model.lambda=0.5 --out ridge",
    );
    await trainInto("plain", {});
  });

  test("train has applied --set and --exclude, and names a key that does not exist", async () => {
    expect(readJson(cwd, "ridge/result.json").model).toMatchObject({ type: "ridge", params: { lambda: 0.5 } });
    expect(Object.keys(readJson(cwd, "ridge/result.json").model.coefficients)).toEqual(["area", "age"]);
    const { status, stderr } = await bucketfit(cwd, "train --data houses.csv --target price --set model.lamda=1");
    expect([status, stderr]).toEqual([2, expect.stringContaining('Did you mean "lambda"?')]);
  });

  test("evaluate prints both scores and the drift, and never replaces the model", async () => {
    const { stdout } = await bucketfit(cwd, "evaluate ridge new.csv --out june");
    expect(stdout).toMatch(/on 150 rows[\s\S]*new rows[\s\S]*test rows at training[\s\S]*drift \(PSI\)/);
    const fromLibrary = await evaluate(
      { run: at("ridge"), data: at("new.csv") },
      { out: at("july"), workers: 1, cache: false },
    );
    expect(fromLibrary.metrics).toEqual(readJson(cwd, "june/result.json").metrics);
    expect(await bucketfit(cwd, "evaluate ridge new.csv --out ridge/")).toMatchObject({ status: 2 });
    expect(existsSync(at("ridge/model.json"))).toBe(true);
  });

  test("the library predicts as the command does, to a file or a folder", async () => {
    const { columns } = await printed(cwd, "predict ridge new.csv --interval 0.8 --explain --out command.csv");
    expect(columns).toEqual([
      "prediction",
      "lower",
      "upper",
      "contribution_base",
      "contribution_area",
      "contribution_age",
    ]);
    for (const out of ["library.csv", "folder"]) {
      const config = { run: at("ridge"), data: at("new.csv"), interval: 0.8, explain: true };
      const { folder, files } = await predict(config, { out: at(out), workers: 1, cache: false });
      expect(readFileSync(join(folder, files[0]))).toEqual(readFileSync(at("command.csv")));
    }
  });

  test("compare shows the scores, and only the keys that differ", async () => {
    const [ridge, plain] = await printed(cwd, "compare ridge plain");
    expect(ridge).toMatchObject({ run: "ridge", metrics: readJson(cwd, "ridge/result.json").metrics, warnings: [] });
    expect(plain.config).toEqual({
      "model.type": "linear",
      "model.lambda": null,
      "features.include": ["area"],
      "features.exclude": null,
    });
    const { stdout, stderr } = await bucketfit(cwd, "compare ridge plain");
    expect([stdout, stderr]).toEqual([expect.stringMatching(/rmse[\s\S]*differ in:[\s\S]*model.lambda +0.5 +-/), ""]);
  });

  test.each([
    ["the same rows in another file", { data: at("copy.csv") }, undefined],
    ["a transformed target", { target: { column: "price", transform: "standardize" } }, undefined],
    ["another seed", { split: { seed: 2 } }, /test rows .* differ .* split.seed/],
    ["other targets in the same places", { data: at("changed.csv") }, /test rows .* differ .* data.path/],
    ["no test rows", { split: { test: 0 } }, /has no test rows/],
    ["another target", { target: "age" }, /regression of "age"/],
  ])("compare, with %s", async (_, config, warning) => {
    await trainInto("other", config);
    const [, { warnings }] = await compare([at("plain"), at("other")]);
    expect(warnings).toEqual(warning ? [expect.stringMatching(warning)] : []);
  });

  test("compare takes stored runs, and refuses what is no run", async () => {
    const stored = ["linear", "linear-text"].map((name) => resolve("test/predict/fixtures/version-1", name));
    expect((await compare(stored)).map(({ config }) => config["target.transform"])).toEqual(["log1p", "standardize"]);
    await expect(compare([at("plain"), cwd])).rejects.toThrow("holds no result.json");
    await expect(compare([at("plain")])).rejects.toThrow("two or more");
  });
});
