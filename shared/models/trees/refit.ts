import type { Sums } from "../../kernels/trees/histograms.ts";
import { newtonStep } from "./grower.ts";
import { RESULTS, type Team } from "./jobs.ts";
import type { Leaf } from "./splitting.ts";
import { splitTotals, type Tree } from "./tree.ts";

/** Clips the leaves' values so that each monotone split's sides stay on their own sides of a bound between their means. */
function restoreMonotone({ features }: Team, tree: Tree, values: Float64Array): void {
  const { feature, left, right, cover } = tree;
  const [covers, sums] = [
    splitTotals(tree, cover),
    splitTotals(
      tree,
      values.map((value, leaf) => value * cover[leaf]),
    ),
  ];
  const meanOf = (node: number) => (node < 0 ? values[~node] : sums[node] / covers[node]);
  const bounds = new Map([[0, [-Infinity, Infinity]]]);
  for (let split = 0; split < feature.length; split++) {
    const [low, high] = bounds.get(split) as number[];
    const { direction } = features[feature[split]];
    const middle = Math.max(low, Math.min(high, (meanOf(left[split]) + meanOf(right[split])) / 2));
    bounds.set(left[split], [direction < 0 ? middle : low, direction > 0 ? middle : high]);
    bounds.set(right[split], [direction > 0 ? middle : low, direction < 0 ? middle : high]);
  }
  for (const [node, [low, high]] of bounds) if (node < 0) values[~node] = Math.max(low, Math.min(high, values[~node]));
}

/** For losses whose Newton step has no meaningful length: each leaf's value with the least loss on its rows. */
export function refitLeaves(team: Team, tree: Tree, leaves: Leaf[]): Float64Array {
  const { queue, results } = team;
  if (leaves.length === 1) return tree.values;
  for (const [leaf, { start, end }] of leaves.entries()) results.set([start, end], RESULTS * leaf);
  queue.run("refitLeaf", leaves.length);
  const values = tree.values.map((_, leaf) => results[RESULTS * leaf]);
  restoreMonotone(team, tree, values);
  return values;
}

const MAX_STRETCH = 3;

/**
 * The values of a tree that was grown on a sample, without the sample's noise. They are the Newton steps on all rows,
 * stretched as far as the sample's own values go in their direction. Unstretched, the trees would learn more slowly
 * than their rate says.
 */
export function valuesOnAllRows(tree: Tree, leaves: Leaf[], totals: Sums[], lambda: number, learningRate: number) {
  if (leaves.length === 1) return tree.values;
  const steps = tree.values.map((_, leaf) => newtonStep(totals[leaf], leaves[leaf], lambda));
  let [along, square] = [0, 0];
  for (const [leaf, { curvature }] of totals.entries()) {
    along += curvature * steps[leaf] * tree.values[leaf];
    square += curvature * steps[leaf] * steps[leaf];
  }
  // With the rate, it must not pass the Newton step.
  const stretch = Math.max(1, Math.min(along / square || 1, MAX_STRETCH, 1 / learningRate));
  return steps.map((step) => step * stretch);
}
