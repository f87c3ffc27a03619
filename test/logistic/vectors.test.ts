import fc from "fast-check";
import { expect, test } from "vitest";
import { randomNumbers } from "../../shared/base/random.ts";
import { NO_FEATURE } from "../../shared/features/batch.ts";
import { largestPlaces } from "../../shared/features/coefficients.ts";
import {
  addFloat32,
  combineFloat32,
  normsOfFloat32,
  residentFloat32,
  scaleCentredFloat32,
} from "../../shared/kernels/float32.ts";
import { columnFeatures, columnMapOf, columnOf } from "../../shared/models/linear/iterative/columns.ts";
import { linearPredictors } from "../../shared/models/linear/scores.ts";
import { expectClose } from "../support/laws.ts";

const random = randomNumbers(1);
const below = (limit) => Math.floor(random() * limit);
const floats = (length) => Float32Array.from({ length }, () => random() - 0.5);
const total = (values) => values.reduce((sum, value) => sum + value, 0);

test.each([0, 1, 2047, 2048, 5001])("vectors of %i floats are treated as plain loops would", (length) => {
  const [a, b, c, out] = [floats(length), floats(length), floats(length), floats(length)];
  combineFloat32(out, 0.3, a, -7, b);
  expect(out).toEqual(a.map((value, i) => 0.3 * value - 7 * b[i]));
  const norms = { sizes: total([...a].map(Math.abs)), squares: total([...a].map((value) => value * value)) };
  expectClose(normsOfFloat32(a), norms, 1e-12);
  const centred = [...a].map((value, i) => value - 2 * b[i]);
  const steps = centred.map((value, i) => value * c[i]);
  const along = (other) => total(steps.map((step, i) => step * other[i]));
  expectClose(scaleCentredFloat32(a, b, c, 2, 3), { product: along(centred), alongMeans: along(b) }, 1e-12);
  expect(a).toEqual(Float32Array.from(steps, (step) => 3 * step));
});

test.each([5001, 3, 2048])("a resident vector of %i floats gives the same bits as any other", (length) => {
  const [plain, b, c] = [floats(length), floats(length), floats(length)];
  const resident = residentFloat32(plain);
  const work = (own) => [
    addFloat32(own, own, b, 3, c),
    scaleCentredFloat32(own, b, c, 2, 3),
    normsOfFloat32(own),
    [...own],
  ];
  expect(work(resident)).toEqual(work(plain));
});

test("the largest places are those of a stable sort by size, without zeros", () => {
  const property = fc.property(fc.nat(4000), fc.integer({ min: 1, max: 60 }), fc.nat(500), (length, most, spread) => {
    const values = Array.from({ length }, () => below(2 * spread + 1) - spread);
    const sorted = [...values.keys()].sort((a, b) => Math.abs(values[b]) - Math.abs(values[a]));
    expect(largestPlaces(values, most)).toEqual(sorted.filter((place) => values[place] !== 0).slice(0, most));
  });
  fc.assert(property, { seed: 1 });
});

test("a fit's columns are the features that were seen and that the fit may use", () => {
  const property = fc.property(fc.array(fc.tuple(fc.integer({ min: 1, max: 90 }), fc.boolean())), (terms) => {
    const slots = terms.map(([width], slot) => ({ width, first: total(terms.slice(0, slot).map(([own]) => own)) }));
    const fit = { dense: [], slots: [...terms.keys()].filter((slot) => terms[slot][1]) };
    const seen = Uint32Array.from({ length: 1 + 3 * terms.length }, () => below(2 ** 32));
    const expected = fit.slots
      .flatMap((slot) => Array.from({ length: slots[slot].width }, (_, i) => slots[slot].first + i))
      .filter((feature) => (seen[feature >> 5] >>> feature) & 1);
    const map = columnMapOf({ slots, bags: [] }, fit, seen, undefined, true);
    expect([...columnFeatures(map)]).toEqual(expected);
    expect(expected.map((feature) => columnOf(map, feature))).toEqual(expected.map((_, i) => i + 1));
  });
  fc.assert(property, { seed: 1 });
});

test.each([100, 5000])("%i rows get the sum of their own weights from long vectors, to the bit", (rows) => {
  const width = 2 ** 17;
  const outputs = [0.5, -1].map((intercept) => ({ intercept, weights: Float64Array.from(floats(width)) }));
  const slots = [3, 90].map((levels) => ({
    features: Uint32Array.of(NO_FEATURE, width - 1, ...Array.from({ length: levels - 2 }, () => below(width))),
    codes: Uint8Array.from({ length: rows }, () => below(levels)),
  }));
  const expected = outputs.flatMap(({ intercept, weights }) =>
    Array.from({ length: rows }, (_, row) =>
      slots.reduce((sum, { codes, features }) => sum + (weights[features[codes[row]]] ?? 0), intercept),
    ),
  );
  expect([...linearPredictors({ dense: [] }, outputs, { rows, slots, bags: [] })]).toEqual(expected);
});
