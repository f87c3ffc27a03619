// Each kernel against the plain JavaScript that says what it means.
import fc from "fast-check";
import { expect, test } from "vitest";
import { uniformAt } from "../../shared/base/random.ts";
import { largestPlaces } from "../../shared/features/coefficients.ts";
import { tallyCodes } from "../../shared/kernels/code-tally.ts";
import {
  countValues,
  drawRows,
  firstBetween,
  markBetween,
  pickItems,
  positionsOf,
  sortRows,
} from "../../shared/kernels/rows.ts";

const check = (arbitraries, body) => fc.assert(fc.property(...arbitraries, body), { seed: 1, numRuns: 100 });
const doubles = fc.array(fc.oneof(fc.double(), fc.integer({ min: -3, max: 3 })), { maxLength: 200, size: "max" });
const chosenRows = (items) => Uint16Array.from([...items.keys()].filter((row) => row % 3 !== 1)).reverse();

test("rows are drawn as uniformAt draws them, also past 2^32 rows", () => {
  const seeds = fc.integer({ min: 0, max: 2 ** 32 - 1 });
  const firstRows = fc.constantFrom(0, 2 ** 31 - 50, 2 ** 32 - 50, 2 ** 40);
  check([seeds, firstRows, fc.constantFrom(0, 0.01, 0.5, 1, Infinity), fc.nat(99)], (seed, firstRow, share, start) => {
    const order = chosenRows(new Array(301));
    const position = positionsOf(firstRow, order);
    expect([...position]).toEqual([...order].map((row) => firstRow + row));
    const expected = [...position.keys()].filter((row) => row >= start && uniformAt(seed, position[row]) < share);
    expect([...drawRows(seed, share, position, start)]).toEqual(expected);
  });
});

test("values are counted in ascending order, without those that are not finite", () => {
  check([doubles], (all) => {
    const finite = all.filter(Number.isFinite).map((value) => value + 0);
    const distinct = [...new Set(finite)].sort((a, b) => a - b);
    const { values, counts } = countValues(Float64Array.from(all));
    expect([...values]).toEqual(distinct);
    expect([...counts]).toEqual(distinct.map((value) => finite.filter((other) => other === value).length));
  });
});

test("rows are sorted by key, and keep their order within one", () => {
  check([fc.uint8Array({ maxLength: 300 })], (keys) => {
    const { order, ends } = sortRows(keys);
    expect([...order]).toEqual([...keys.keys()].sort((a, b) => keys[a] - keys[b]));
    expect([...ends]).toEqual([...ends.keys()].map((key) => keys.filter((own) => own <= key).length));
  });
});

test("rows are marked and found by their values", () => {
  check([doubles], (all) => {
    const [values, order, marks] = [Float64Array.from(all), chosenRows(all), new Uint8Array(all.length).fill(7)];
    markBetween(marks, 255, values, -1, 2, 1);
    expect([...marks]).toEqual(all.map((value) => (value - 1 >= -1 && value - 1 < 2 ? 255 : 7)));
    const between = order.filter((row) => all[row] >= 0 && all[row] <= 2);
    expect(firstBetween(pickItems(values, order), order, 0, 2)).toBe(Math.min(...between));
  });
});

test.each([Uint8Array, Uint16Array, Uint32Array])(
  "codes are picked and tallied without the missing ones: %o",
  (Codes) => {
    const missing = 256 ** Codes.BYTES_PER_ELEMENT - 1;
    const code = fc.oneof(fc.constant(missing), fc.integer({ min: 0, max: missing }));
    check([fc.array(code, { maxLength: 100, size: "max" })], (some) => {
      const codes = Codes.from([missing - 1, ...some]);
      const order = chosenRows(codes);
      expect(pickItems(codes, order)).toEqual(Codes.from(order, (row) => codes[row]));
      const present = [...order].map((row) => codes[row]).filter((own) => own !== missing);
      expect(tallyCodes(codes, order)).toEqual({
        ...{ count: present.length, sum: present.reduce((sum, own) => sum + own) },
        ...{ lowest: Math.min(...present), highest: Math.max(...present) },
      });
    });
  },
);

test("the largest places are those that a stable sort puts first", () => {
  check([fc.nat(), fc.integer({ min: 1, max: 700 }), fc.constantFrom(3, 1e9)], (seed, limit, distinct) => {
    const values = Array.from({ length: 3000 }, (_, place) => Math.round(distinct * (uniformAt(seed, place) - 0.5)));
    const sorted = [...values.keys()].sort((a, b) => Math.abs(values[b]) - Math.abs(values[a]));
    expect(largestPlaces(values, limit)).toEqual(sorted.slice(0, limit));
  });
});
