import { type BinnedTree, SET_BYTES } from "../../kernels/trees/tree.ts";

export interface Tree extends BinnedTree {
  /** By split: twice the decrease of the training loss, to second order. */
  gain: Float64Array;
  /** By leaf: how many of the trainer's training rows reach it. A split's cover is the sum of its leaves'. */
  cover: Uint32Array;
}

/** Trees with their arrays joined end to end. Children still count from the start of their own tree. */
export interface Forest extends Tree {
  /** The number of splits of each tree. It has one more leaf. */
  splits: Uint32Array;
}

type Numbers = Tree[keyof Tree];

export function joinTrees(trees: Tree[]): Forest {
  function joined<Kind extends Numbers>(Of: new (length: number) => Kind, key: keyof Tree): Kind {
    const all = new Of(trees.reduce((sum, tree) => sum + tree[key].length, 0));
    let filled = 0;
    for (const tree of trees) {
      all.set(tree[key], filled);
      filled += tree[key].length;
    }
    return all;
  }
  return {
    splits: Uint32Array.from(trees, (tree) => tree.feature.length),
    feature: joined(Uint32Array, "feature"),
    threshold: joined(Uint8Array, "threshold"),
    missingLeft: joined(Uint8Array, "missingLeft"),
    sets: joined(Uint8Array, "sets"),
    left: joined(Int32Array, "left"),
    right: joined(Int32Array, "right"),
    gain: joined(Float64Array, "gain"),
    values: joined(Float64Array, "values"),
    cover: joined(Uint32Array, "cover"),
  };
}

/** The trees, as views of the forest's arrays. */
export function treesOf(forest: Forest): Tree[] {
  let [start, firstSet] = [0, 0];
  return Array.from(forest.splits, (count, index) => {
    const end = start + count;
    const threshold = forest.threshold.subarray(start, end);
    const setsEnd = threshold.reduce((sum, bin) => sum + (bin === 0 ? SET_BYTES : 0), firstSet);
    const tree = {
      feature: forest.feature.subarray(start, end),
      threshold,
      missingLeft: forest.missingLeft.subarray(start, end),
      sets: forest.sets.subarray(firstSet, setsEnd),
      left: forest.left.subarray(start, end),
      right: forest.right.subarray(start, end),
      gain: forest.gain.subarray(start, end),
      values: forest.values.subarray(start + index, end + index + 1),
      cover: forest.cover.subarray(start + index, end + index + 1),
    };
    [start, firstSet] = [end, setsEnd];
    return tree;
  });
}

/** For each split, which of the 256 bins go left. */
export function leftBins({ threshold, missingLeft, sets }: BinnedTree): ((bin: number) => boolean)[] {
  let nextSet = 0;
  return Array.from(threshold, (last, split) => {
    if (last > 0) return (bin: number) => (bin === 0 ? missingLeft[split] === 1 : bin <= last);
    const first = SET_BYTES * nextSet++;
    return (bin: number) => ((sets[first + (bin >> 3)] >> (bin & 7)) & 1) === 1;
  });
}

/** A row's score for output `k` is its offset, plus `base[k]`, plus its leaves in trees `k`, `k + outputs`, and so on. */
export interface Ensemble {
  base: number[];
  forest: Forest;
}

/** For each split, the sum of `byLeaf` over the leaves below it. */
export function splitTotals({ left, right }: BinnedTree, byLeaf: ArrayLike<number>): Float64Array {
  const totals = new Float64Array(left.length);
  const totalOf = (node: number) => (node < 0 ? byLeaf[~node] : totals[node]);
  // A split's children come after it.
  for (let split = left.length - 1; split >= 0; split--) totals[split] = totalOf(left[split]) + totalOf(right[split]);
  return totals;
}
