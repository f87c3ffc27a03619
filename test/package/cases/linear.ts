import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { expectedIn, POLICIES } from "../../linear/support.ts";

const files = { "data/policies.csv": readFileSync(POLICIES) };
const { weights, objectives } = expectedIn("losses");
const configOf = ({ config }) => ({ ...config, data: "data/policies.csv", split: { test: 0 } });
const [poisson, quantile] = [weights[0], objectives[0]];

export default {
  "a Poisson regression with standard errors": {
    files,
    config: configOf(poisson),
    expected: {
      model: {
        intercept: expect.closeTo(poisson.expected.intercept, 6),
        interceptStandardError: expect.closeTo(poisson.expected.interceptStandardError, 6),
      },
    },
  },
  "a quantile regression": {
    files,
    config: configOf(quantile),
    expected: { metrics: { train: { pinball: expect.closeTo(quantile.expected, 3) } } },
  },
};
