import { expect, test } from "vitest";
import { describeWithRealData, realData } from "../support/files.ts";
import { fitRounds, train, trainShop } from "./support.ts";

test("a search that stops early picks the same penalty in fewer rounds, and says so", async () => {
  const model = { solver: "lbfgs", lambda: [10, 0.01, 1e-4] };
  const [full, early] = [await trainShop(model), await trainShop({ ...model, earlyStopping: 1e-3 })];
  expect(early.model.params).toEqual(full.model.params);
  expect(fitRounds(early, "L-BFGS")).toBeLessThan(fitRounds(full, "L-BFGS"));
  expect(early.metrics.train.logLoss).toBeCloseTo(full.metrics.train.logLoss, 3);
  expect(early.explanation.join()).toMatch(/stopped early/);
  expect([early.model.converged, early.warnings]).toEqual([undefined, full.warnings]);
});

test("a lone fit stops once its objective has settled", async () => {
  const { history } = await trainShop({ solver: "lbfgs", lambda: 1e-4, earlyStopping: 1e-3 });
  const gains = history.loss.slice(1).map((loss, step) => 1 - loss / history.loss[step]);
  expect(Math.max(...gains.slice(-2))).toBeLessThan(1e-3);
  expect(gains.at(-3)).toBeGreaterThanOrEqual(1e-3);
});

test("a counted descent refuses to stop early", async () => {
  await expect(trainShop({ solver: "gd", earlyStopping: 1e-3 })).rejects.toThrow(/earlyStopping does not apply/);
});

describeWithRealData("on Criteo's clicks", () => {
  test("stopping early takes under half the rounds, and costs less than 0.001 of test log loss", async () => {
    const config = { data: realData("criteo/train-10k.tsv"), target: "c1", split: { test: 0.2 } };
    const [full, early] = [await train({}, config), await train({ earlyStopping: 5e-4 }, config)];
    expect(fitRounds(early, "L-BFGS")).toBeLessThan(fitRounds(full, "L-BFGS") / 2);
    expect(early.metrics.test.logLoss - full.metrics.test.logLoss).toBeLessThan(1e-3);
  });
});
