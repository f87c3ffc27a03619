import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { randomNumbers } from "../../shared/base/random.ts";
import { csv, scratch } from "../support/files.ts";
import { MIXED_FEATURES, mixedRows, trainTrees } from "./support.ts";

function generated(count, row) {
  const random = randomNumbers(7);
  return scratch({ "data.csv": csv(Array.from({ length: count }, (_, index) => row(random, index))) });
}

const mixed = scratch({ "data.csv": csv(mixedRows(4000)) });
const onMixed = (config) => trainTrees(mixed, { features: MIXED_FEATURES, ...config });
const ONE_EXACT_TREE = { trees: 1, learningRate: 1, lambda: 0, minLeafRows: 1 };

describe("raw columns", () => {
  test.each([
    ["low", (x) => x < 5],
    ["high", (x) => x >= 5],
    ["no other", () => false],
  ])("missing values learn to go with the %s values", async (_, isLikeMissing) => {
    const base = generated(220, (_random, i) => ({
      x: i % 11 < 10 ? i % 11 : undefined,
      y: i % 11 === 10 || isLikeMissing(i % 11) ? 7.5 : 1.5,
    }));
    const { model } = await trainTrees(base, {
      target: "y",
      task: "regression",
      model: { ...ONE_EXACT_TREE, maxLeaves: 2 },
    });
    expect(model.predict({}).prediction).toBeCloseTo(7.5, 6);
    for (const x of [-100, 4, 5, 100])
      expect(model.predict({ x }).prediction).toBeCloseTo(isLikeMissing(x) ? 7.5 : 1.5, 6);
  });

  test("one split parts a category into sets", async () => {
    const isHigh = (level) => [1, 4, 5, 11, 17, 18].includes(level);
    const base = generated(1000, (_, i) => ({ kind: `k${i % 20}`, y: isHigh(i % 20) ? 3.5 : 0.5 }));
    const { model } = await trainTrees(base, {
      target: "y",
      task: "regression",
      model: { ...ONE_EXACT_TREE, maxLeaves: 2 },
    });
    for (let level = 0; level < 20; level++) {
      expect(model.predict({ kind: `k${level}` }).prediction).toBeCloseTo(isHigh(level) ? 3.5 : 0.5, 6);
    }
  });

  // Each level has about five training rows. The noise has a deviation of 0.29, and the levels' effects one of 0.71.
  const long = generated(30_000, (random) => {
    const level = Math.floor(5000 * random());
    return {
      id: `u${level}`,
      noise: `n${Math.floor(5000 * random())}`,
      y: Math.sin(level * 12.9898) + random(),
      z: random(),
    };
  });

  test("a long category's levels are learnt", async () => {
    const { result } = await trainTrees(long, {
      target: "y",
      features: { include: ["id", "noise"] },
      model: { trees: 40 },
    });
    expect(result.metrics.test.rmse).toBeLessThan(0.38);
    expect(result.model.importance.id).toBeGreaterThan(0.97);
  });

  test("a long category that is noise fools neither the trees nor their validation", async () => {
    const { result } = await trainTrees(long, { target: "z", features: { include: ["id", "noise"] } });
    expect(result.candidates[0].score.r2).toBeLessThan(0.003);
    expect(result.metrics.test.r2).toBeGreaterThan(-0.003);
  });

  test("the targets of test rows leave the model as it is, and those of validation rows a fold's trees", async () => {
    const rows = mixedRows(3000).map((row, index) => ({ ...row, part: index % 3 }));
    const config = {
      target: "y",
      features: MIXED_FEATURES,
      split: { test: { where: "part = 2" }, validation: { where: "part = 1" } },
      model: { trees: 5 },
    };
    const shifted = (part, by) => {
      const changed = rows.map((row) => (row.part === part ? { ...row, y: row.y + by } : row));
      return trainTrees(scratch({ "data.csv": csv(changed) }), config);
    };
    const plain = await shifted(2, 0);
    expect((await shifted(2, 100)).saved.predictor).toEqual(plain.saved.predictor);
    // With the same predictions, shifts of +d and -d raise the mean squared error by d^2 on average.
    const mse = ({ result }) => result.candidates[0].score.mse;
    expect((mse(await shifted(1, 10)) + mse(await shifted(1, -10))) / 2 - mse(plain)).toBeCloseTo(100, 8);
  });

  test("under split.time, later rows leave the scores of earlier folds as they are", async () => {
    const rows = mixedRows(3000).map((row, day) => ({ ...row, day }));
    const foldScores = async (changeFrom) => {
      const changed = rows.map((row) =>
        row.day < changeFrom ? row : { ...row, y: -row.y, a: 9, shop: `s${row.day % 900}` },
      );
      const config = { target: "y", features: MIXED_FEATURES, split: { time: "day", folds: 3 }, model: { trees: 5 } };
      return (await trainTrees(scratch({ "data.csv": csv(changed) }), config)).result.candidates[0].folds;
    };
    const [plain, changed] = [await foldScores(Infinity), await foldScores(2000)];
    expect(changed.slice(0, 2)).toEqual(plain.slice(0, 2));
    expect(changed[2].mse).toBeGreaterThan(2 * plain[2].mse);
  });

  test("derived columns and filters apply", async () => {
    const { result } = await trainTrees(mixed, {
      data: { path: "data.csv", where: "`b c` < 10" },
      target: "y",
      features: { include: ["w", "twice"], derive: { twice: "2 * a" } },
      model: { trees: 10 },
    });
    expect(result.rows.train + result.rows.test).toBe(mixedRows(4000).filter((row) => row["b c"] < 10).length);
    expect(result.model.importance.twice).toBeGreaterThan(0.9);
  });
});

describe("without settings", () => {
  test("early stopping keeps the best number of trees, and the final fit has all training rows", async () => {
    const { result, saved, folder } = await onMixed({
      features: { include: ["a", "b c", "city"] },
      target: "y",
      split: { validation: 0.2 },
    });
    const { validationLoss, loss } = result.history;
    const { trees } = result.model.params;
    expect(validationLoss.indexOf(Math.min(...validationLoss)) + 1).toBe(trees);
    expect(validationLoss.length).toBeGreaterThan(trees + 20);
    expect(loss.at(-1)).toBeCloseTo(result.metrics.train.mse, 9);
    const { splits, cover } = saved.predictor.forest;
    expect(splits.length).toBe(trees);
    expect(cover.subarray(0, splits[0] + 1).reduce((sum, rows) => sum + rows)).toBe(result.rows.train);
    const report = readFileSync(join(folder, "report.html"), "utf8");
    for (const heading of ["What matters most", "Learning curve", "Partial dependence"])
      expect(report).toContain(heading);
  });

  test.each([{}, { lambda: 0, trees: 60, minLeafRows: 1 }])("rare classes do not blow up: %j", async (model) => {
    const base = generated(4000, (random, i) => {
      const [a, b] = [random(), random()];
      return { a, b, y: i % 400 < 4 ? `rare ${i % 400}` : a + b + random() > 1.5 ? "high" : "low" };
    });
    const { result } = await trainTrees(base, { target: "y", split: { validation: 0.2 }, model });
    expect(result.metrics.test.logLoss).toBeLessThan(result.metrics.baseline.logLoss);
  });

  test.each([1e-60, 1e60])("the units of the target and of the weights do not matter: %d", async (unit) => {
    const base = scratch({
      "data.csv": csv(mixedRows(1000).map((row) => ({ ...row, big: row.y * unit, heavy: row.w * unit }))),
    });
    const r2 = async (target, weight) =>
      (await trainTrees(base, { target, weight, features: MIXED_FEATURES, model: { trees: 10 } })).result.metrics.test
        .r2;
    expect(await r2("big", "heavy")).toBeCloseTo(await r2("y", "w"), 3);
  });

  test("random thresholds follow a smooth effect more closely than the best ones", async () => {
    const base = generated(400, (random) => {
      const x = random();
      return { x, y: 3 * x + random() };
    });
    const errors = [];
    for (const randomSplits of [0, 1]) {
      const model = { trees: 100, maxLeaves: 4, minLeafRows: 2, randomSplits };
      const { predict } = (await trainTrees(base, { target: "y", split: { test: 0 }, model })).model;
      const xs = Array.from({ length: 100 }, (_, i) => (i + 0.5) / 100);
      errors.push(xs.reduce((sum, x) => sum + (predict({ x }).prediction - 3 * x - 0.5) ** 2, 0));
    }
    expect(errors[1]).toBeLessThan(0.75 * errors[0]);
  });

  test("a handful of rows is enough", async () => {
    const base = generated(12, (_, i) => ({ x: i, y: i < 6 ? "no" : "yes" }));
    const { model } = await trainTrees(base, { target: "y", split: { test: 0 } });
    expect([0, 11].map((x) => model.predict({ x }).prediction)).toEqual(["no", "yes"]);
  });
});

describe("searches", () => {
  test("30 trials take no more rounds than one, and keep what is given", async () => {
    const { result } = await onMixed({
      target: "y",
      split: { validation: 0.2 },
      model: { trials: 30, trees: 4, maxDepth: 3 },
    });
    expect(result.run.rounds).toBe(6);
    expect(result.candidates.length).toBe(30);
    for (const { params } of result.candidates) expect(params).toMatchObject({ trees: 4, maxDepth: 3 });
    const best = result.candidates.toSorted((a, b) => a.score.mse - b.score.mse)[0];
    expect(result.model.params).toEqual(best.params);
  });

  test("lists give every combination, and a winner at an edge is named", async () => {
    const { result } = await onMixed({
      target: "y",
      split: { folds: 2 },
      model: { trees: 10, maxLeaves: [2, 3, 6], lambda: [1, 2] },
    });
    expect(result.candidates.map(({ folds }) => folds.length)).toEqual([2, 2, 2, 2, 2, 2]);
    expect(result.warnings.join()).toContain("The best model.maxLeaves, 6, is at the edge");
  });
});

describe("other losses and constraints", () => {
  test.each([{}, { loss: "quantile", quantile: 0.3 }, { loss: "huber", delta: 0.2 }])(
    "a monotone column never turns the prediction round: %j",
    async (loss) => {
      const monotone = { a: "increasing", "b c": "decreasing" };
      const { model } = await onMixed({ target: "y", model: { trees: 20, learningRate: 0.5, monotone, ...loss } });
      for (const row of mixedRows(20, 3)) {
        const along = (column, values) => values.map((value) => model.predict({ ...row, [column]: value }).prediction);
        const rising = along(
          "a",
          [...Array(41).keys()].map((step) => step / 10 - 2),
        );
        const falling = along("b c", [...Array(20).keys()]);
        expect(rising).toEqual(rising.toSorted((x, y) => x - y));
        expect(falling).toEqual(falling.toSorted((x, y) => y - x));
        expect(rising[40]).toBeGreaterThan(rising[0]);
      }
    },
  );

  test("a monotone date gives no calendar parts", async () => {
    const dayOf = (day) => new Date(Date.UTC(2020, 0, 1 + day)).toISOString().slice(0, 10);
    const base = generated(700, (random, day) => ({ day: dayOf(day), y: day / 100 + 3 * (day % 7) + random() }));
    const config = { target: "y", features: { dates: "parts" }, model: { trees: 20, monotone: { day: "increasing" } } };
    const { model } = await trainTrees(base, config);
    const rising = Array.from({ length: 700 }, (_, day) => model.predict({ day: dayOf(day) }).prediction);
    expect(rising).toEqual(rising.toSorted((x, y) => x - y));
    expect(rising[699]).toBeGreaterThan(rising[0] + 3);
  });

  test("a quantile's leaves hold that quantile of their rows", async () => {
    const base = generated(200, (_, i) => ({ x: i % 2, y: (i % 2 ? 1000 : 0) + (i >> 1) + 1 }));
    const model = { ...ONE_EXACT_TREE, maxLeaves: 2, loss: "quantile", quantile: 0.255 };
    const trained = await trainTrees(base, { target: "y", split: { test: 0 }, model });
    expect([0, 1].map((x) => trained.model.predict({ x }).prediction)).toEqual([26, 1026]);
  });

  test.each([
    [{ target: "y", model: { monotone: { city: "increasing" } } }, /"city", which is not among the number columns/],
    [{ target: "three", model: { monotone: { a: "increasing" } } }, /regression and to two classes/],
    [{ target: "y", model: { l1Ratio: 1 } }, /model.l1Ratio does not apply/],
    [{ target: "y", model: { subsample: 1.5 } }, /model.subsample/],
  ])("refuses %j", (config, message) => expect(onMixed(config)).rejects.toThrow(message));
});

describe("more rows than a trainer holds", () => {
  const base = scratch({ "data.csv": csv(mixedRows(20_000)) });
  const config = { target: "y", features: MIXED_FEATURES, split: { test: { where: "`b c` = 7" } } };

  test("fresh samples come nearer to the fit on all rows than to one on a fixed sample", async () => {
    const model = { trees: 80, maxLeaves: 31 };
    const all = await trainTrees(base, { ...config, model });
    const sampled = await trainTrees(base, { ...config, model: { ...model, rowsInMemory: 4000 } });
    const fixed = await trainTrees(base, {
      ...config,
      data: { path: "data.csv", where: "w < 0.71 or `b c` = 7" },
      model,
    });
    const rmse = ({ result }) => result.metrics.test.rmse;
    expect(rmse(sampled)).toBeLessThan((rmse(all) + rmse(fixed)) / 2);
    expect(sampled.result.run.rounds).toBeLessThanOrEqual(40);
    expect(sampled.result.explanation.join()).toMatch(/did not fit a trainer, which holds 4,000.*fresh samples/);
    const { splits, cover } = sampled.saved.predictor.forest;
    const lastTreeRows = cover.subarray(-splits.at(-1) - 1).reduce((sum, rows) => sum + rows);
    expect(lastTreeRows).toBeLessThanOrEqual(4000);
    expect(lastTreeRows).toBeGreaterThan(3800);
  });

  test("early stopping works on samples too", async () => {
    const { result, saved } = await onMixed({
      target: "three",
      model: { rowsInMemory: 1500, learningRate: 0.3 },
      split: { validation: 0.2 },
    });
    expect(saved.predictor.forest.splits.length).toBe(3 * result.model.params.trees);
    expect(result.metrics.test.logLoss).toBeLessThan(0.6 * result.metrics.baseline.logLoss);
  });
});
