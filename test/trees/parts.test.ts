import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { randomNumbers } from "../../shared/base/random.ts";
import { countValues } from "../../shared/kernels/rows.ts";
import { binValues, treeAdder } from "../../shared/kernels/trees/forest.ts";
import { trainerBytes } from "../../shared/kernels/trees/layout.ts";
import { Booster } from "../../shared/models/trees/booster.ts";
import { rowsThatFit, taskBytes, trainerShape } from "../../shared/models/trees/capacity.ts";
import { bestRounds, hasStalled } from "../../shared/models/trees/early-stopping.ts";
import { binEdges } from "../../shared/models/trees/edges.ts";
import { partialDependence } from "../../shared/models/trees/partial-dependence.ts";
import { importanceRule, importances } from "../../shared/models/trees/sampling.ts";
import { withTeam } from "../../shared/models/trees/team.ts";
import { joinTrees, leftBins, treesOf } from "../../shared/models/trees/tree.ts";

const SEEDED = { seed: 1, numRuns: 60 };

function binned(values, edges) {
  const bins = new Uint8Array(values.length);
  binValues(Float64Array.from(values), edges, bins);
  return [...bins];
}

describe("bins", () => {
  test("up to 255 values each get a bin, in their order, and NaN gets bin 0", () => {
    fc.assert(
      fc.property(
        fc.uniqueArray(fc.double({ noNaN: true, noDefaultInfinity: true }), {
          maxLength: 255,
          size: "max",
          comparator: "IsStrictlyEqual",
        }),
        (values) => {
          const edges = binEdges(countValues(Float64Array.of(...values, ...values, Number.NaN)));
          const sorted = values.toSorted((a, b) => a - b);
          expect(binned([Number.NaN, ...sorted], edges)).toEqual([0, ...sorted.map((_, index) => index + 1)]);
        },
      ),
      SEEDED,
    );
  });

  test("a common value has a bin of its own, and the others share the rest evenly", () => {
    const values = Array.from({ length: 50_800 }, (_, i) => (i % 2 ? 0 : 1.001 ** (i / 2)));
    const counts = new Array(256).fill(0);
    for (const bin of binned(values, binEdges(countValues(Float64Array.from(values))))) counts[bin]++;
    expect(counts).toEqual([0, 25_400, ...new Array(254).fill(100)]);
  });
});

describe("the grower and the predictor", () => {
  const [ROWS, FEATURES] = [3000, 35];
  const random = randomNumbers(1);
  const bins = Uint8Array.from({ length: ROWS * FEATURES }, () => 256 * random());
  const targets = Float64Array.from(
    { length: ROWS },
    (_, row) => (bins[row] % 7) + bins[ROWS * 34 + row] / 40 + random(),
  );
  const problem = {
    features: Array.from({ length: FEATURES }, (_, f) => ({ bins: 256, categorical: f % 5 === 0, direction: 0 })),
    limits: { lambda: 0, minRows: 3, minCurvature: 0, levelSmoothing: 10 },
    loss: { name: "squared" },
  };

  function grown(maxLeaves, more = {}) {
    const table = { features: FEATURES, outputs: 1, weighted: false, maxLeaves };
    return withTeam(
      { ...trainerShape(table, { training: ROWS, validation: 0 }, 1), ...more },
      problem,
      async (team) => {
        const booster = new Booster(
          team,
          { learningRate: 1, subsample: 1, colsample: 1 },
          { weight: 1, gradient: 1 },
          1,
        );
        booster.add("training", { bins, targets, scores: new Float64Array(ROWS) });
        booster.seal();
        booster.evaluate();
        return booster.grow(0);
      },
    );
  }

  test.each([2, 256, 400])("in a tree of %d leaves, each holds the mean of the rows that reach it", async (leaves) => {
    const tree = await grown(leaves);
    const goesLeft = leftBins(tree);
    const reached = Array.from(targets, (_, row) => {
      let node = 0;
      while (node >= 0) node = (goesLeft[node](bins[tree.feature[node] * ROWS + row]) ? tree.left : tree.right)[node];
      return ~node;
    });
    expect(tree.values.length).toBe(leaves);
    for (const [leaf, value] of tree.values.entries()) {
      const own = targets.filter((_, row) => reached[row] === leaf);
      expect(own.length).toBe(tree.cover[leaf]);
      expect(own.length).toBeGreaterThanOrEqual(3);
      expect(value).toBeCloseTo(own.reduce((sum, target) => sum + target) / own.length, 5);
    }
    const scores = new Float64Array(ROWS);
    treeAdder(treesOf(joinTrees([tree, tree])), FEATURES, 1)(bins, scores);
    expect([...scores]).toEqual(reached.map((leaf) => 2 * tree.values[leaf]));
  });

  test("addresses past 2 GB give the same tree", async () => {
    // Pages that nobody touches take no memory.
    expect(await grown(40, { trainingRows: 38_000_000 })).toEqual(await grown(40));
  });

  test("room for only two histograms gives the same tree", async () => {
    expect(await grown(40, { histograms: 2 })).toEqual(await grown(40));
  });
});

test("partial dependence weights the other columns' splits by their rows", () => {
  // x <= 0.5 gives 1. Otherwise z decides: 10 for one row and 20 for three.
  const tree = { feature: [0, 1], threshold: [1, 1], missingLeft: [0, 0], sets: [], left: [~0, ~1], right: [1, ~2] };
  const forest = joinTrees([{ ...tree, gain: [1, 1], values: [1, 10, 20], cover: [4, 1, 3] }]);
  const features = [0, 1].map((term) => ({ kind: "number", term, edges: Float64Array.of(0.5), typical: [0, 1] }));
  const design = { dense: [{ name: "x" }, { name: "z" }] };
  const target = { kind: "number", column: "y", scale: 1, shift: 0 };
  const model = { ensemble: { base: [100], forest }, features, design, loss: { name: "squared" }, target, classes: [] };
  expect(partialDependence(model).columns.map(({ means }) => means[0])).toEqual([
    [101, 117.5],
    [105.5, 110.5],
  ]);
});

test("sampling by importance draws the share that was asked for", () => {
  fc.assert(
    fc.property(fc.integer(), fc.double({ min: 0.05, max: 0.9, noNaN: true }), (seed, share) => {
      const random = randomNumbers(seed);
      const terms = {
        gradients: new Float64Array(500).map(() => 1 / (0.01 + random())),
        curvatures: new Float64Array(500).fill(1),
      };
      const { curvatureShare, threshold } = importanceRule(terms, 500, share);
      const drawn = importances(terms, 500, curvatureShare).reduce((sum, own) => sum + Math.min(1, own / threshold), 0);
      expect(drawn / 500).toBeCloseTo(share, 3);
    }),
    SEEDED,
  );
});

test("early stopping waits out its patience, and one long fold does not decide", () => {
  expect([hasStalled([5, 4, 4.1, 4.2], 1e6, 3), hasStalled([5, 4, 4.1, 4.2, 3.99999], 1e6, 3)]).toEqual([false, true]);
  expect([1e6, 10].map((rows) => hasStalled([5, 4, 3.99, 3.98, 3.97], rows, 3))).toEqual([false, true]);
  expect(
    bestRounds([
      [9, 5, 4, 6],
      [9, 5, 4, 6],
      [9, 8, 7, 6, 3, 1, 0],
    ]),
  ).toBe(2);
});

describe("memory", () => {
  const MIB = 2 ** 20;

  test("the rows that are said to fit do, however they are split between training and validation", () => {
    const tables = fc.record({
      features: fc.integer({ min: 1, max: 3000 }),
      outputs: fc.integer({ min: 1, max: 100 }),
      weighted: fc.boolean(),
      maxLeaves: fc.integer({ min: 2, max: 4096 }),
    });
    fc.assert(
      fc.property(tables, fc.integer({ min: 1769, max: 10_240 }), (table, megabytes) => {
        const rows = rowsThatFit(table, megabytes * MIB, 1e9);
        const validation = Math.floor(rows / 5);
        const bytes = trainerBytes(trainerShape(table, { training: rows - validation, validation }));
        expect(bytes).toBeLessThan(Math.min(2 ** 32, (megabytes - 500) * MIB));
        expect(taskBytes(table, rows)).toBeLessThanOrEqual(megabytes * MIB);
      }),
      SEEDED,
    );
  });

  test("a large laptop holds what the default function does, and too many features are refused", () => {
    const table = { features: 28, outputs: 1, weighted: false, maxLeaves: 63 };
    expect(rowsThatFit(table, 64_000 * MIB)).toBe(rowsThatFit(table, 3008 * MIB));
    expect(() => rowsThatFit({ ...table, features: 300_000 }, 3008 * MIB)).toThrow(/300,000 features do not fit/);
  });
});
