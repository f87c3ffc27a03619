import { describe, expect, test } from "vitest";
import { reportedPlaces } from "../../shared/features/coefficients.ts";
import { linearPredictors } from "../../shared/models/linear/scores.ts";
import { expectClose } from "../support/laws.ts";
import { fileOf, generated, train, trainOn } from "./support.ts";

const withLevels = (levels) =>
  generated(3 * levels, (row, random) => ({ zip: `z${row % levels}`, y: 5 + Math.sin(row % levels) + random() }));
const features = { categories: "onehot" };

/** With three rows for each level, ridge on the summed loss shrinks a level's mean by 3 / (3 + lambda). */
function shrunkMeans(records, lambda) {
  const mean = records.reduce((sum, { y }) => sum + y, 0) / records.length;
  const coefficients = {};
  for (const { zip, y } of records)
    coefficients[`zip=${zip}`] = (coefficients[`zip=${zip}`] ?? 0) + (y - mean) / (3 + lambda);
  return { intercept: mean, coefficients };
}

test.each([
  [2000, "by moments", 1e-10],
  [2600, "by passes", 1e-4],
])("a category of %i levels is fitted %s", async (levels, how, tolerance) => {
  const records = withLevels(levels);
  const { model } = await trainOn(records, { type: "ridge", lambda: 2, lambdaScale: "sum" }, { features });
  expectClose({ intercept: model.intercept, coefficients: model.coefficients }, shrunkMeans(records, 2), tolerance);
  expect("steps" in model).toBe(how === "by passes");
});

test.each([
  ["features.pca", "ridge", { features: { ...features, pca: 5 } }],
  ["split.nested", "ridge", { features, split: { nested: true } }],
  ["model.solver: newton", { type: "ridge", solver: "newton" }, { features }],
])("%s is refused with the column that made the design wide", async (setting, model, rest) => {
  const message = expect.stringMatching(new RegExp(`^${setting} needs.*"zip", with 2,600 features`));
  await expect(trainOn(withLevels(2600), model, rest)).rejects.toMatchObject({ name: "InputError", message });
});

describe("moments and passes over the rows agree", () => {
  const WORDS = ["good", "bad", "fine", "poor", "great", "dull", "odd"];
  const records = generated(300, (row, random) => {
    const words = Array.from({ length: 1 + (row % 5) }, () => WORDS[Math.floor(3.5 * (random() + 1))]);
    const x = random();
    const y = 2 + x + words.filter((word) => word[0] === "g").length + (row % 3) + random();
    return { x, review: words.join(" "), shop: `s${row % 3}`, till: `t${row % 11}`, w: 2 + random(), y };
  });
  const config = (model) => ({
    data: { path: fileOf(records), types: { review: "text" } },
    target: "y",
    weight: "w",
    features: { categories: "hash", hashBits: 4 },
    model,
    split: { folds: 3 },
  });

  test.each(["ridge", "elastic-net"])("%s on hashed levels and words", async (type) => {
    const exact = await train(config({ type, lambda: 0.05, solver: "newton" }));
    const iterated = await train(config({ type, lambda: 0.05, solver: "lbfgs" }));
    expect(iterated.passes).toBeGreaterThan(exact.passes);
    expectClose(iterated.metrics, exact.metrics, 1e-3);
    expectClose(iterated.candidates, exact.candidates, 5e-3);
  });
});

test("each fold is scored with the columns that its own rows selected", async () => {
  // The column `local` goes with the target in fold 0 alone, so the fit without that fold does not select it.
  const records = generated(300, (row, random) => {
    const [x, noise] = [random(), random()];
    return { x, local: row % 3 === 0 ? 3 * noise : random(), fold: row % 3, y: x + noise };
  });
  const foldsWith = async (own) => {
    const { candidates } = await trainOn(records, "linear", { features: own, split: { folds: { column: "fold" } } });
    return candidates[0].folds;
  };
  const [without, all] = [await foldsWith({ include: ["x"] }), await foldsWith({})];
  expectClose(await foldsWith({ select: { pValue: 0.001 } }), [without[0], all[1], all[2]], 1e-12);
});

describe("linear predictors", () => {
  const designOf = (width) => ({ dense: Array.from({ length: width }, (_, j) => ({ name: `x${j}` })), slots: [] });

  test("a row's score has the same bits in any batch", () => {
    const rows = generated(3000, (_, random) => Array.from({ length: 23 }, random));
    const line = { intercept: 0.1, weights: Float64Array.from(rows[0]) };
    const score = (some) => {
      const dense = (start, count, out, stride) => {
        for (let i = 0; i < count; i++) for (const [j, x] of some[start + i].entries()) out[j * stride + i] = x;
      };
      return [...linearPredictors(designOf(23), [line], { rows: some.length, slots: [], bags: [], dense })];
    };
    expect(rows.flatMap((row) => score([row]))).toEqual(score(rows));
  });

  test("past 10,000 coefficients, the largest are reported", () => {
    const weights = new Float64Array(10_002).map((_, j) => (j % 2 ? -j : j) - 0.25);
    expect(reportedPlaces(weights)).toEqual(Array.from({ length: 10_000 }, (_, j) => j + 2));
  });
});

test("a path long enough to share its steps ends at the same weights", async () => {
  const records = withLevels(500);
  const lambda = Array.from({ length: 15 }, (_, i) => 2 ** (i - 6));
  const options = { features, split: { folds: 3 } };
  const { model } = await trainOn(records, { type: "ridge", lambda, lambdaScale: "sum" }, options);
  const expected = shrunkMeans(records, model.params.lambda);
  expectClose({ intercept: model.intercept, coefficients: model.coefficients }, expected, 1e-10);
});
