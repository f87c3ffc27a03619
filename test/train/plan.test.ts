import { describe, expect, test } from "vitest";
import { randomNumbers } from "../../shared/base/random.ts";
import { csv, describeWithRealData, realData, scratch } from "../support/files.ts";
import { runJob } from "../support/jobs.ts";
import { planOf } from "./planning.ts";

const random = randomNumbers(15);
const rowsOf = (length, make) => csv(Array.from({ length }, (_, row) => make(row)));

function mixed(row) {
  const [a, b] = [random(), random()];
  const y = 2 * a - b + (row % 3) + random();
  return { key: row % 50, a, b, c: `c${row % 3}`, y, label: y + random() > 2.5 ? "yes" : "no" };
}

/** 90 categories of 30 levels: too many features for moments. */
function levels() {
  const codes = Array.from({ length: 90 }, () => Math.floor(30 * random()));
  const y = codes.slice(0, 20).reduce((sum, code) => sum + (code % 5), 3 * random());
  return { ...Object.fromEntries(codes.map((code, column) => [`c${column}`, `l${code}`])), y };
}

const base = scratch({
  "mixed.csv": rowsOf(600, mixed),
  "long.csv": rowsOf(6000, mixed),
  "levels.csv": rowsOf(3000, levels),
  "keys.csv": rowsOf(50, (key) => ({ key, extra: random() })),
  "points.csv": rowsOf(70_000, (row) => ({ u: (row % 3) + random(), v: random() })),
  "rare.csv": rowsOf(2000, (row) => ({ c: `l${Math.floor(random() ** -2)}`, y: row % 17 })),
  ...Object.fromEntries([0, 1, 2].map((part) => [`parts/${part}.csv`, rowsOf(200, mixed)])),
});
const number = { data: "mixed.csv", target: "y", features: { include: ["a", "b", "c"] } };
const label = { ...number, target: "label" };
const having = (config, features) => ({ ...config, features: { ...config.features, ...features } });

/** The same stages in the same order, with the same rounds unless plan says that they depend on the data. */
async function expectAgreement(config, from = base) {
  const planned = await planOf(config, from);
  const { run } = (await runJob(config, { base: from, host: "aws" })).result;
  // No plan can foresee that a chunk's guess at a type will be wrong.
  const stages = run.stages.filter(({ label }) => label !== "reading some chunks again");
  expect(planned.stages.map(({ label }) => label)).toEqual(stages.map(({ label }) => label));
  for (const [index, { label, rounds }] of planned.stages.entries()) {
    const isEstimate = planned.assumptions.some((assumption) => assumption.startsWith(`"${label}"`));
    if (!isEstimate) expect([label, rounds]).toEqual([label, stages[index].rounds]);
  }
  return { planned: planned.rounds, taken: run.rounds };
}

describe("plan foresees the stages of", () => {
  test.each([
    ["least squares", { ...number, model: "linear" }],
    ["a lasso path on components", { ...having(number, { pca: [1, 2] }), model: "lasso" }],
    [
      "exact medians and robust scales",
      { ...having(number, { impute: "median", scale: "robust" }), data: "long.csv", model: "ridge" },
    ],
    ["selection", { ...having(number, { select: { pValue: 0.5 } }), model: "ridge" }],
    ["ridge on many levels", { data: "levels.csv", target: "y", model: "ridge" }],
    ["descent on moments", { ...number, model: { type: "linear", solver: "gd", iterations: 7 } }],
    ["Newton's method", { ...label, model: "logistic" }],
    ["logistic regression on components", { ...having(label, { pca: 2 }), model: { type: "logistic", lambda: 0.1 } }],
    ["L-BFGS", { ...label, model: { type: "logistic", solver: "lbfgs", lambda: 0.01 } }],
    ["descent on rows", { ...label, model: { type: "logistic", solver: "gd", lambda: 0, iterations: 7 } }],
    [
      "minibatches",
      { ...label, data: "parts", model: { type: "logistic", solver: "minibatch", lambda: 0, iterations: 7 } },
    ],
    ["naive Bayes", { ...label, model: "naive-bayes" }],
    ["a search of naive Bayes", { ...label, model: { type: "naive-bayes", smoothing: [1, 2] } }],
    ["trees that stop early", { ...label, model: { type: "boosted-trees", learningRate: 0.5 } }],
    ["trees on samples", { ...number, model: { type: "boosted-trees", trees: 15, rowsInMemory: 200 } }],
    ["classifiers that compete", label],
    ["classifiers that race on a sample", { ...label, model: { race: 0.5 } }],
    ["regressions that compete", number],
    ["k-means in memory", { data: "mixed.csv", features: { include: ["a", "b"] }, model: { k: 3 } }],
    ["k-means on components", { data: "mixed.csv", features: { include: ["a", "b"], pca: 1 }, model: { k: 3 } }],
    ["k-means by passes", { data: "points.csv", model: { k: 3 } }],
    ["a join", { target: "y", model: "ridge", data: { path: "mixed.csv", join: { path: "keys.csv", on: "key" } } }],
    ["a profile", { job: "profile", data: "mixed.csv", target: "y" }],
  ])("%s", (_, config) => expectAgreement(config));

  test("a prediction", async () => {
    const { folder } = await runJob({ ...number, model: "linear" }, { base });
    await expectAgreement({ job: "predict", run: folder, data: "mixed.csv" });
  });

  test("more data than it has seen, whose categories grow", async () => {
    const config = { data: "rare.csv", target: "y", model: "ridge", features: { minCount: 2 } };
    const labelsAt = async (growth) => (await planOf(config, base, growth)).stages.map(({ label }) => label);
    expect(await labelsAt(1)).toContain("summing moments");
    expect(await labelsAt(1e6)).toContain("L-BFGS");
  });

  test("data whose first rows are all of one class", async () => {
    const sorted = scratch({ "sorted.csv": `x,y\n${"1,no\n2,no\n".repeat(150_000)}3,yes\n` });
    const planned = await planOf({ data: "sorted.csv", target: "y", model: "naive-bayes" }, sorted);
    expect(planned.stages.map(({ label }) => label)).toContain("counting by class");
  });
});

describeWithRealData("plan's rounds are within a factor of 1.5 of a run's on", () => {
  const table = (name, target, rest = {}) => ({ data: realData(`tables/${name}`), target, ...rest });
  test.each([
    ["penguins", { data: `${process.cwd()}/node_modules/vega-datasets/data/penguins.json`, target: "Species" }],
    ["telco", table("telco.csv.gz", "Churn", { model: "logistic" })],
    ["credit", table("credit.csv.gz", "default")],
    ["magic", table("magic.tsv.gz", "target", { model: { type: "logistic", lambda: 0 } })],
    ["clicks", { data: realData("criteo/train-10k.tsv"), target: "c1", model: "logistic" }],
    ["songs", { data: realData("millionsong/millionsong.txt"), model: { k: 4 } }],
  ])("%s", async (_, config) => {
    const { planned, taken } = await expectAgreement(config);
    expect(Math.max(planned / taken, taken / planned), `${planned} against ${taken}`).toBeLessThanOrEqual(1.5);
  });
});
