import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { describeWithRealData, realData, scratch } from "../support/files.ts";
import { expectClose } from "../support/laws.ts";
import expected from "./real.expected.json" with { type: "json" };
import { fitRounds, train } from "./support.ts";

/** The first rows, in `parts` files, are for training, and the rest for testing. */
function sliced(name, rows, parts = 1) {
  const lines = readFileSync(realData(name), "utf8").split("\n");
  const piece = (part) => [
    `train-${part}.txt`,
    lines.slice((part * rows) / parts, ((part + 1) * rows) / parts).join("\n"),
  ];
  const folder = scratch({
    ...Object.fromEntries(Array.from({ length: parts }, (_, part) => piece(part))),
    "test.txt": lines.slice(rows).join("\n"),
  });
  return { data: join(folder, "train-*"), split: { test: { path: join(folder, "test.txt") } } };
}

function expectOptimum({ metrics, model }, { train: loss, test: testLoss, auc }) {
  expectClose([metrics.train.logLoss, metrics.test.logLoss], [loss, testLoss], 1e-5);
  expectClose(metrics.test.auc, auc, 1e-4);
  expect(model.converged).toBe(true);
}

describeWithRealData("Adult", () => {
  const adult = (model) => train(model, { ...sliced("classics/adult.data", 26_000), target: "c15" });

  test.each(["newton", "lbfgs"])("%s reaches scikit-learn's optimum", async (solver) => {
    const result = await adult({ solver, lambda: 1, lambdaScale: "sum" });
    expectOptimum(result, expected.adult);
    if (solver === "newton") expect(fitRounds(result, "Newton steps")).toBeLessThanOrEqual(10);
  });

  test("without a penalty it takes at most 10 rounds, although some levels separate", async () => {
    const result = await adult({ lambda: 0 });
    expect(fitRounds(result, "Newton steps")).toBeLessThanOrEqual(10);
    expect(result.warnings.join()).toMatch(/separation of some rows by .*Preschool/);
  });
});

describeWithRealData("Criteo", () => {
  const criteo = (model, features, parts) =>
    train(model, { ...sliced("criteo/train-10k.tsv", 8000, parts), target: "c1", features });
  const recipe = { categories: "onehot", numbers: "buckets", minCount: 10 };
  const wide = [
    ["one-hot", { lambda: 12.5 }, { categories: "onehot" }],
    ["hashed buckets", { lambda: 12.5 }, { categories: "hash", numbers: "buckets", hashBits: 14 }],
    ["the best published recipe", { lambda: 12.5, solver: "lbfgs" }, recipe],
  ];

  test.each([...wide, ["common levels", { lambda: 1, solver: "newton" }, { categories: "onehot", minCount: 100 }]])(
    "%s reaches scikit-learn's optimum",
    async (name, model, features) => {
      expectOptimum(await criteo({ ...model, lambdaScale: "sum" }, features), expected.criteo[name]);
    },
  );

  test("several tasks with compact, single-precision partials reach the same optimum", async () => {
    const config = {
      ...sliced("criteo/train-10k.tsv", 8000, 8),
      target: "c1",
      features: { categories: "onehot" },
      limits: { chunkBytes: 250_000 },
    };
    const result = await train({ lambda: 12.5, lambdaScale: "sum" }, config, { host: "aws" });
    expectOptimum(result, expected.criteo["one-hot"]);
    const { tasks, rounds } = result.run.stages.find(({ label }) => label === "L-BFGS");
    expect(tasks / rounds).toBeGreaterThan(3);
  });

  // Levels that always occur together in training may share their weight in any way, so the test loss is not unique.
  test("L1 reaches scikit-learn's training loss", async () => {
    const { metrics } = await criteo({ lambda: 4, lambdaScale: "sum", l1Ratio: 1, solver: "lbfgs" }, recipe);
    expectClose(metrics.train.logLoss, expected.criteo.L1.train, 1e-5);
  });

  test.each(wide)("%s is within 0.001 of that test loss after at most 10 rounds", async (name, model, features) => {
    const result = await criteo({ ...model, lambdaScale: "sum", iterations: 7 }, features);
    expect(fitRounds(result, "L-BFGS")).toBeLessThanOrEqual(10);
    expect(result.metrics.test.logLoss).toBeLessThan(expected.criteo[name].test + 0.001);
  });

  test("the default search of a wide model is four penalties on one holdout", async () => {
    const { candidates, metrics } = await criteo({}, {});
    expect(candidates.map(({ folds }) => folds.length)).toEqual([1, 1, 1, 1]);
    expect(metrics.test.logLoss).toBeLessThan(expected.criteo["one-hot"].test + 0.002);
  });

  test.each(["gd", "minibatch"])(
    "rate buckets and selected columns, fitted by %s, beat the baseline",
    async (solver) => {
      const features = { categories: "rate-buckets", minCount: 3, select: { cramersV: 0.1, pValue: 0.05 } };
      const model = { solver, lambda: [0, 0.001], l1Ratio: [0, 1], learningRate: 0.5, iterations: 24 };
      const { metrics, history, candidates, model: fitted } = await criteo(model, features, 8);
      expect(metrics.test.auc).toBeGreaterThan(0.68);
      expect(metrics.test.logLoss).toBeLessThan(metrics.baseline.logLoss - 0.02);
      expect([candidates.length, history.loss.length, history.validationLoss.length]).toEqual([4, 24, 24]);
      expect(Object.keys(fitted.coefficients).join()).toMatch(/under 30% negative/);
    },
  );
});
