// The kernels that work on narrow columns without turning them into floats first.

import fc from "fast-check";
import { Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { randomNumbers } from "../../shared/base/random.ts";
import { denseFeatures } from "../../shared/features/terms/dense.ts";
import { Gram } from "../../shared/kernels/gram.ts";
import { IntegerGram } from "../../shared/kernels/integer-gram.ts";
import { decodeRows, NumberDecoder } from "../../shared/kernels/numbers.ts";
import { standardize } from "../../shared/kernels/standardize.ts";
import { addWeightedTerms, termPanel } from "../../shared/kernels/weighted-terms.ts";
import { MomentAccumulator } from "../../shared/moments/accumulate.ts";
import { comoments, meanOf } from "../../shared/summaries/moments.ts";

const range = (length, item = (i) => i) => Array.from({ length }, (_, i) => item(i));
const check = (arbitraries, body, numRuns) => fc.assert(fc.property(...arbitraries, body), { seed: 1, numRuns });
const seeds = fc.nat().map((seed) => randomNumbers(seed));
const oneOf = (random, items) => items[Math.floor(random() * items.length)];
const missingIn = (Codes) => (Codes === Float64Array ? Number.NaN : 256 ** Codes.BYTES_PER_ELEMENT - 1);

function randomColumn(random, rows, kinds = [Uint8Array, Uint8Array, Uint16Array, Uint32Array, Float64Array]) {
  const Codes = oneOf(random, kinds);
  const [missing, gaps] = [missingIn(Codes), oneOf(random, [0, 0, 0.02, 0.5, 0.9, 1])];
  const isFloat = Codes === Float64Array;
  const span = isFloat ? oneOf(random, [1e-9, 1, 1e12]) : Math.min(missing, oneOf(random, [1, 2, 1025, 5e6, Infinity]));
  const values = new Codes(rows).map(() => (random() < gaps ? missing : span * random()));
  const [base, divisor] = isFloat ? [0, 1] : [oneOf(random, [0, -7, 1e3, 1e9]), oneOf(random, [1, 1, 100])];
  const fill = oneOf(random, [0, (base + span * random()) / divisor, (base + 1) / divisor]);
  return { values, base, divisor, fill };
}

function cell({ values, base, divisor, fill }, row) {
  return Object.is(values[row], missingIn(values.constructor)) ? fill : (base + values[row]) / divisor;
}

const tableOf = ({ columns, order }) => new Matrix([...order].map((row) => columns.map((own) => cell(own, row))));
const someRows = (random, rows) => Uint16Array.from(range(rows).filter((row) => row === 0 || random() < 0.8));

/** Errors count against the columns' own spreads, or against rounding where a column hardly varies. */
function expectMoments(moments, table) {
  const shifted = table.clone().subRowVector(table.getRow(0));
  const means = shifted.mean("column");
  const products = shifted.subRowVector(means).transpose().mmul(shifted);
  const sizes = range(table.columns, (j) => Math.sqrt(products.get(j, j)) + 1e-3 * Math.abs(table.get(0, j)) || 1e-99);
  const comoment = comoments(moments);
  const errors = sizes.flatMap((size, i) => [
    Math.abs(meanOf(moments, i) - table.get(0, i) - means[i]) / size,
    ...range(i + 1, (j) => Math.abs(comoment(i, j) - products.get(i, j)) / size / sizes[j]),
  ]);
  expect(Math.max(...errors)).toBeLessThan(1e-10);
  expect(moments.rows).toBe(table.rows);
}

function integerMoments(coded, cuts = []) {
  const columns = coded.columns.length;
  const [gram, integers] = [new Gram({ columns }), new IntegerGram(columns)];
  integers.load(coded);
  const ends = [0, ...cuts, coded.order.length];
  for (let i = 1; i < ends.length; i++) for (const sums of integers.sums(ends[i - 1], ends[i])) gram.addSums(0, sums);
  return { ...gram.finish(0), reach: new Uint32Array(0) };
}

test("integer products give the moments of any columns, wherever the rows are cut", () => {
  const shapes = fc.oneof(fc.tuple(fc.nat(12), fc.nat(3000)), fc.tuple(fc.nat(90), fc.nat(150)));
  const body = (random, [columns, rows]) => {
    const order = someRows(random, rows + 1);
    const coded = { columns: range(columns + 1, () => randomColumn(random, rows + 1)), order };
    expectMoments(integerMoments(coded, [Math.floor(random() * order.length)]), tableOf(coded));
  };
  check([seeds, shapes], body, 80);
});

test("the largest limbs on a full panel overflow no sum", () => {
  const column = (value, fill = 0.25) => ({ values: Uint32Array.from(range(1024, value)), base: 0, divisor: 1, fill });
  const columns = [
    column((row) => (row === 0 ? 0 : 2 ** 21 - 1)),
    column((row) => (row === 0 ? 2 ** 21 - 1 : 0)),
    column((row) => (row === 0 ? 0 : 2 ** 20 + 1024)),
    column((row) => (row % 2 ? 2 ** 32 - 1 : 5)),
  ];
  const coded = { columns, order: Uint16Array.from(range(1024)) };
  expectMoments(integerMoments(coded), tableOf(coded));
});

test("a column that does not vary has no spread at all", () => {
  const constant = (code) => ({ values: new Uint8Array(300).fill(code), base: 3, divisor: 10, fill: 0.123 });
  const { products } = integerMoments(
    { columns: [constant(7), constant(255)], order: Uint16Array.from(range(300)) },
    [90],
  );
  expect([...products]).toEqual([0, 0, 0]);
});

test.each([
  { gaps: 0.05, rows: 1000, isSlower: false },
  { gaps: 0, rows: 128, isSlower: false },
  { gaps: 0.5, rows: 128, isSlower: true },
])("integers give way to floats where gaps are many and rows few: %o", ({ gaps, rows, isSlower }) => {
  const random = randomNumbers(1);
  const values = () => new Uint8Array(rows).map(() => (random() < gaps ? 255 : 100 * random()));
  const columns = range(200, () => ({ values: values(), base: 0, divisor: 1, fill: 0.5 }));
  const integers = new IntegerGram(200);
  integers.load({ columns, order: Uint16Array.from(range(rows)) });
  expect([...integers.sums(0, rows)]).toHaveLength(1);
  expect(integers.isSlower).toBe(isSlower);
});

test("a set takes long runs of rows as integers and short ones as floats, beside categories and an offset", () => {
  const [random, rows, dense] = [randomNumbers(5), 700, 40];
  const columns = range(dense, () => randomColumn(random, rows, [Uint8Array]));
  const design = {
    inputs: columns.map(({ fill }) => ({ fill })),
    dense: range(dense, (j) => ({ factors: [j] })),
    slots: [{ encoding: { kind: "onehot" }, first: dense, width: 2 }],
    ...{ bags: [], width: dense + 2 },
  };
  const order = someRows(random, rows);
  const [target, offset] = range(2, () => Float64Array.from(order, random));
  const codes = Uint8Array.from(order, () => 2 * random());
  const slots = [{ codes, features: Uint32Array.of(dense, dense + 1) }];
  const batch = { ...denseFeatures(design, columns, order), rows: order.length, target, offset, slots, bags: [] };
  const accumulator = new MomentAccumulator(design, 1);
  for (const [start, end] of [
    [0, 20],
    [20, 500],
    [500, order.length],
  ])
    accumulator.add(0, batch, start, end);
  const table = tableOf({ columns, order }).addColumn([...target].map((value, row) => value - offset[row]));
  for (const level of [0, 1]) table.addColumn([...codes].map((code) => Number(code === level)));
  expectMoments(accumulator.finish().get(0), table);
});

test("rows decode alike, whether or not they are neighbours", () => {
  const body = (random, rows, start) => {
    const columns = range(5, () => randomColumn(random, start + rows));
    const run = range(rows, (row) => start + row);
    for (const order of [run, run.toReversed()].map((own) => Uint16Array.from(own))) {
      expect([...decodeRows({ columns, order })]).toEqual(tableOf({ columns, order }).transpose().to1DArray());
    }
  };
  check([seeds, fc.integer({ min: 1, max: 50 }), fc.nat(9)], body, 40);
});

test("columns are standardized into rows", () => {
  const body = (random, rows, columns) => {
    const table = Matrix.rand(rows, columns, { random });
    const [center, factors] = range(2, () => range(columns, random));
    const out = new Float64Array(rows * columns);
    standardize(
      out,
      Float64Array.from(table.transpose().to1DArray()),
      rows,
      Float64Array.from(center),
      Float64Array.from(factors),
    );
    expect([...out]).toEqual(table.subRowVector(center).mulRowVector(factors).to1DArray());
  };
  check([seeds, fc.integer({ min: 1, max: 300 }), fc.integer({ min: 1, max: 7 })], body, 40);
});

test("some cells are picked as they are decoded", () => {
  const decoder = new NumberDecoder();
  const body = (random, rows) => {
    const columns = range(6, () => randomColumn(random, rows));
    const order = someRows(random, rows);
    decoder.load({ columns, order: Uint16Array.of(0) });
    const expected = tableOf({ columns: [columns[4], columns[0], columns[5]], order });
    expect([...decoder.pick([4, 0, 5], order)]).toEqual(expected.transpose().to1DArray());
  };
  check([seeds, fc.integer({ min: 1, max: 50 })], body, 40);
});

test("weighted columns sum to the matrix product, with the bits that a panel of floats gives", () => {
  const decoder = new NumberDecoder();
  const body = (random, columns, rows, kinds) => {
    const coded = { columns: range(columns, () => randomColumn(random, rows, kinds)), order: someRows(random, rows) };
    const [table, weights] = [tableOf(coded), new Float64Array(columns).map(random)];
    const [sums, fromFloats] = range(2, () => new Float64Array(table.rows).fill(0.5));
    decoder.load(coded);
    decoder.addWeighted(sums, weights);
    const stride = table.rows + (table.rows % 2);
    const panel = termPanel(columns, stride);
    for (let j = 0; j < columns; j++) panel.set(table.getColumn(j), j * stride);
    addWeightedTerms(fromFloats, weights, stride);
    expect([...sums]).toEqual([...fromFloats]);
    const expected = table.mmul(Matrix.columnVector(weights)).add(0.5).to1DArray();
    expect(Math.max(...expected.map((sum, row) => Math.abs(sums[row] / sum - 1)))).toBeLessThan(1e-9);
  };
  const sizes = [fc.integer({ min: 1, max: 14 }), fc.integer({ min: 1, max: 1400 })];
  check([seeds, ...sizes, fc.constantFrom(undefined, [Uint8Array])], body, 40);
});
