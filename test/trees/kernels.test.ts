import fc from "fast-check";
import { expect, test } from "vitest";
import { randomNumbers } from "../../shared/base/random.ts";
import { treeAdder } from "../../shared/kernels/trees/forest.ts";
import { Booster } from "../../shared/models/trees/booster.ts";
import { trainerShape } from "../../shared/models/trees/capacity.ts";
import { candidatesOf } from "../../shared/models/trees/settings.ts";
import { withTeam } from "../../shared/models/trees/team.ts";
import { leftBins } from "../../shared/models/trees/tree.ts";

const FEATURES = 3;

function leavesOf(tree, bins) {
  const [rows, goesLeft] = [bins.length / FEATURES, leftBins(tree)];
  return Array.from({ length: rows }, (_, row) => {
    let node = tree.feature.length > 0 ? 0 : ~0;
    while (node >= 0) node = (goesLeft[node](bins[tree.feature[node] * rows + row]) ? tree.left : tree.right)[node];
    return ~node;
  });
}

/** Each split divides a leaf that is drawn at random, or with `isComb` the newest. A leaf's value is its number. */
function randomTree(splits, random, isComb) {
  const tree = { feature: [], threshold: [], missingLeft: [], sets: [], left: [], right: [], values: [0] };
  for (let split = 0; split < splits; split++) {
    const leaf = isComb ? split : Math.floor((split + 1) * random());
    for (const side of [tree.left, tree.right]) if (side.includes(~leaf)) side[side.indexOf(~leaf)] = split;
    const isSet = random() < 0.3;
    tree.feature.push(Math.floor(FEATURES * random()));
    tree.threshold.push(isSet ? 0 : 1 + Math.floor(255 * random()));
    tree.missingLeft.push(Number(random() < 0.5));
    if (isSet) tree.sets.push(...Array.from({ length: 32 }, () => Math.floor(256 * random())));
    tree.left.push(~leaf);
    tree.right.push(~(split + 1));
    tree.values.push(split + 1);
  }
  return { ...tree, sets: Uint8Array.from(tree.sets) };
}

test("rows reach the leaves that a walk finds, also where runs of them share a range of bins", () => {
  const cases = fc.record({
    seed: fc.nat(),
    splits: fc.constantFrom(0, 1, 7, 62, 255, 256),
    rows: fc.constantFrom(1, 7, 9, 17, 1985, 4100),
    width: fc.constantFrom(1, 2, 40, 256),
    isComb: fc.boolean(),
  });
  const check = fc.property(cases, ({ seed, splits, rows, width, isComb }) => {
    const random = randomNumbers(seed);
    const tree = randomTree(splits, random, isComb);
    const lowest = Array.from({ length: FEATURES }, () => (random() < 0.4 ? 0 : (257 - width) * random()));
    const bins = Uint8Array.from({ length: FEATURES * rows }, (_, cell) => {
      return Math.floor(lowest[Math.floor(cell / rows)]) + width * random();
    });
    const scores = new Float64Array(rows);
    treeAdder([tree], FEATURES, 1)(bins, scores);
    expect(scores.join()).toBe(leavesOf(tree, bins).join());
  });
  fc.assert(check, { seed: 1, numRuns: 200 });
});

function withBooster(loss, rows, settings, use) {
  const table = { features: FEATURES, outputs: 1, weighted: rows.weights !== undefined, maxLeaves: 8 };
  const problem = {
    features: Array.from({ length: FEATURES }, () => ({ bins: 256, categorical: false, direction: 0 })),
    limits: { lambda: 0, minRows: 3, minCurvature: 0, levelSmoothing: 10 },
    loss: { name: loss },
  };
  return withTeam(trainerShape(table, { training: rows.targets.length, validation: 0 }, 1), problem, async (team) => {
    const booster = new Booster(team, { colsample: 1, randomSplits: 0, ...settings }, { weight: 1, gradient: 1 }, 1);
    const curves = { training: [] };
    booster.add("training", rows);
    booster.seal();
    booster.evaluate(curves);
    return use(booster, curves.training[0], team);
  });
}

test.each([false, true])("the logistic terms are the formula's to single precision; weighted: %s", async (weighted) => {
  const [count, random] = [2003, randomNumbers(2)];
  const scores = Float64Array.from({ length: count }, (_, row) => (row === 0 ? 0 : 30 * (2 * random() - 1) ** 3));
  const targets = scores.map(() => Number(random() < 0.5));
  const weights = scores.map(() => (weighted ? 2 * random() : 1));
  const rows = { bins: new Uint8Array(FEATURES * count), scores, targets, weights: weighted ? weights : undefined };
  await withBooster("logistic", rows, {}, (booster, meanLoss) => {
    const { gradients, curvatures } = booster.termsOf(Uint32Array.from(scores.keys()), [0]);
    let loss = 0;
    for (const [row, score] of scores.entries()) {
      const [p, q] = [1 / (1 + Math.exp(-score)), 1 / (1 + Math.exp(score))];
      expect(gradients[row] / (weights[row] * (targets[row] ? -q : p))).toBeCloseTo(1, 5);
      expect(curvatures[row] / (weights[row] * p * q)).toBeCloseTo(1, 5);
      loss -= weights[row] * Math.log(targets[row] ? p : q);
    }
    expect((meanLoss * weights.reduce((sum, weight) => sum + weight)) / loss).toBeCloseTo(1, 7);
  });
});

function noisySteps(count) {
  const random = randomNumbers(3);
  const bins = Uint8Array.from({ length: FEATURES * count }, () => 256 * random());
  const targets = Float64Array.from({ length: count }, (_, row) => bins[row] / 256 + 4 * random() - 2.5);
  return { bins, targets, scores: new Float64Array(count) };
}

test("each row is drawn with its probability, and the sample's sums estimate those of all rows", async () => {
  const rows = noisySteps(1001);
  await withBooster("squared", rows, {}, (_booster, _loss, team) => {
    const [draws, times] = [400, new Array(1001).fill(0)];
    let sizes = 0;
    for (let seed = 0; seed < draws; seed++) {
      const count = team.rows.listRows(0, 0, 1001, { seed: seed * 7919, a: 0.5, b: 0.1, c: 0 });
      for (const row of team.rows.list.subarray(0, count)) times[row]++;
      sizes += team.rows.listedSizes[0] / draws;
    }
    expect(times.length).toBe(1001);
    for (const [row, target] of rows.targets.entries()) {
      // Four and a half standard errors, at the most.
      expect(Math.abs(times[row] / draws - Math.min(1, Math.hypot(0.5 * target, 0.1)))).toBeLessThan(0.113);
    }
    expect(sizes / rows.targets.reduce((sum, target) => sum + Math.abs(target), 0)).toBeCloseTo(1, 2);
  });
});

test.each([
  [1, 1],
  [0.1, 3],
])("at a rate of %d, a sampled tree's values are all rows' means, times at most %d", async (learningRate, longest) => {
  const rows = noisySteps(9001);
  const tree = await withBooster("squared", rows, { learningRate, subsample: 0.2 }, (booster) => booster.grow(0));
  const reached = leavesOf(tree, rows.bins);
  const factors = Array.from(tree.values, (value, leaf) => {
    const own = rows.targets.filter((_, row) => reached[row] === leaf);
    expect(tree.cover[leaf]).toBe(own.length);
    return (value * own.length) / own.reduce((sum, target) => sum + target) / learningRate;
  });
  expect(factors.length).toBe(8);
  for (const factor of factors) expect(factor).toBeCloseTo(factors[0], 3);
  expect(factors[0]).toBeGreaterThan(1 - 1e-4);
  expect(factors[0]).toBeLessThan(longest + 1e-4);
});

test.each([
  [{ trees: [100] }, 200_000, 1],
  [{ trees: [100] }, 600_000, 0.5],
  [{ trees: [100] }, 9_000_000, 0.2],
  [{ trees: [100], rowsInMemory: 100_000 }, 9_000_000, 1],
  [{ trees: [100], loss: "quantile" }, 9_000_000, 1],
  [{}, 200_000, 0.5],
])("with %j on %d rows, a tree is grown on a share of %d", (model, rows, subsample) => {
  expect(candidatesOf({ model }, rows)).toMatchObject([{ subsample }]);
});
