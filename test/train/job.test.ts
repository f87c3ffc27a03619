import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { csv, scratch } from "../support/files.ts";
import { runJob } from "../support/jobs.ts";
import { expectClose } from "../support/laws.ts";

describe("a training run", () => {
  // The line through the training rows is y = 2x + 1, and their mean is 4.
  const base = scratch({ "train.csv": "x,y\n0,1\n1,3\n2,5\n3,7\n9,\n", "a-test.csv": "x,y\n4,10\n5,8\n" });
  const config = { data: "train.csv", target: "y", model: "linear", split: { test: { path: "a-test.csv" } } };

  test.each(["none", "shift", "standardize"])(
    "scores test files in original units under the transform %s",
    async (transform) => {
      const { result } = await runJob({ ...config, target: { column: "y", transform } }, { base });
      expect(result.rows).toEqual({ read: 7, train: 4, test: 2, dropped: { "missing target": 1 } });
      expectClose(
        result.metrics,
        {
          train: { mse: 0, rmse: 0, mae: 0, r2: 1 },
          test: { mse: 5, rmse: Math.sqrt(5), mae: 2, r2: -4 },
          baseline: { mse: 26, rmse: Math.sqrt(26), mae: 5, r2: -25 },
        },
        1e-9,
      );
    },
  );

  test("writes a folder whose resolved config gives the same model", async () => {
    const { result, folder } = await runJob(config, { base });
    expect(readdirSync(folder).sort()).toEqual(["config.resolved.json", "model.json", "report.html", "result.json"]);
    const again = await runJob(JSON.parse(readFileSync(join(folder, "config.resolved.json"), "utf8")));
    expect(again.result.model).toEqual(result.model);
  });

  test("says when no row is a test row", async () => {
    const { result } = await runJob({ ...config, split: { test: { where: "y > 99" } } }, { base });
    expect([result.metrics.test, result.warnings.join()]).toEqual([
      undefined,
      expect.stringMatching(/No row fell in the test set/),
    ]);
  });
});

test("outliers are counted for each column, and the baseline is the mean without them", async () => {
  // Row 9 is wild in a and b, row 8 in b alone.
  const records = Array.from({ length: 10 }, (_, i) => ({ a: i < 9 ? i % 4 : 99, b: i < 8 ? i % 3 : 99 + i, y: i }));
  const config = {
    data: "d.csv",
    target: "y",
    model: "linear",
    features: { outliers: { iqr: 1.5 } },
    split: { test: 0 },
  };
  const { result } = await runJob(config, { base: scratch({ "d.csv": csv(records) }) });
  expect([result.rows.dropped, result.columns.map((column) => column.outliers)]).toEqual([
    { outlier: 2 },
    [1, 2, undefined],
  ]);
  expectClose(result.metrics.baseline, { mse: 5.25, rmse: Math.sqrt(5.25), mae: 2, r2: 0 }, 1e-12);
});

test("a class that a fold, the training rows or the test rows lack gets a warning", async () => {
  const labels = ["rare", ...Array.from({ length: 58 }, (_, i) => (i % 2 ? "a" : "b")), "unseen"];
  const records = labels.map((y, i) => ({ x: i % 7, fold: i % 3, held: i >= 50, y }));
  const split = { test: { where: "held" }, folds: { column: "fold" } };
  const { result } = await runJob(
    { data: "d.csv", target: "y", model: "logistic", split },
    { base: scratch({ "d.csv": csv(records) }) },
  );
  expect(result.warnings.join("\n")).toMatch(
    /"unseen" is missing from the training rows.*\n.*"rare" is missing from some folds.*\n.*"rare" is missing from the test rows/,
  );
});

test.each(["ridge", "logistic", "naive-bayes", "kmeans"])("%s refuses values too large to square", async (model) => {
  const base = scratch({ "d.csv": "a,y\n1e200,1\n-1e200,0\n3,1\n4,0\n5,1\n6,0\n" });
  const config = { data: "d.csv", target: model === "kmeans" ? undefined : "y", model, split: { test: 0 } };
  await expect(runJob(config, { base })).rejects.toThrow(/"a" are too large to be squared/);
});
