import { expect, test } from "vitest";
import { bestIndex, candidateOf } from "../../shared/search/candidates.ts";
import { edgeWarnings } from "../../shared/search/edges.ts";
import { gridPoints, logSpaced } from "../../shared/search/grid.ts";
import { randomTrials } from "../../shared/search/random-trials.ts";

const scored = (params, ...losses) =>
  candidateOf(
    { type: "ridge", params },
    losses.map((loss) => ({ loss })),
  );

test("a grid has every combination once, without the axes that are not given", () => {
  expect(gridPoints({ a: [0.1, 0.1, 1], b: undefined, c: ["x", "y"] })).toStrictEqual([
    { a: 0.1, c: "x" },
    { a: 0.1, c: "y" },
    { a: 1, c: "x" },
    { a: 1, c: "y" },
  ]);
  expect(logSpaced(10, 0.1, 5, 3)).toEqual([10, 3.16, 1, 0.316, 0.1]);
});

test("random trials follow the seed, cover every stratum and share listed values evenly", () => {
  const space = { rate: { low: 1e-10, high: 1, log: true }, leaves: { low: 2, high: 99, integer: true }, k: [1, 1, 2] };
  const trials = randomTrials(space, 10, 1);
  expect(randomTrials(space, 10, 1)).toEqual(trials);
  expect(randomTrials(space, 10, 2)).not.toEqual(trials);
  expect(new Set(trials.map(({ rate }) => Math.floor(Math.log10(rate)))).size).toBe(10);
  expect(trials.every(({ leaves }) => Number.isInteger(leaves) && leaves >= 2 && leaves <= 99)).toBe(true);
  expect(trials.filter(({ k }) => k === 1)).toHaveLength(5);
  expect(randomTrials({ k: [1, 2] }, 10, 1)).toHaveLength(2);
});

test("the lowest mean wins, the first among ties, and never a candidate that diverged", () => {
  const diverged = { ...scored({}, 0), diverged: true };
  expect(bestIndex([diverged, scored({}, Number.NaN), scored({}, 1, 3 + 1e-14), scored({}, 2, 2)], "loss")).toBe(2);
  expect(bestIndex([scored({}), scored({})], "loss")).toBe(0);
  expect(bestIndex([diverged], "loss")).toBe(-1);
});

test("a winner at an edge gets a warning, unless that is a limit or the scores have levelled off", () => {
  const warnings = (losses, rule = {}) => {
    const candidates = losses.map((loss, depth) => scored({ depth, other: 1 }, loss));
    const best = candidates[bestIndex(candidates, "loss")];
    return edgeWarnings([...candidates, scored({ depth: 9, other: 2 }, 9)], best, "loss", { depth: rule, absent: {} });
  };
  expect(warnings([3, 2, 1])).toEqual([
    "The best model.depth, 2, is at the edge of the grid: it is the largest that was tried. A larger one may be better.",
  ]);
  expect(warnings([1, 2, 3])[0]).toContain("smallest");
  expect(warnings([2, 1, 3])).toEqual([]);
  expect(warnings([1, 2, 3], { limits: [0] })).toEqual([]);
  expect(warnings([3, 1.0001, 1])).toEqual([]);
  expect(warnings([3, 2, 1], { linked: ["other"] })).toEqual([]);
});
