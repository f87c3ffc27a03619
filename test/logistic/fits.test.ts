import { describe, expect, test } from "vitest";
import { expectClose } from "../support/laws.ts";
import expected from "./fits.expected.json" with { type: "json" };
import { fitRounds, SHOP, SHOP_FEATURES, trainShop } from "./support.ts";

const outputs = ({ byClass, ...own }) => (byClass ? Object.values(byClass) : [own]);
const byFold = { split: { folds: { column: "fold" } } };

describe.each([
  ["newton", 1e-8, 1e-6],
  ["lbfgs", 1e-5, 1e-3],
])("%s reaches scikit-learn's optimum", (solver, lossTolerance, weightTolerance) => {
  test.each([
    ["L2", { lambda: 3 }, {}],
    ["L1", { lambda: 4, l1Ratio: 1 }, {}],
    ["elastic net", { lambda: 6, l1Ratio: 0.5 }, {}],
    ["row weights", { lambda: 3 }, { weight: "w" }],
    ["balanced classes", { lambda: 3, classWeight: "balanced" }, {}],
    ["class and row weights", { lambda: 3, classWeight: { 1: 4 } }, { weight: "w" }],
    ["no intercept", { lambda: 3, intercept: false }, { features: { include: SHOP_FEATURES.toSpliced(2, 1) } }],
    ["softmax", { lambda: 3 }, { target: "plan" }],
    ["softmax with elastic net", { lambda: 4, l1Ratio: 0.7 }, { target: "plan" }],
    ["softmax with balanced classes", { lambda: 3, classWeight: "balanced" }, { target: "plan" }],
  ])("with %s", async (name, model, rest) => {
    const result = await trainShop({ solver, lambdaScale: "sum", ...model }, rest);
    const { logLoss, coefficients } = expected.fits[name];
    expectClose(result.metrics.train.logLoss, logLoss, lossTolerance);
    expectClose(
      outputs(result.model).map((own) => own.coefficients),
      coefficients,
      weightTolerance,
    );
    expect(result.model.converged).toBe(true);
    expect(result.warnings).toEqual([]);
    if (solver === "newton") expect(fitRounds(result, "Newton steps")).toBeLessThanOrEqual(10);
  });

  test.each(["bought", "plan"])("in every fold of a grid for %s, each scaled by its own rows", async (target) => {
    const { candidates } = await trainShop({ solver, lambda: [0.1, 0.003] }, { target, ...byFold });
    expectClose(
      candidates.map(({ folds }) => folds),
      expected.folds[target],
      2e-5,
    );
  });

  test("on each fold's own principal components", async () => {
    const { candidates, model } = await trainShop({ solver, lambda: 0.01 }, { features: { pca: [2, 6] }, ...byFold });
    expectClose(
      candidates.map(({ folds }) => folds),
      expected.components,
      2e-5,
    );
    expect(model.params).toEqual({ lambda: 0.01, pca: 6 });
  });
});

test.each([
  ["correlated numbers", { derive: { near: "age + spend / 100" }, include: ["age", "near", "spend"] }, "bought"],
  ["categories", { include: ["colour", "town"] }, "bought"],
  ["softmax classes", { include: ["colour", "town"] }, "plan"],
])("under a weak penalty, %s do not hold L-BFGS back", async (_, features, target) => {
  const result = await trainShop({ solver: "lbfgs", lambda: 1e-5 }, { features, target });
  expect(result.model.converged).toBe(true);
  expect(fitRounds(result, "L-BFGS")).toBeLessThanOrEqual(16);
});

test("the weights of a fit on components give the loss that the solver saw", async () => {
  const { metrics, history } = await trainShop({ lambda: 0 }, { features: { pca: 4 } });
  expectClose(metrics.train.logLoss, history.loss.at(-1), 1e-9);
});

test.each(["bought", "plan"])("words give scikit-learn's loss for %s", async (target) => {
  const data = { path: SHOP, types: { note: "text" } };
  const { metrics } = await trainShop(
    { lambda: 2, lambdaScale: "sum" },
    { data, target, features: { include: "note" } },
  );
  expectClose(metrics.train.logLoss, expected.words[target], 1e-5);
});

test("Newton and L-BFGS agree where hashed levels collide", async () => {
  const features = { categories: "hash", hashBits: 2 };
  const exact = await trainShop({ solver: "newton", lambda: 0.001 }, { features });
  const { metrics } = await trainShop({ solver: "lbfgs", lambda: 0.001 }, { features });
  expectClose(metrics.train.logLoss, exact.metrics.train.logLoss, 1e-6);
  expect(fitRounds(exact, "Newton steps")).toBeLessThanOrEqual(7);
});

describe("without a penalty, weights and errors are those of statsmodels", () => {
  test.each([
    ["plain", {}],
    ["weighted", { weight: "w" }],
  ])("%s", async (name, rest) => {
    const { coefficients, standardErrors, pValues } = (await trainShop({ lambda: 0 }, rest)).model;
    expectClose({ coefficients, standardErrors, pValues }, expected.wald[name], 1e-7);
  });

  test("softmax", async () => {
    const { model } = await trainShop({ lambda: 0 }, { target: "plan" });
    const found = outputs(model).map(({ coefficients, standardErrors }) => ({ coefficients, standardErrors }));
    expectClose(found, expected.wald.softmax, 1e-7);
  });
});

test.each([
  [{ solver: "newton", lambda: [0, 0.01], l1Ratio: 0.5 }, 1e-9],
  [{ solver: "gd", lambda: 0.01, iterations: 4 }, 1e-9],
  [{ solver: "lbfgs", lambda: 0.1 }, 1e-4],
])("%o does not depend on the chunks or the host", async (model, tolerance) => {
  const pick = ({ model: { coefficients }, candidates }) => ({ coefficients, candidates });
  const cut = await trainShop(model, { limits: { chunkBytes: 4000 } }, { host: "aws" });
  expectClose(pick(cut), pick(await trainShop(model)), tolerance);
});
