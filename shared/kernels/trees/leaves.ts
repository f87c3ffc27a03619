import type { Sums } from "./histograms.ts";
import { CHUNK_ROWS, LEAF_SUM_BYTES } from "./layout.ts";
import type { Instance } from "./memory.ts";
import { type Role, scoreIndex } from "./rows.ts";
import { type BinnedTree, writeSplits } from "./tree.ts";

/** Sends a trainer's rows down a finished tree, for one thread. Rows come a chunk at a time. */
export class LeafKernel {
  /** The leaves of the tree that this thread set, in the kernel's order. */
  private order: number[] = [];

  constructor(private readonly instance: Instance) {}

  /** Notes the range of each feature's bins in a chunk. Call it before any tree is added. */
  findRanges(role: Role, start: number, count: number): void {
    const { exports, at, shape } = this.instance;
    exports.findRanges(at[role].columns + start, at[role].stride, shape.features, count, this.rangesOf(role, start));
  }

  /** Sets the splits for all threads. */
  setSplits(tree: BinnedTree): void {
    this.order = writeSplits(tree, new Uint8Array(this.instance.buffer, this.instance.at.splits));
  }

  /** Sets that tree's values for all threads. */
  setValues(values: Float64Array): void {
    new Float64Array(this.instance.buffer, this.instance.at.values).set(this.order.map((leaf) => values[leaf]));
  }

  /** Adds the tree to one output. With `isFound`, `sumLeaves` has found these rows' leaves already. */
  addTree(role: Role, splits: number, output: number, start: number, count: number, isFound = false): void {
    const { exports, at, own, shape } = this.instance;
    const leaves = isFound ? this.foundLeaves(start) : this.find(role, splits, start, count, own.leaves);
    const scores = at[role].scores + 8 * scoreIndex(start, output, shape.outputs);
    exports.prefetch(scores, 8 * count);
    exports.addLeafValues(leaves, count, at.values, scores);
  }

  clearSums(part: number, splits: number): void {
    new Float64Array(this.instance.buffer, this.sumsOf(part), ((splits + 1) * LEAF_SUM_BYTES) / 8).fill(0);
  }

  /** Finds the leaves of training rows, and adds their terms to the sums of `part`. */
  sumLeaves(part: number, splits: number, output: number, start: number, count: number): void {
    const { exports, at, own, shape } = this.instance;
    const leaves = this.find("training", splits, start, count, this.foundLeaves(start));
    const terms = at.terms + 8 * (output * shape.trainingRows + start);
    exports.prefetch(terms, 8 * count);
    exports.sumByLeaf(leaves, count, terms, splits + 1, own.scratch, this.sumsOf(part));
  }

  /** By leaf, the totals of the first `parts` sums. */
  totals(parts: number): Sums[] {
    const { buffer } = this.instance;
    const totals = this.order.map(() => ({ gradient: 0, curvature: 0, rows: 0 }));
    for (let part = 0; part < parts; part++) {
      const floats = new Float64Array(buffer, this.sumsOf(part));
      for (let place = 0; place < totals.length; place++) {
        const total = totals[this.order[place]];
        total.gradient += floats[4 * place];
        total.curvature += floats[4 * place + 1];
        total.rows += floats[4 * place + 2];
      }
    }
    return totals;
  }

  private find(role: Role, splits: number, start: number, count: number, leaves: number): number {
    const { exports, at, own } = this.instance;
    const { columns, stride } = at[role];
    exports.findLeaves(
      at.splits,
      splits,
      columns + start,
      stride,
      this.rangesOf(role, start),
      count,
      own.scratch,
      leaves,
    );
    return leaves;
  }

  private rangesOf(role: Role, start: number): number {
    const { at, shape } = this.instance;
    return at[role].ranges + (2 * shape.features * start) / CHUNK_ROWS;
  }

  /** The partitions are over by then, so their spare list is free. */
  private foundLeaves(start: number): number {
    return this.instance.at.spareList + 2 * start;
  }

  private sumsOf(part: number): number {
    return this.instance.at.leafSums + part * this.instance.shape.maxLeaves * LEAF_SUM_BYTES;
  }
}
