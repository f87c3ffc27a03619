import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { randomNumbers } from "../../../shared/base/random.ts";
import { expectedIn, POLICIES } from "../../linear/support.ts";

const files = { "data/policies.csv": readFileSync(POLICIES) };
const { weights, objectives } = expectedIn("losses");
const configOf = ({ config }) => ({ ...config, data: "data/policies.csv", split: { test: 0 } });
const [poisson, quantile] = [weights[0], objectives[0]];

/** Forty columns of small integers with gaps, whose moments are summed as integers. Only the first two matter. */
function codesTable() {
  const random = randomNumbers(1);
  const rows = Array.from({ length: 600 }, () => {
    const codes = Array.from({ length: 40 }, (_, j) => (j > 1 && random() < 0.1 ? "" : Math.floor(50 * random())));
    return [7 + 2 * codes[0] - 0.5 * codes[1], ...codes];
  });
  return [["y", ...Array.from({ length: 40 }, (_, j) => `x${j}`)], ...rows].join("\n");
}

export default {
  "least squares on many small integers": {
    files: { "data/codes.csv": codesTable() },
    config: { data: "data/codes.csv", target: "y", model: "linear", split: { test: 0 } },
    expected: {
      model: {
        intercept: expect.closeTo(7, 9),
        coefficients: { x0: expect.closeTo(2, 9), x1: expect.closeTo(-0.5, 9), x2: expect.closeTo(0, 9) },
      },
    },
  },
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
