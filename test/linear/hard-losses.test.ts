import { describe, expect, test } from "vitest";
import { expectClose } from "../support/laws.ts";
import { generated, inParts, POLICIES, solverRounds, train, trainOn, warningsOf } from "./support.ts";

const LOSSES = ["poisson", "gamma", "tweedie", "huber", "quantile"];

function trainPolicies(model, rest = {}, options = {}) {
  const features = { include: ["age", "value", "area"] };
  return train({ data: POLICIES, target: "cost", features, model, split: { test: 0 }, ...rest }, options);
}

describe.each(LOSSES)("under the loss %s", (loss) => {
  const hasLogLink = LOSSES.indexOf(loss) < 3;

  test("an exact fit converges to its weights", async () => {
    const records = generated(200, (_, random) => random()).map((x) => ({
      x,
      y: hasLogLink ? Math.exp(1 + 3 * x) : 1 + 3 * x,
    }));
    const result = await trainOn(records, { type: "linear", loss });
    expectClose([result.model.intercept, result.model.coefficients.x], [1, 3], 1e-6);
    expect(result.model.converged).toBe(true);
    expect(solverRounds(result, "Newton steps")).toBeLessThanOrEqual(hasLogLink ? 10 : 30);
  });

  test("a constant target is predicted, with a warning", async () => {
    const result = await trainOn(
      generated(50, (_, random) => ({ x: random(), y: 7 })),
      { type: "linear", loss },
    );
    expect(result.metrics.train.rmse).toBeLessThan(1e-6);
    expect(result.warnings).toEqual([expect.stringMatching(/"y" is constant/)]);
  });

  test("a default search gives the same model however the rows are cut", async () => {
    const whole = await trainPolicies({ type: "ridge", loss });
    const cut = await trainPolicies(
      { type: "ridge", loss },
      { data: inParts(POLICIES, 250), limits: { chunkBytes: 8192 } },
      { host: "aws" },
    );
    expect(whole.candidates).toHaveLength(8);
    expectClose([cut.model, cut.candidates], [whole.model, whole.candidates], 1e-8);
  });
});

test.each([1e-12, 1e12])("a target in units of %d changes only the intercept of a gamma fit", async (unit) => {
  const on = async (factor) => {
    const records = generated(300, (row, random) => ({ x: row / 100, y: factor * Math.exp(row / 100 + random()) }));
    return (await trainOn(records, { type: "linear", loss: "gamma" })).model;
  };
  const [plain, scaled] = [await on(1), await on(unit)];
  expectClose([scaled.coefficients, scaled.standardErrors], [plain.coefficients, plain.standardErrors], 1e-8);
  expectClose(scaled.intercept, plain.intercept + Math.log(unit), 1e-8);
});

test("a level without claims is named, and the other weights are still right", async () => {
  const records = generated(300, (row) => ({ kind: "aabbac"[row % 6], y: [1, 2, 3, 5, 3, 0][row % 6] }));
  const result = await trainOn(records, { type: "linear", loss: "poisson" });
  expect(warningsOf(result)).toMatch(/The target is 0 in all rows marked by "kind=c"/);
  expectClose(result.model.coefficients["kind=b"], Math.log(4 / 2), 1e-6);
  expect(solverRounds(result, "Newton steps")).toBeLessThanOrEqual(10);
});

test("counts that are all 0 end at once, with predictions of next to 0", async () => {
  const result = await trainOn(
    generated(50, (_, random) => ({ x: random(), y: 0 })),
    { type: "linear", loss: "poisson" },
  );
  expect(result.metrics.train.rmse).toBeLessThan(1e-12);
  expect(solverRounds(result, "Newton steps")).toBe(1);
});

test("counts that vary more than Poisson's get a warning about their standard errors", async () => {
  expect(warningsOf(await trainPolicies({ type: "linear", loss: "poisson" }))).toMatch(/times as much as Poisson/);
  const counts = { target: "claims", exposure: "years", offset: "base" };
  expect((await trainPolicies({ type: "linear", loss: "poisson" }, counts)).warnings).toEqual([]);
});

// With errors uniform on [-1, 1) and a feature of variance 1/3, the slope's variance is 3 E[g^2] / E[g']^2 / rows.
test.each([
  [{ loss: "quantile", quantile: 0.5 }, 0.25 / 0.5 ** 2],
  [{ loss: "quantile", quantile: 0.8 }, 0.16 / 0.5 ** 2],
  [{ loss: "huber", delta: 0.5 }, 1 / 6 / 0.5 ** 2],
])("the standard errors under %o are the asymptotic ones", async (model, variance) => {
  const records = generated(8000, (_, random) => [random(), random()]).map(([x, error]) => ({ x, y: x + error }));
  const { standardErrors } = (await trainOn(records, { type: "linear", ...model })).model;
  expectClose(standardErrors.x / Math.sqrt((3 * variance) / 8000), 1, 0.1);
});

test("on 3,000 levels, a Poisson ridge meets the conditions of its optimum", async () => {
  const records = generated(9000, (row, random) => ({
    zip: `z${row % 3000}`,
    y: Math.floor((row % 5) * (1 + random())),
  }));
  const model = { type: "ridge", loss: "poisson", lambda: 2, lambdaScale: "sum" };
  const result = await trainOn(records, model, { features: { categories: "onehot" } });
  const { intercept, coefficients } = result.model;
  const slopes = Object.fromEntries(Object.entries<number>(coefficients).map(([name, weight]) => [name, 2 * weight]));
  for (const { zip, y } of records) slopes[`zip=${zip}`] += Math.exp(intercept + coefficients[`zip=${zip}`]) - y;
  expect(Math.max(...Object.values(slopes).map(Math.abs))).toBeLessThan(1e-2);
  expect(solverRounds(result, "L-BFGS")).toBeGreaterThan(0);
});

test.each(["auto", "lbfgs"])(
  "under the solver %s, a column's importance is the deviation of its effect",
  async (solver) => {
    // The effects are 3 x, with x = -1 or 1, and 2 for one level in two: deviations of 3 and 1.
    const records = generated(400, (row) => ({
      x: row % 2 ? 1 : -1,
      kind: "aabb"[row % 4],
      y: [-3, 3, -1, 5][row % 4],
    }));
    const { model } = await trainOn(records, { type: "ridge", lambda: 1e-6, solver });
    expectClose(model.importance, { x: 0.75, kind: 0.25 }, 1e-4);
  },
);

test.each([
  [{ type: "ridge", power: 1.2 }, {}, /model.power applies to model.loss: tweedie/],
  [{ type: "ridge", loss: "huber" }, { exposure: "years" }, /exposure needs a log link/],
  [{ type: "ridge", loss: "gamma" }, { target: { column: "cost", transform: "log1p" } }, /Remove target.transform/],
  [
    "ridge",
    { target: { column: "cost", transform: "standardize" }, offset: "base" },
    /offset is in the target's units/,
  ],
  [{ type: "ridge", loss: "gamma" }, { split: { nested: true } }, /split.nested works on moments/],
  ["logistic", { target: "area", features: { include: "age" }, offset: "base" }, /two classes/],
])("%j with %j is refused", async (model, rest, message) => {
  await expect(trainPolicies(model, rest)).rejects.toMatchObject({
    name: "InputError",
    message: expect.stringMatching(message),
  });
});
