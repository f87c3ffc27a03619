import { expect } from "vitest";
import { HOUSES } from "../../cli/support.ts";

/** Enough rows to be sampled by gradient. The class is a rectangle of the grid. */
const GRID = Array.from({ length: 10_000 }, (_, i) => [i % 100, Math.floor(i / 100)]).map(([a, b]) => [
  a,
  b,
  a < 50 && b >= 30,
]);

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
  "trees on rows that are sampled by gradient": {
    files: { "data/grid.csv": ["a,b,inside", ...GRID].join("\n") },
    config: { data: "data/", target: "inside", model: { type: "boosted-trees", trees: 60, subsample: 0.3 } },
    expected: { metrics: { test: { accuracy: 1, logLoss: expect.toSatisfy((loss) => loss < 0.02) } } },
  },
};
