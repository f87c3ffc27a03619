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
