import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { HOUSES } from "../../cli/support.ts";
import { readsHouses } from "../houses.ts";

const files = { "data/houses.csv": HOUSES };
const above = (bound) => expect.toSatisfy((value) => value > bound);

/** A larger house is more often sold, so any classifier ranks the houses well. */
const classifies = (type) => ({
  files,
  config: { data: "data/", target: "sold", features: { include: ["area", "age"] }, model: type },
  expected: { model: { type }, metrics: { test: { auc: above(0.8) } } },
});

export default {
  "Parquet with every codec, and predictions as Parquet": {
    ...readsHouses({ "data/houses.parquet": readFileSync("test/package/fixtures/houses.parquet") }),
    followUp: {
      command: "predict run data --keep sold --out predicted.parquet",
      config: { job: "predict", data: "data/", keep: "sold", output: "parquet" },
      expected: { job: "predict", rows: 200 },
    },
  },
  "logistic regression": { ...classifies("logistic"), exports: ["onnx"] },
  "naive Bayes": classifies("naive-bayes"),
  "k-means": {
    files: { "data/points.csv": `x,y\n${"0,0\n1,0\n50,50\n51,50\n".repeat(25)}` },
    config: { data: "data/", features: { scale: "none" }, model: { type: "kmeans", k: 2 }, split: { test: 0 } },
    // Each of the 100 points lies 0.5 from its centre.
    expected: { metrics: { train: { wssse: expect.closeTo(25, 6) } } },
    exports: ["onnx"],
  },
  "k-means on more columns than its map has axes": {
    files: { "data/points.csv": `x,y,z\n${"0,0,7\n2,0,7\n50,50,0\n52,50,0\n".repeat(25)}` },
    config: { data: "data/", features: { scale: "none" }, model: { type: "kmeans", k: 2 }, split: { test: 0 } },
    expected: { metrics: { train: { wssse: expect.closeTo(100, 6) } } },
  },
  "a profile with the target's shares for each level": {
    files: { "data/levels.csv": "kind,label\na,yes\na,no\na,no\nb,yes\nb,yes\n,no\n" },
    config: { job: "profile", data: "data/", target: "label" },
    expected: {
      columns: [
        {
          byLevel: [
            { level: "a", rows: 3, shares: [2 / 3, 1 / 3] },
            { level: "b", rows: 2, shares: [0, 1] },
            { level: null, rows: 1, shares: [1, 0] },
          ],
        },
        { name: "label" },
      ],
    },
  },
  "a profile against a target": {
    files,
    config: { job: "profile", data: "data/", target: "price" },
    expected: {
      rows: 200,
      columns: expect.arrayContaining([
        expect.objectContaining({ name: "area", relation: expect.objectContaining({ r: above(0.5) }) }),
      ]),
    },
  },
};
