import fc from "fast-check";
import { expect, test } from "vitest";
import { randomNumbers } from "../../shared/base/random.ts";
import { csv, scratch } from "../support/files.ts";
import { runJob } from "../support/jobs.ts";

function recordsFor(seed, rows, classes) {
  const random = randomNumbers(seed);
  const level = (levels) => Math.floor(levels * random() ** 2);
  return Array.from({ length: rows }, (_, row) => {
    const [a, c] = [random() * 10, level(4)];
    const score = (a / 10 + c / 4 + 2 * random()) / 4;
    const y = row < classes ? row : Math.min(classes - 1, Math.floor(score * classes * 1.1));
    return {
      a,
      twin: 2 * a,
      big: 1e6 + random(),
      gappy: random() < 0.3 ? "" : level(50),
      c: `c${c}`,
      long: `l${level(40)}`,
      w: 0.5 + level(4),
      y,
    };
  });
}

const setting = fc.record({
  seed: fc.nat(),
  rows: fc.constantFrom(40, 300),
  classes: fc.constantFrom(2, 2, 3),
  weight: fc.constantFrom(undefined, "w"),
  features: fc.record({
    minCount: fc.constantFrom(1, 5, 1000),
    scale: fc.constantFrom("standard", "minmax", "robust"),
  }),
  model: fc.record({
    lambda: fc.constantFrom(0.001, 0.01, 0.1),
    l1Ratio: fc.constantFrom(0, 0.5, 1),
    classWeight: fc.constantFrom(undefined, "balanced"),
  }),
});

test("Newton and L-BFGS, which share no step, reach the same fit or say that they have not", async () => {
  const property = fc.asyncProperty(setting, async ({ seed, rows, classes, model, ...config }) => {
    const base = scratch({ "d.csv": csv(recordsFor(seed, rows, classes)) });
    const fitBy = async (solver) => {
      const full = {
        ...config,
        data: "d.csv",
        target: "y",
        model: { type: "logistic", ...model, solver },
        split: { test: 0 },
      };
      return (await runJob(full, { base })).result;
    };
    const [newton, lbfgs] = [await fitBy("newton"), await fitBy("lbfgs")];
    const gap = Math.abs(newton.metrics.train.logLoss - lbfgs.metrics.train.logLoss);
    expect(newton.model.converged).toBe(true);
    if (lbfgs.model.converged) expect(gap).toBeLessThan(1e-4);
    else expect(lbfgs.warnings.join()).toMatch(/not converge/);
  });
  await fc.assert(property, { seed: 1, numRuns: 20, endOnFailure: true });
});
