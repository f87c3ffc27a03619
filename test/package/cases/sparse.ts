import { readFileSync } from "node:fs";
import { expect } from "vitest";
import reference from "../../sparse/reference.expected.json" with { type: "json" };

export default {
  "LIBSVM that is stored sparse": {
    files: { "data/wide.svm": readFileSync("test/sparse/wide.svm") },
    config: {
      data: "data/",
      target: "label",
      model: { type: "logistic", lambda: 1, lambdaScale: "sum" },
      split: { test: 0 },
    },
    expected: { model: { coefficients: { f30000: expect.closeTo(reference.logistic.at(-1), 2) } } },
  },
};
