import fc from "fast-check";
import { expect, test } from "vitest";
import { everyRow } from "../../shared/features/rows/order.ts";
import { entryHashes } from "../../shared/kernels/codes.ts";
import { hashBytes } from "../../shared/summaries/level-table.ts";
import { countCodes, distinctLevels, levelCounts } from "../../shared/summaries/levels.ts";
import { numberStats } from "../../shared/summaries/numbers.ts";
import { exactStatistics } from "../../shared/summaries/quantiles.ts";
import { chiSquarePValue } from "../../shared/summaries/significance.ts";
import { countFloats, valueCounts } from "../../shared/summaries/value-counts.ts";
import { dictionaryOf, levelCells } from "../../shared/table/cells.ts";

test("the hash is MurmurHash3", () => {
  // sklearn.utils.murmurhash3_32
  const expected = [0, 1009084850, -1050523487, -1745358220];
  expect(
    ["", "a", "68fd1e64", "héllo wörld"].map((text) => hashBytes(Buffer.from(text), 0, Buffer.byteLength(text))),
  ).toEqual(expected);
});

test("distinct levels are estimated within 5%", () => {
  for (const levels of [3000, 60_000]) {
    const cells = levelCells(Array.from({ length: levels }, (_, i) => `level ${i}`));
    const counts = levelCounts.empty(100);
    for (const _ of [1, 2]) levelCounts.add(counts, countCodes(cells, everyRow(levels)));
    expect(Math.abs(distinctLevels(counts) / levels - 1)).toBeLessThan(0.05);
  }
});

test.each([Uint8Array, Uint16Array, Uint32Array])("coded cells of %o give their values' statistics", (Codes) => {
  const missing = 2 ** (8 * Codes.BYTES_PER_ELEMENT) - 1;
  const cells = { kind: "numbers", values: Codes.from([0, missing, 10, 50, 7]), base: -10, divisor: 10 };
  const stats = numberStats.add(numberStats.empty(), { cells, rows: everyRow(4) });
  expect(stats).toEqual({ count: 3, infinite: 0, min: -1, max: 4, mean: 1, squares: 14, cubes: 18 });
  const quick = numberStats.add(numberStats.empty(), { cells, rows: Uint16Array.of(3, 1, 2), meanOnly: true });
  expect(quick).toMatchObject({ count: 2, min: 0, max: 4, mean: 2 });
});

test("quantiles are exact however coarse the first bins are", async () => {
  const value = fc.oneof(
    fc.double({ noNaN: true, min: -1e300, max: 1e300 }),
    fc.nat(20),
    fc.nat(99).map((i) => 1e9 + i / 7),
  );
  const property = fc.asyncProperty(
    fc.array(value, { minLength: 1, maxLength: 200, size: "max" }),
    fc.nat(100),
    async (list, percent) => {
      const values = new Float64Array(list);
      const counted = (low, high) => valueCounts.add(valueCounts.empty(8), countFloats(values, low, high));
      const refine = async (ranges) => ranges.map(({ low, high }) => counted(low, high));
      const [[found]] = await exactStatistics([{ counts: counted(), statistics: [percent / 100] }], refine);
      const sorted = values.toSorted();
      const rank = (percent / 100) * (list.length - 1);
      const [below, above] = [sorted[Math.floor(rank)], sorted[Math.ceil(rank)]];
      expect(found + 0).toBe(below + (above - below) * (rank % 1) + 0);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 150 });
});

test("a mode is found among many other values", async () => {
  const values = Float64Array.from({ length: 5000 }, (_, i) => (i % 10 ? Math.sin(i) : 0.123));
  const counted = (most, low, high) => valueCounts.add(valueCounts.empty(most), countFloats(values, low, high));
  const refine = async (ranges, most) => ranges.map(({ low, high }) => counted(most, low, high));
  expect(await exactStatistics([{ counts: counted(256), statistics: ["mode"] }], refine)).toEqual([[0.123]]);
});

// scipy.stats.chi2.sf
test.each([
  [0.5, 1, 0.47950012218695337],
  [3.84, 1, 0.05004352124870519],
  [400, 1, 5.507248237212379e-89],
  [12, 7, 0.10055886850835878],
  [5200, 5000, 0.023818998020740657],
  [4000, 5000, 1.0],
])("the chi-square tail at %d with %d degrees", (statistic, degrees, expected) => {
  expect(chiSquarePValue(statistic, degrees) / expected).toBeCloseTo(1, 9);
});

test("a dictionary's hashes are those of its entries", () => {
  const property = fc.property(fc.array(fc.string({ unit: "grapheme" })), (texts) => {
    const each = texts.map((text) => Buffer.from(text)).map((bytes) => hashBytes(bytes, 0, bytes.length));
    expect([...entryHashes(dictionaryOf(texts))]).toEqual(each);
  });
  fc.assert(property, { seed: 1 });
});
