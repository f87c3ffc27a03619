import type { Split, Sums } from "../../kernels/trees/histograms.ts";
import { NO_HISTOGRAM, type Team } from "./jobs.ts";
import type { Leaf, Splitter } from "./splitting.ts";
import type { Tree } from "./tree.ts";

const rowsOf = ({ start, end }: Leaf) => end - start;

export function newtonStep({ gradient, curvature }: Sums, { low, high }: Pick<Leaf, "low" | "high">, lambda: number) {
  return Math.max(low, Math.min(high, -gradient / (curvature + lambda)));
}

/** Grows one tree leaf-wise: it always splits the leaf that gains most. */
class Grower {
  readonly leaves: Leaf[];
  private readonly splits: Split[] = [];
  private readonly children = { left: [] as number[], right: [] as number[] };
  /** For each leaf but a lone root, the split that it hangs from. */
  private readonly parents: number[] = [];
  private readonly freeHistograms: number[];

  constructor(
    private readonly team: Team,
    private readonly splitter: Splitter,
    private readonly maxDepth: number,
  ) {
    this.freeHistograms = Array.from({ length: team.memory.shape.histograms }, (_, histogram) => histogram);
    const root = { start: 0, end: splitter.rows, depth: 0, low: -Infinity, high: Infinity, value: 0 };
    this.leaves = [{ ...root, histogram: NO_HISTOGRAM }];
    if (this.maySplit(this.leaves[0])) this.search(this.leaves[0]);
  }

  /** Gives false once the tree is complete. */
  splitBestLeaf(): boolean {
    const { leaves, splits, children, parents } = this;
    let index = 0;
    for (let other = 1; other < leaves.length; other++) {
      if ((leaves[other].split?.gain ?? 0) > (leaves[index].split?.gain ?? 0)) index = other;
    }
    const leaf = leaves[index];
    if (!leaf.split || leaves.length === this.team.memory.shape.maxLeaves) return false;
    this.splitter.partition(leaf, leaf.split);
    const [left, right] = this.childrenOf(leaf, leaf.split);
    if (splits.length > 0) {
      const side = children.left[parents[index]] === ~index ? children.left : children.right;
      side[parents[index]] = splits.length;
    }
    children.left.push(~index);
    children.right.push(~leaves.length);
    parents[index] = parents[leaves.length] = splits.length;
    splits.push(leaf.split);
    leaves[index] = left;
    leaves.push(right);
    this.searchChildren(leaf.histogram, rowsOf(left) <= rowsOf(right) ? [left, right] : [right, left]);
    return true;
  }

  private maySplit(leaf: Leaf): boolean {
    const { memory, limits } = this.team;
    return (
      this.leaves.length < memory.shape.maxLeaves && leaf.depth < this.maxDepth && rowsOf(leaf) >= 2 * limits.minRows
    );
  }

  private childrenOf({ start, end, depth, low, high }: Leaf, split: Split): [Leaf, Leaf] {
    const child = (from: number, to: number, sums: Sums): Leaf => {
      const value = newtonStep(sums, { low, high }, this.team.limits.lambda);
      return { start: from, end: to, depth: depth + 1, low, high, value, histogram: NO_HISTOGRAM, split: undefined };
    };
    const [left, right] = [
      child(start, start + split.left.rows, split.left),
      child(start + split.left.rows, end, split.right),
    ];
    const { direction } = this.team.features[split.feature];
    if (direction !== 0) {
      const [lower, upper] = direction > 0 ? [left, right] : [right, left];
      lower.high = upper.low = (left.value + right.value) / 2;
    }
    return [left, right];
  }

  /** Only the smaller child's rows are summed, unless the parent has had to give up its histogram. */
  private searchChildren(parentHistogram: number, [smaller, larger]: Leaf[]): void {
    larger.histogram = parentHistogram;
    if (this.maySplit(larger) && parentHistogram !== NO_HISTOGRAM) this.search(smaller, larger);
    else for (const leaf of [smaller, larger]) if (this.maySplit(leaf)) this.search(leaf);
    for (const leaf of [smaller, larger]) {
      if (leaf.split || leaf.histogram === NO_HISTOGRAM) continue;
      this.freeHistograms.push(leaf.histogram);
      leaf.histogram = NO_HISTOGRAM;
    }
  }

  private search(leaf: Leaf, sibling?: Leaf): void {
    leaf.histogram = this.freeHistograms.pop() ?? this.evictHistogram(sibling);
    this.splitter.search(leaf, sibling);
  }

  /** Takes the histogram of the leaf that is cheapest to sum again. */
  private evictHistogram(spared: Leaf | undefined): number {
    const holders = this.leaves.filter((leaf) => leaf.histogram !== NO_HISTOGRAM && leaf !== spared);
    const smallest = holders.reduce((least, leaf) => (rowsOf(leaf) < rowsOf(least) ? leaf : least));
    const { histogram } = smallest;
    smallest.histogram = NO_HISTOGRAM;
    return histogram;
  }

  tree(): Tree {
    const { splits, leaves, children } = this;
    return {
      feature: new Uint32Array(splits.map((split) => split.feature)),
      threshold: new Uint8Array(splits.map((split) => split.threshold)),
      missingLeft: new Uint8Array(splits.map((split) => Number(split.missingLeft))),
      sets: new Uint8Array(Buffer.concat(splits.flatMap((split) => split.set ?? []))),
      left: new Int32Array(children.left),
      right: new Int32Array(children.right),
      gain: new Float64Array(splits.map((split) => split.gain)),
      values: new Float64Array(leaves.map((leaf) => leaf.value)),
      cover: new Uint32Array(leaves.map(rowsOf)),
    };
  }
}

/** The tree's values are Newton steps in the units of the stored terms. A tree that finds no split has the value 0. */
export function growTree(team: Team, splitter: Splitter, maxDepth: number): { tree: Tree; leaves: Leaf[] } {
  const grower = new Grower(team, splitter, maxDepth);
  while (grower.splitBestLeaf());
  return { tree: grower.tree(), leaves: grower.leaves };
}
