import { expect } from "vitest";
import { HOUSES } from "../../cli/support.ts";

export default {
  "boosted trees": {
    files: { "data/houses.csv": HOUSES },
    config: {
      data: "data/",
      target: "price",
      features: { include: ["area", "age", "side"] },
      model: { type: "boosted-trees", trees: 50 },
    },
    exports: ["lightgbm", "onnx"],
    // The price is a sum of the three columns' effects, without noise.
    expected: { model: { params: { trees: 50 } }, metrics: { test: { r2: expect.toSatisfy((r2) => r2 > 0.95) } } },
  },
  "trees with random thresholds on sampled rows": {
    files: { "data/houses.csv": HOUSES },
    config: {
      data: "data/",
      target: "dear",
      features: { derive: { dear: "area > 50" }, include: ["area", "age", "side"] },
      model: { type: "boosted-trees", trees: 30, subsample: 0.7, randomSplits: 0.5 },
    },
    // The class follows from one column.
    expected: {
      model: { params: { randomSplits: 0.5 } },
      metrics: { test: { accuracy: expect.toSatisfy((accuracy) => accuracy > 0.9) } },
    },
  },
};
