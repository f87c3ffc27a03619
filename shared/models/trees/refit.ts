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
