import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { encode } from "../../shared/base/codec.ts";
import { randomNumbers } from "../../shared/base/random.ts";
import {
  addCells,
  compactColumn,
  emptyLevels,
  emptyNumbers,
  mergeColumns,
} from "../../shared/profile/column-summary.ts";
import { describeColumn } from "../../shared/profile/describe.ts";
import { groupsOf } from "../../shared/profile/groups.ts";
import { relationOf } from "../../shared/profile/relation.ts";
import { histogram } from "../../shared/summaries/histogram.ts";
import { commonestLevels, levelSketch, sumOverLevels } from "../../shared/summaries/level-sketch.ts";
import { pairCorrelation, pairwise } from "../../shared/summaries/pairwise.ts";
import { countFloats } from "../../shared/summaries/value-counts.ts";
import { dictionaryOf, floatCells, levelCells } from "../../shared/table/cells.ts";
import { summaryLaws } from "../support/laws.ts";

const levelLaws = {
  row: fc.integer({ min: 0, max: 40 }).map(String),
  batch: (rows) => ({ levels: dictionaryOf(rows), sums: new Float64Array(rows.length).fill(1) }),
};
summaryLaws("a level sketch within its capacity", levelSketch, {
  ...levelLaws,
  shape: { maxLevels: 50, width: 1 },
  view: (sketch) => commonestLevels(sketch, 50).map(({ bytes, count }) => [Buffer.from(bytes).toString(), count]),
});
summaryLaws("the sample of a full level sketch", levelSketch, {
  ...levelLaws,
  shape: { maxLevels: 6, width: 1 },
  view: (sketch) => sumOverLevels({ ...sketch, frequent: undefined }, (sums, at) => sums[at] ** 2),
});
summaryLaws("pairwise moments", pairwise, {
  row: fc.array(fc.oneof(fc.integer({ min: -5, max: 5 }), fc.constant(Number.NaN)), { minLength: 3, maxLength: 3 }),
  batch: (rows) => [0, 1, 2].map((j) => Float64Array.from(rows, (row) => row[j])),
  shape: 3,
  view: (pairs) => [...pairs],
});

describe("pairwise correlation", () => {
  const of = (x, y) =>
    pairCorrelation(pairwise.add(pairwise.empty(2), [Float64Array.from(x), Float64Array.from(y)]), 0, 1);

  test("keeps its digits beside a large offset, and beside an outlier in the other's gap", () => {
    expect(of([1e12 + 1, 1e12 + 2, 1e12 + 3], [1, 3, 2])).toBeCloseTo(0.5, 12);
    expect(of([1, 2, 3, 1e13], [1, 3, 2, Number.NaN])).toBeCloseTo(0.5, 12);
  });

  test("is not defined where a column is constant on the shared rows", () => {
    expect(of([0.1, 0.1, 0.1, 0.7], [1, 3, 2, Number.NaN])).toBeNaN();
  });
});

test("a histogram holds each value in the bin that its edges say", () => {
  const value = fc.oneof(
    fc.double({ min: -1e300, max: 1e300, noNaN: true }),
    fc.integer(),
    fc.nat(30).map((n) => n / 10),
  );
  const check = (values) => {
    const { edges, counts } = histogram(countFloats(Float64Array.from(values)));
    expect(counts.length).toBeLessThanOrEqual(28);
    expect(counts).toEqual(
      counts.map((_, bin) => values.filter((one) => one >= edges[bin] && one < edges[bin + 1]).length),
    );
    expect(counts.reduce((sum, count) => sum + count)).toBe(values.length);
  };
  fc.assert(fc.property(fc.array(value, { minLength: 1, maxLength: 80, size: "max" }), check), {
    seed: 1,
    numRuns: 300,
  });
});

describe("a column with more values than there is capacity for", () => {
  const [ROWS, BATCH, CAPACITY] = [200_000, 10_000, 2048];
  const everyRow = new Uint16Array(BATCH).map((_, row) => row);
  const countsOf = (values) =>
    values.reduce((counts, value) => counts.set(value, (counts.get(value) ?? 0) + 1), new Map());

  /** Four tasks, merged. */
  function summarised(values, empty, cellsOf, targetOf = () => undefined) {
    const tasks = Array.from({ length: 4 }, empty);
    for (let start = 0; start < ROWS; start += BATCH) {
      addCells(tasks[(start / BATCH) % 4], cellsOf(values.slice(start, start + BATCH)), everyRow, targetOf(start));
    }
    return tasks.map(compactColumn).reduce(mergeColumns);
  }

  function expectWithinBounds({ distinct, top, approximate }, counts) {
    expect(Math.abs(distinct / counts.size - 1)).toBeLessThan(3 * approximate.distinct);
    expect(approximate.distinct).toBeLessThan(1.5 / Math.sqrt(CAPACITY));
    expect(approximate.top).toBeLessThanOrEqual(ROWS / CAPACITY);
    for (const { value, count } of top) {
      expect(count).toBeLessThanOrEqual(counts.get(value));
      expect(count).toBeGreaterThanOrEqual(counts.get(value) - approximate.top);
    }
  }

  test("keeps its top levels and its relation to the target, in bounded memory", () => {
    const random = randomNumbers(1);
    const ranks = Array.from({ length: ROWS }, () => Math.floor(1e7 ** random()));
    const labels = ranks.map((rank) => Number(random() < (rank % 2 ? 0.2 : 0.5)));
    const values = ranks.map((rank) => `level ${rank}`);
    const targetOf = (start) => ({
      kind: "class",
      rowsOfClass: [0, 1].map((label) => everyRow.filter((row) => labels[start + row] === label)),
    });
    const [summary, exact] = [CAPACITY, ROWS].map((capacity) =>
      summarised(values, () => emptyLevels(capacity, 3), levelCells, targetOf),
    );
    const [found, truth] = [summary, exact].map((one) => describeColumn({ name: "c", type: "category" }, one, ROWS));
    expectWithinBounds(found, countsOf(values));
    expect(found.top.map(({ value }) => value)).toEqual(truth.top.map(({ value }) => value));
    expect(found.rare.rows / truth.rare.rows).toBeCloseTo(1, 1);
    const target = {
      plan: { kind: "class" },
      rows: ROWS,
      classRows: [0, 1].map((label) => countsOf(labels).get(label)),
    };
    expect(relationOf(summary, target).cramersV).toBeCloseTo(relationOf(exact, target).cramersV, 1);
    expect(encode(compactColumn(summary)).length).toBeLessThan(100 * CAPACITY);
    expect(() => groupsOf(found, found, summary)).toThrow(/by lists at most/);
  });

  test("has quartiles within the stated error, and exact extremes", () => {
    const random = randomNumbers(2);
    const values = Array.from({ length: ROWS }, () => (random() < 0.1 ? 12.345 : Math.log(random()) * 50 + 20));
    const found = describeColumn(
      { name: "x", type: "number" },
      summarised(
        values,
        () => emptyNumbers(CAPACITY, 0),
        (some) => floatCells(Float64Array.from(some)),
      ),
      ROWS,
    );
    const sorted = Float64Array.from(values).sort();
    expectWithinBounds(found, countsOf(values));
    expect([found.min, found.max, found.top[0].value]).toEqual([sorted[0], sorted[ROWS - 1], 12.345]);
    expect(found.approximate.quartiles).toBeLessThan(1);
    for (const [index, quartile] of found.quartiles.entries()) {
      const rank = ((index + 1) / 4) * (ROWS - 1);
      const truth = sorted[Math.floor(rank)] + (sorted[Math.ceil(rank)] - sorted[Math.floor(rank)]) * (rank % 1);
      expect(Math.abs(quartile - truth)).toBeLessThanOrEqual(found.approximate.quartiles);
    }
  });
});
