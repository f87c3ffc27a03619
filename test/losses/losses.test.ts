import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { expInPlace, logInPlace } from "../../shared/kernels/elementwise.ts";
import { allocateTerms, createLoss, totalLoss } from "../../shared/losses/index.ts";
import cases from "./losses.expected.json" with { type: "json" };

const floats = (values) => Float64Array.from(values);

function expectClose(actual, expected, tolerance = 1e-12) {
  expect(actual.length).toBe(expected.length);
  const errors = Array.from(expected, (value: number, i) => Math.abs(actual[i] - value) / (1 + Math.abs(value)));
  expect(Math.max(...errors)).toBeLessThan(tolerance);
}

function termsOf(loss, scores, targets) {
  const terms = allocateTerms(targets.length, loss.outputs);
  loss.evaluate(floats(scores), floats(targets), terms);
  return terms;
}

describe.each(cases)("the loss $spec", (expected) => {
  const loss = createLoss(expected.spec as never);
  const [scores, targets, weights] = [expected.scores, expected.targets, expected.weights].map(floats);

  test("has scikit-learn's values, derivatives and link", () => {
    const terms = termsOf(loss, scores, targets);
    expectClose(terms.values, expected.values);
    expectClose(terms.gradients, expected.gradients);
    expectClose(terms.curvatures, loss.refitsLeaves ? targets.map(() => 1) : expected.curvatures);
    if (!expected.predictions) return;
    expectClose(loss.link.invert(floats(scores)), expected.predictions);
    expectClose(expected.predictions.map(loss.link.apply), scores, 1e-10);
  });

  test("finds the best constant, with and without offsets", () => {
    expectClose(loss.bestConstant({ targets, weights }), expected.start, 1e-11);
    if (expected.refit) expectClose(loss.bestConstant({ targets, weights, offsets: scores }), expected.refit, 1e-11);
  });

  test("gives a row the same bits wherever it lies in a long array in shared memory", () => {
    const [rows, stride] = [2501, 2600];
    const long = new Float64Array(new SharedArrayBuffer(8 * stride * loss.outputs));
    const source = (cell) => Math.floor(cell / stride) * targets.length + ((cell % stride) % targets.length);
    long.set(long.map((_, cell) => scores[source(cell)]));
    const terms = allocateTerms(stride, loss.outputs);
    const repeated = Float64Array.from({ length: rows }, (_, row) => targets[source(row)]);
    loss.evaluate(long, repeated, terms, stride);
    const short = termsOf(loss, scores, targets);
    for (const key of ["values", "gradients", "curvatures"]) {
      expect(terms[key].every((value, cell) => value === (cell % stride < rows ? short[key][source(cell)] : 0))).toBe(
        true,
      );
    }
    const packed = long.filter((_, cell) => cell % stride < rows);
    expectClose([totalLoss(loss, packed, repeated)], [terms.values.reduce((sum, value) => sum + value)]);
  });

  test("stays finite at any score, and on rows that all have the least target", () => {
    for (const size of [1e3, 1e30]) {
      const far = scores.map((score) => score * size);
      for (const values of Object.values(termsOf(loss, far, targets))) expect(values.every(Number.isFinite)).toBe(true);
      expect(loss.link.invert(far).every(Number.isFinite)).toBe(true);
    }
    const constant = targets.map(() => Math.min(...targets));
    expect(loss.bestConstant({ targets: constant, offsets: scores }).every(Number.isFinite)).toBe(true);
  });
});

test("each loss knows its valid targets", () => {
  const valid = (spec) => [-1, 0, 0.5, 1, 2, Infinity, Number.NaN].filter(createLoss(spec).targets.includes);
  expect(valid({ name: "huber", delta: 1 })).toEqual([-1, 0, 0.5, 1, 2]);
  expect(valid({ name: "poisson" })).toEqual([0, 0.5, 1, 2]);
  expect(valid({ name: "gamma" })).toEqual([0.5, 1, 2]);
  expect(valid({ name: "logistic" })).toEqual([0, 1]);
});

test("no target, taken as a constant, beats the best constant of the Huber or the pinball loss", () => {
  const row = fc.tuple(fc.integer({ min: -20, max: 20 }), fc.integer({ min: 1, max: 9 }));
  const property = fc.property(fc.array(row, { minLength: 1 }), fc.integer({ min: 1, max: 99 }), (rows, percent) => {
    const [targets, weights] = [floats(rows.map(([target]) => target)), floats(rows.map(([, weight]) => weight / 7))];
    for (const spec of [
      { name: "quantile", quantile: percent / 100 },
      { name: "huber", delta: percent / 10 },
    ]) {
      const loss = createLoss(spec as never);
      const at = (constant) => totalLoss(loss, floats(targets).fill(constant), targets, weights);
      expect(at(loss.bestConstant({ targets, weights })[0])).toBeLessThan(Math.min(...targets.map(at)) + 1e-9);
    }
  });
  fc.assert(property, { seed: 17, numRuns: 300 });
});

test("the exponential and the logarithm are right to rounding over their whole range", () => {
  const exponents = Float64Array.from({ length: 3001 }, (_, i) => -700 + i / 3.0001);
  const powers = exponents.map(Math.exp);
  const ratios = expInPlace(floats(exponents)).map((power, i) => power / powers[i]);
  expectClose(ratios, floats(ratios).fill(1), 5e-16);
  expectClose(logInPlace(floats(powers)), exponents, 5e-16);
});
