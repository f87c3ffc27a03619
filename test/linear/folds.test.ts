import { expect, test, vi } from "vitest";
import { withSolver } from "../support/forced-solver.ts";
import { expectClose } from "../support/laws.ts";
import { expectedIn, POLICIES, solverRounds, train } from "./support.ts";

const forced = vi.hoisted(() => ({ folds: undefined }));

vi.mock("../../shared/models/linear/index.ts", async (original) => {
  const { linear } = await original();
  const withFolds = (given) => ({
    ...given,
    folds: forced.folds?.map((parts) => ({ ...given.final, ...parts })) ?? given.folds,
  });
  const fit = (rounds, given) => linear.fit(rounds, withFolds(given), linear.strategy(withFolds(given)));
  return { linear: { ...linear, fit } };
});

function trainWith({ pilots = false, folds }, config) {
  forced.folds = folds;
  const split = { test: 0, folds: { column: "fold" } };
  return withSolver({ pilots }, () => train({ data: POLICIES, split, ...config }));
}

const { config, expected } = expectedIn("losses").folds;

test("folds that start from pilots get glum's scores", async () => {
  const result = await trainWith({ pilots: true }, config);
  expectClose(
    result.candidates.map(({ folds }) => folds.map((fold) => fold.deviance)),
    expected,
    1e-5,
  );
  expect(solverRounds(result, "Newton steps")).toBeLessThanOrEqual(10);
  expect(result.history.loss).toHaveLength(result.model.steps);
});

test.each([
  { type: "lasso", loss: "poisson", lambda: [0.1, 0.01, 0] },
  { type: "ridge", loss: "tweedie", lambda: [1, 0.01], intercept: false },
])("pilots change neither the scores nor the model of %j", async (model) => {
  const own = { ...config, features: { include: config.features.include }, model };
  const [alone, piloted] = [await trainWith({}, own), await trainWith({ pilots: true }, own)];
  expectClose(piloted.candidates, alone.candidates, 1e-4);
  expectClose(piloted.model.coefficients, alone.model.coefficients, 1e-7);
});

test.each([
  ["price", { type: "ridge" }],
  ["price", { type: "ridge", solver: "lbfgs" }],
  ["lapsed", { type: "logistic" }],
  ["claims", { type: "ridge", loss: "poisson" }],
])("a fold for %s by %j uses only the parts that it names", async (target, model) => {
  const own = { target, features: config.features, model: { ...model, lambda: [0.1, 0.1, 1] } };
  const folds = [
    { training: [0], validation: [1] },
    { training: [0], validation: [1, 2] },
  ];
  const { candidates } = await trainWith({ folds }, own);
  const holdout = async (data) =>
    (await trainWith({}, { ...own, data, split: { test: 0, validation: { where: "fold > 0" } } })).candidates;
  const [first, both] = [await holdout({ path: POLICIES, where: "fold < 2" }), await holdout(POLICIES)];
  expect(candidates).toHaveLength(2);
  expectClose(
    candidates.map((own) => own.folds),
    [0, 1].map((i) => [first[i].score, both[i].score]),
    1e-4,
  );
});
