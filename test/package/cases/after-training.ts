import { expect } from "vitest";
import { HOUSES } from "../../cli/support.ts";

const files = { "data/houses.csv": HOUSES };
const trees = { type: "boosted-trees", trees: 5 };

export default {
  "an evaluation with drift": {
    files,
    config: {
      data: "data/",
      target: "area",
      exposure: "years",
      features: { derive: { years: "age + 1" }, include: ["price"] },
      model: { type: "linear", loss: "poisson" },
    },
    expected: { loss: { name: "poisson" }, metrics: { test: { deviance: expect.any(Number) } } },
    followUp: {
      command: "evaluate run data --where age>30 --out scored",
      config: { job: "evaluate", data: { path: "data/", where: "age > 30" } },
      expected: {
        job: "evaluate",
        drifted: expect.arrayContaining(["age"]),
        trainingMetrics: { test: { gini: expect.any(Number) } },
      },
    },
  },
  "explained probabilities at the best threshold": {
    files,
    config: { data: "data/", target: "sold", features: { include: ["area"] }, model: trees },
    expected: { model: { type: "boosted-trees" } },
    followUp: {
      command: "predict run data --probabilities --threshold best --explain --out explained.csv",
      config: { job: "predict", data: "data/", probabilities: true, threshold: "best", explain: true },
      expected: {
        threshold: expect.any(Number),
        columns: expect.arrayContaining(["probability_unsold", "contribution_area"]),
      },
    },
  },
};
