import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { loadModel } from "../../cli/library.ts";
import { exported } from "../../shared/models/export.ts";
import { evaluated } from "../evaluate/support.ts";
import { csv, scratch } from "../support/files.ts";
import { expectClose } from "../support/laws.ts";
import { MIXED_FEATURES, mixedRows, trainTrees } from "../trees/support.ts";
import { KINDS, listings } from "./kinds.ts";
import { mean, predicted, trained } from "./support.ts";

const records = listings(300);
const total = ({ base, contributions }) => Object.values(contributions).reduce((sum, part) => sum + part, base);
const logOdds = ({ probabilities }, classes) => Math.log(probabilities[classes[1]] / probabilities[classes[0]]);

/** The raw score of each kind, from what the model predicts. */
const SCORES = {
  linear: ({ prediction }) => Math.log1p(prediction),
  "linear-text": ({ prediction }) => prediction,
  logistic: logOdds,
  "logistic-hashed": logOdds,
  "logistic-rates": logOdds,
  "naive-bayes": ({ prediction, probabilities }) =>
    Math.log(probabilities[prediction]) - mean(Object.values(probabilities).map(Math.log)),
};

test.each(Object.keys(SCORES))("the contributions of %s sum to its score, in a file as for a record", async (kind) => {
  const run = await trained(csv(records), KINDS[kind]);
  const model = await loadModel(run.folder, { explain: true });
  const { rows } = await predicted(run, csv(records), { explain: true });
  for (const [row, record] of records.entries()) {
    const own = model.predict(record);
    expect(total(own)).toBeCloseTo(SCORES[kind](own, model.classes), 8);
    const written = ["base", ...model.columns].map((name) => Number(rows[row][`contribution_${name}`]));
    expect(written).toEqual([own.base, ...Object.values(own.contributions)]);
  }
});

test("a linear model's contribution is the weight times the distance from the mean, for the predicted class", async () => {
  const { result, folder } = await trained(csv(records), { ...KINDS.softmax, split: { test: 0 } });
  const { predict } = await loadModel(folder, { explain: true });
  const meanAge = mean(records.map(({ age }) => age));
  for (const record of [records[1], records[2], { ...records[3], area: 99 }]) {
    const { prediction, contributions } = predict(record);
    const { coefficients } = result.model.byClass[prediction];
    expect(contributions.age).toBeCloseTo(coefficients.age * (record.age - meanAge), 10);
    expect(contributions.side).toBe(coefficients[`side=${record.side}`]);
  }
  expect(predict({ ...records[1], area: null }).contributions.area).toBe(0);
});

test("naive Bayes gives the log of the prior odds, and of each likelihood ratio", async () => {
  const text = `colour,shape,y\n${"red,round,yes\n".repeat(3)}blue,flat,yes\n${"blue,round,no\n".repeat(5)}red,flat,no\n`;
  const { folder } = await trained(text, { target: "y", model: "naive-bayes", split: { test: 0 } });
  const { base, contributions } = (await loadModel(folder, { explain: true })).predict({
    colour: "red",
    shape: "flat",
  });
  // With one more row for each level: red is 4/6 of yes and 2/8 of no, and flat 2/6 and 2/8.
  expectClose(
    { base, ...contributions },
    { base: Math.log(4 / 6), colour: Math.log(8 / 3), shape: Math.log(4 / 3) },
    1e-12,
  );
});

test.each([
  ["levels", {}],
  ["components", { pca: 3 }],
  ["hashed levels and words", { include: ["area", "side", "size", "note"], categories: "hash", hashBits: 3 }],
])("the contributions of k-means with %s sum to the squared distance to the centre", async (_, features) => {
  const config = {
    ...KINDS.kmeans,
    data: { types: { note: "text" } },
    features: { ...KINDS.kmeans.features, ...features },
  };
  const run = await trained(csv(records), config);
  const { predict } = await loadModel(run.folder, { explain: true });
  const { wssse } = (await evaluated(run, csv(records))).result.metrics.test;
  expect(records.reduce((sum, record) => sum + total(predict(record)), 0)).toBeCloseTo(wssse, 7);
});

test("TreeSHAP gives what LightGBM's pred_contrib does on the exported model", async () => {
  const base = scratch({ "data.csv": csv(mixedRows(3000)) });
  const rows = [...mixedRows(40, 2), { a: null, "b c": null, city: "never seen", shop: null }];
  const cases = [
    { target: { column: "y", transform: "standardize" }, model: { maxLeaves: 60, minLeafRows: 5 } },
    { target: "count", task: "regression", model: { loss: "poisson" } },
    { target: "two" },
    { target: "three" },
    { target: "y", model: { minLeafRows: 5000 } },
  ];
  const [files, ours] = [[], []];
  for (const [index, { model, ...config }] of cases.entries()) {
    const run = await trainTrees(base, {
      ...config,
      features: MIXED_FEATURES,
      model: { trees: 8, maxLeaves: 12, ...model },
    });
    files.push(join(base, `${index}.txt`));
    writeFileSync(files[index], await exported(run.saved, "lightgbm"));
    ours.push(await loadModel(run.folder, { explain: true }));
  }
  const input = JSON.stringify([rows, { a: false, "b c": false, city: true, shop: true }, files]);
  const env = { ...process.env, OMP_NUM_THREADS: "1" };
  const printed = execFileSync(".venv/bin/python", ["test/predict/lightgbm_contributions.py"], { input, env });
  for (const [index, theirs] of JSON.parse(String(printed).trim().split("\n").at(-1)).entries()) {
    const { predict, classes = [] } = ours[index];
    for (const [row, record] of rows.entries()) {
      const { prediction, base: own, contributions } = predict(record);
      expectClose(
        [...Object.values(contributions), own],
        theirs[row][classes.length > 2 ? classes.indexOf(prediction) : 0],
        1e-9,
      );
    }
  }
});
