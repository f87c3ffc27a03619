import { expect, test } from "vitest";
import { leadingComponents } from "../../shared/report/train/principal-axes.ts";
import { expectClose } from "../support/laws.ts";

const componentsOf = (...columns) => leadingComponents(columns.map((column) => Float64Array.from(column)));

test("the map of clusters follows the two directions of most spread", () => {
  // The last two columns are 3 and 4 times one pattern, so its component is 5 times that. The first is orthogonal to it.
  const scores = componentsOf([2, 2, -2, -2], [0, 0, 0, 0], [3, -3, 3, -3], [4, -4, 4, -4]);
  const upToSign = scores.map((own) => Array.from(own, (score) => score * Math.sign(own[0])));
  expectClose(upToSign[0], [5, -5, 5, -5], 1e-12);
  expectClose(upToSign[1], [2, 2, -2, -2], 1e-12);
});

test("constant columns, and a sample without rows, give a map all the same", () => {
  expect(componentsOf([0, 0], [0, 0], [0, 0])).toEqual([Float64Array.of(0, 0), Float64Array.of(0, 0)]);
  expect(componentsOf([], [], [])).toEqual([Float64Array.of(), Float64Array.of()]);
});
