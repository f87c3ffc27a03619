import { expect, test } from "vitest";
import { randomNumbers } from "../../shared/base/random.ts";
import { levelsAt } from "../../shared/features/plan/extrapolate.ts";
import { levelCounts } from "../../shared/summaries/levels.ts";
import { dictionaryOf } from "../../shared/table/cells.ts";

/** Level -> rows, for a category that follows Zipf's law. */
function zipfCounts(levels, rows) {
  const [random, counts] = [randomNumbers(21), new Map()];
  for (let row = 0; row < rows; row++) {
    const level = Math.floor((levels + 1) ** random());
    counts.set(level, (counts.get(level) ?? 0) + 1);
  }
  return counts;
}

function summaryOf(counts) {
  const levels = dictionaryOf([...counts.keys()].map(String));
  return levelCounts.add(levelCounts.empty(Infinity), { levels, counts: Float64Array.from(counts.values()) });
}

test.each([
  [300, 100],
  [1_000_000, 5],
  [1_000_000, 100],
])("of %i levels in %i times the rows, plan foresees those that reach minCount", (levels, growth) => {
  const common = [...zipfCounts(levels, 5000 * growth).values()].filter((rows) => rows >= 10).length;
  const ratio = levelsAt(summaryOf(zipfCounts(levels, 5000)), growth, 10) / common;
  expect(Math.max(ratio, 1 / ratio)).toBeLessThan(2);
});

test("no level of an identifier reaches minCount", () => {
  const identifiers = new Map(Array.from({ length: 1000 }, (_, row) => [row, 1]));
  expect(levelsAt(summaryOf(identifiers), 1000, 2)).toBe(0);
});
