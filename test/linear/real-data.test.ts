import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { describeWithRealData, realData } from "../support/files.ts";
import { expectClose } from "../support/laws.ts";
import { expectedIn, inParts, train, trainOn, warningsOf } from "./support.ts";

const logSpaced = (from, to, length) =>
  Array.from({ length }, (_, i) => 10 ** (from + ((to - from) * i) / (length - 1)));

describeWithRealData("household income", () => {
  const housing = { data: realData("acs/ss13hde.csv"), target: "HINCP", features: { exclude: ["FINCP"] } };

  test.each([
    ["ridge", { type: "ridge", lambdaScale: "sum" }, undefined],
    ["lasso", { type: "lasso" }, undefined],
    ["components", { type: "ridge", lambdaScale: "sum" }, 50],
  ])("%s agrees with scikit-learn to 1e-8", async (name, model, pca) => {
    const { lambda, errors, coefficients } = expectedIn("census")[name];
    const result = await train({
      ...housing,
      features: { include: Object.keys(coefficients), derive: { fold: "SERIALNO % 5" }, pca },
      model: { ...model, lambda },
      split: { test: { where: "SERIALNO % 7 == 0" }, folds: { column: "fold" } },
    });
    const found = result.candidates.map(({ folds }) => folds.map(({ mse }) => mse));
    expectClose(found, errors, 1e-8);
    expectClose(result.model.coefficients, coefficients, 1e-8);
  });

  test("5 folds x 15 penalties take at most 4 passes, and one file gives the same model as 100", async () => {
    const whole = await train({ ...housing, model: "ridge" });
    expect(whole.passes).toBeLessThanOrEqual(4);
    expect(whole.candidates.map(({ folds }) => folds.length)).toEqual(Array(15).fill(5));
    expect(whole.metrics.test.mse).toBeLessThan(0.7 * whole.metrics.baseline.mse);
    const parts = { data: inParts(housing.data, 45), limits: { chunkBytes: 200_000 } };
    const cut = await train({ ...housing, model: "ridge", ...parts }, { host: "aws" });
    expectClose([cut.model, cut.candidates], [whole.model, whole.candidates], 1e-9);
  });

  test("3 sizes of PCA x 15 penalties x 5 folds take as many passes as one setting", async () => {
    const run = (pca, lambda) =>
      train({
        ...housing,
        target: { column: "HINCP", outliers: { iqr: 1.5 } },
        features: { ...housing.features, impute: "median", pca },
        model: { type: "ridge", lambda, lambdaScale: "sum" },
        split: { test: 0.1 },
      });
    const grid = await run([10, 50, 100], [...logSpaced(-8, 0, 7), ...logSpaced(0.1, 3, 8)]);
    expect(grid.candidates).toHaveLength(45);
    expect(grid.passes).toBeLessThanOrEqual(5);
    const single = await run(grid.model.params.pca, grid.model.params.lambda);
    expect(single.passes).toBe(grid.passes);
    expectClose(single.model, grid.model, 1e-9);
  });

  test("27 descents of up to 1,500 steps take as many passes as one", async () => {
    const run = (grid) =>
      train({
        ...housing,
        target: { column: "HINCP", transform: "standardize" },
        features: { ...housing.features, maxMissing: 0.6, pca: 30 },
        model: { type: "ridge", solver: "gd", schedule: "sqrt", lambdaScale: "sum", ...grid },
        split: { test: 0.2, validation: 0.2 },
      });
    const grid = await run({
      lambda: [1, 1e-5, 1e-10],
      iterations: [500, 1000, 1500],
      learningRate: [1e-3, 1e-4, 1e-5],
    });
    expect(grid.candidates).toHaveLength(27);
    expect(grid.passes).toBeLessThanOrEqual(5);
    expect(grid.model.params).toMatchObject({ learningRate: 1e-3, iterations: 1500 });
    expect(warningsOf(grid)).toMatch(/model.learningRate, 0.001, is at the edge/);
    const { pca: _, ...best } = grid.model.params;
    const single = await run(best);
    expect(single.passes).toBe(grid.passes);
    expect(single.model).toEqual(grid.model);
  });

  test("under auto all four types compete at no further pass, however the rows are cut", async () => {
    const linearOnly = { ...housing, model: { families: "linear" } };
    const whole = await train(linearOnly);
    expect(whole.ranking.map(({ type }) => type).sort()).toEqual(["elastic-net", "lasso", "linear", "ridge"]);
    // Reading, examining, counting the levels of the codes that auto finds, one for all the models, and evaluating.
    expect(whole.run.stages.map(({ label, rounds }) => [label, rounds]).slice(2)).toEqual([
      ["counting codes", 1],
      ["summing moments", 1],
      ["evaluating", 1],
    ]);
    const cut = await train({ ...linearOnly, limits: { chunkBytes: 500_000 } }, { host: "aws" });
    expectClose([cut.model, cut.ranking], [whole.model, whole.ranking], 1e-9);
  });
});

function nist(name) {
  const lines = readFileSync(realData(`nist/${name}.dat`), "utf8")
    .split(/\r?\n/)
    .map((line) => line.trim().split(/\s+/));
  const certified = lines.slice(30, 60).filter(([label]) => /^B\d+$/.test(label));
  const rows = lines.slice(60).filter((cells) => cells.length > 1);
  return {
    estimates: certified.map((cells) => Number(cells[1])),
    errors: certified.map((cells) => Number(cells[2])),
    records: rows.map((cells) => Object.fromEntries(cells.map((cell, j) => [j ? `x${j}` : "y", Number(cell)]))),
  };
}

describeWithRealData("NIST's certified values", () => {
  const digits = (found, certified) =>
    Math.min(...certified.map((value, i) => -Math.log10(Math.abs(found[i] / value - 1))));

  test.each([
    ["Norris", 1, 12, 9],
    ["Longley", 1, 11, 11],
    ["Pontius", 2, 10, 7],
    ["NoInt1", 1, 14, 12],
  ])("%s", async (name, polynomial, estimateDigits, errorDigits) => {
    const { estimates, errors, records } = nist(name);
    const intercept = name !== "NoInt1";
    const result = await trainOn(records, { type: "linear", intercept }, { features: { polynomial } });
    const { model } = result;
    const withIntercept = (own, others) => [...(intercept ? [own] : []), ...Object.values(others)];
    expect(digits(withIntercept(model.intercept, model.coefficients), estimates)).toBeGreaterThan(estimateDigits);
    expect(digits(withIntercept(model.interceptStandardError, model.standardErrors), errors)).toBeGreaterThan(
      errorDigits,
    );
    expect(warningsOf(result)).not.toMatch(/collinear/);
  });

  test("Wampler1", async () => {
    const { estimates, records } = nist("Wampler1");
    const { model } = await trainOn(records, "linear", { features: { polynomial: 5 } });
    expect(digits([model.intercept, ...Object.values(model.coefficients)], estimates)).toBeGreaterThan(5.5);
  });

  test("Filip is beyond the normal equations, and gets a warning", async () => {
    const result = await trainOn(nist("Filip").records, "linear", { features: { polynomial: 10 } });
    expect(warningsOf(result)).toMatch(/collinear.*"x1\^\d+"/);
  });
});

describeWithRealData("published results", () => {
  // Spark fits to the standardised target, and divides regParam by the target's deviation.
  const likeSpark = async (config, regParam, l1Ratio) => {
    const plain = await train({ ...config, model: "linear", split: { test: 0 } });
    const model = { type: "elastic-net", l1Ratio, lambda: regParam / plain.metrics.baseline.rmse };
    return train({ ...config, target: { column: config.target, transform: "standardize" }, model, split: { test: 0 } });
  };

  test.each([
    [0.5, 17.351542],
    [0.15, 17.34942],
  ])("Spark on the songs, at regParam %s", async (regParam, rmse) => {
    const data = realData("millionsong/millionsong.txt");
    const result = await likeSpark({ data, target: "c1", features: { include: ["c2", "c3", "c4"] } }, regParam, 0.1);
    expect(result.metrics.train.rmse).toBeCloseTo(rmse, 5);
  });

  test("Spark on its own sample", async () => {
    const data = realData("spark/sample_linear_regression_data.txt");
    const { model } = await likeSpark({ data, target: "label" }, 0.3, 0.8);
    const published = [
      0.159894, 0, 0.322925, -0.343855, 1.915602, 0.052881, 0.765963, 0, -0.151054, -0.215879, 0.220254,
    ];
    // Spark's optimiser stops about this far from the minimum.
    expectClose([model.intercept, ...Object.values(model.coefficients)], published, 1e-5);
  });

  test("least squares on the prostate data", async () => {
    const data = { path: realData("classics/prostate.csv"), types: { train: "category" } };
    const split = { test: { where: "train == 'F'" } };
    const result = await train({ data, target: "lpsa", features: { exclude: ["id"] }, model: "linear", split });
    expect(result.rows).toMatchObject({ train: 67, test: 30 });
    expect(result.metrics.test.mse).toBeCloseTo(0.521, 3);
  });
});
