import { expect, test } from "vitest";
import { expectClose } from "../support/laws.ts";
import { fitRounds, generated, SHOP, trainOn, trainShop } from "./support.ts";

const logit = (p) => Math.log(p / (1 - p));

test.each(["newton", "lbfgs"])("under %s, perfect separation gives a warning and finite weights", async (solver) => {
  const records = generated(200, (random) => ({ x: random() - 0.5, z: random() })).map((row) => ({
    ...row,
    y: Number(row.x > 0),
  }));
  const result = await trainOn(records, { solver, lambda: 0 });
  expect(result.warnings[0]).toMatch(/^Perfect separation: /);
  expect(result.warnings.join()).not.toMatch(/did not converge/);
  expect(Object.values(result.model.coefficients).every(Number.isFinite)).toBe(true);
  expect(result.model.standardErrors).toBeUndefined();
  expect(result.metrics.train.accuracy).toBe(1);
  if (solver === "newton") expect(fitRounds(result, "Newton steps")).toBeLessThanOrEqual(10);
});

test("a level of one class only is named, and the other weights are still right", async () => {
  const records = generated(300, (_, row) => ({ kind: "aabbac"[row % 6], y: Number(row % 6 === 0 || row % 12 === 2) }));
  const result = await trainOn(records, { lambda: 0 });
  expect(result.warnings.join()).toMatch(/Perfect separation of some rows by "kind=c":/);
  expectClose(result.model.coefficients["kind=b"], logit(1 / 4) - logit(1 / 3), 1e-6);
  expect(fitRounds(result, "Newton steps")).toBeLessThanOrEqual(10);
});

test("a step that overshoots at a 0.1% positive rate is held back", async () => {
  const records = generated(20_000, (_, row) => ({
    kind: row < 20 ? "rare" : "usual",
    y: Number(row < 14 || row % 4000 === 99),
  }));
  const result = await trainOn(records, { lambda: 0 });
  expectClose(result.model.coefficients["kind=rare"], logit(0.7) - logit(5 / 19_980), 1e-9);
  expectClose(result.model.standardErrors["kind=rare"], Math.sqrt(1 / 14 + 1 / 6 + 1 / 5 + 1 / 19_975), 1e-6);
  expect(fitRounds(result, "Newton steps")).toBeLessThanOrEqual(10);
});

test("a model too wide for standard errors says so", async () => {
  const rest = { data: { path: SHOP, types: { note: "text" } }, features: { include: "note" } };
  expect((await trainShop({ lambda: 0 }, rest)).warnings).toEqual([
    expect.stringMatching(/too wide for standard errors/),
  ]);
});

test.each([0.5, 1])("at l1Ratio %d, a category whose levels are all merged changes nothing", async (l1Ratio) => {
  const records = generated(400, (random, row) => {
    const [a, b] = [random(), random()];
    return { a, b, shop: `s${row % 50}`, town: `t${row % 70}`, y: Number(random() < (a + b) / 2) };
  });
  for (const lambda of [1e-2, 1e-3, 1e-4]) {
    const on = (include) =>
      trainOn(
        records,
        { solver: "newton", lambda, l1Ratio },
        { features: { include, categories: "onehot", minCount: 20 } },
      );
    const [plain, { model }] = [await on(["a", "b"]), await on(["a", "b", "shop", "town"])];
    const { a, b, ...constant } = model.coefficients;
    expectClose({ a, b }, plain.model.coefficients, 1e-9);
    expect(Object.values(constant)).toEqual([0, 0]);
  }
});

test("a collinear feature is named and gets no standard error", async () => {
  const features = { derive: { twice: "2 * age" }, include: ["age", "twice"] };
  const { model, warnings } = await trainShop({ lambda: 0 }, { features });
  expect(warnings.join()).toMatch(/collinear.*"twice"/);
  expect([model.coefficients.twice, Object.keys(model.standardErrors)]).toEqual([0, ["age"]]);
});

test("fifty classes on two features: both solvers find the same fit", async () => {
  const records = generated(1500, (random, row) => {
    const label = row % 50;
    return { a: (label % 7) + 2 * random(), b: label / 7 + 2 * random(), y: `class ${label}` };
  });
  const exact = await trainOn(records, { solver: "newton", lambda: 0.001 });
  const { metrics } = await trainOn(records, { solver: "lbfgs", lambda: 0.001 });
  expectClose(metrics.train.logLoss, exact.metrics.train.logLoss, 1e-5);
  expect(metrics.train.logLoss).toBeLessThan(0.6 * Math.log(50));
  expect(fitRounds(exact, "Newton steps")).toBeLessThanOrEqual(10);
});

test.each([
  ["newton", ["a", "b"]],
  ["lbfgs", ["a", "b"]],
  ["newton", ["a"]],
  ["lbfgs", ["a"]],
])("under %s, a fold that has the classes %o and lacks another still scores", async (solver, usual) => {
  const records = generated(90, (random, row) => ({
    x: random(),
    fold: row % 3,
    y: row % 30 === 0 ? "z" : usual[row % usual.length],
  }));
  const result = await trainOn(records, { solver, lambda: [0.1, 1] }, { split: { folds: { column: "fold" } } });
  // Three of the first fold's thirty rows have no chance, and cost the most that a row can.
  const rest = 0.9 * Math.log(usual.length);
  for (const { folds } of result.candidates)
    expect(folds[0].logLoss).toBeCloseTo(-0.1 * Math.log(Number.EPSILON) + rest, 1);
  expect(result.warnings.join()).toMatch(/"z" is missing from some folds/);
  expect(result.model.converged).toBe(true);
});

test.each(["newton", "lbfgs"])("%s says so when model.iterations stops it early", async (solver) => {
  const { model, warnings, history } = await trainShop({ solver, lambda: 1e-4, iterations: 2 });
  expect(model).toMatchObject({ steps: 2, converged: false });
  expect(history.loss).toHaveLength(2);
  expect(warnings).toEqual([expect.stringMatching(/did not converge in 2 steps.*Raise model.iterations/)]);
});

test("a winner at the edge of its grid gets a warning, and one inside does not", async () => {
  expect((await trainShop({ lambda: [1, 10] })).warnings.join()).toMatch(/model.lambda, 1, is at the edge.*smallest/);
  const { warnings, candidates } = await trainShop({});
  expect([warnings, candidates.length]).toEqual([[], 8]);
});

test("a penalty so strong that nothing is left gives the rate", async () => {
  for (const solver of ["newton", "lbfgs"]) {
    const { model, metrics } = await trainShop({ solver, lambda: 10, l1Ratio: 1 });
    expect(new Set(Object.values(model.coefficients))).toEqual(new Set([0]));
    expectClose(metrics.train.logLoss, metrics.baseline.logLoss, 1e-12);
    expect(model.converged).toBe(true);
  }
});

test.each([
  [{ classWeight: { ture: 2 } }, {}, /classWeight names "ture"/],
  [
    { solver: "newton" },
    { data: { path: SHOP, types: { note: "text" } }, features: { include: "note" } },
    /newton cannot take.*"note"/,
  ],
])("%o is refused with the reason", async (model, rest, message) => {
  await expect(trainShop(model, rest)).rejects.toMatchObject({
    name: "InputError",
    message: expect.stringMatching(message),
  });
});

test("a share of the variance is placed in the grid by its number of components", async () => {
  const { model, warnings } = await trainShop({ lambda: 0.01 }, { features: { pca: [2, 0.9] } });
  expect(model.params.pca).toBe(0.9);
  expect(warnings).toEqual([expect.stringMatching(/pca, 0.9, .* the largest/)]);
});
