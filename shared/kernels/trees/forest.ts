import { layOut } from "../floats.ts";
import binary, { type Exports } from "../generated/forest.ts";
import { type Kernel, loadKernel } from "../loader.ts";
import { type BinnedTree, LEAF_SCRATCH_BYTES, SPLIT_BYTES, writeSplits } from "./tree.ts";

/** With bin 0 for the missing values, a bin's number then fits a byte. */
export const MAX_EDGES = 254;
/** Rows whose bins and scores stay in the cache while all trees pass over them. */
const PANEL_ROWS = 1984;

let binner: Kernel<Exports> | undefined;

/** Writes each value's bin: 0 for NaN, else 1 plus the number of edges below it. */
export function binValues(values: Float64Array, edges: Float64Array, bins: Uint8Array): void {
  binner ??= loadKernel(binary);
  const count = values.length;
  const { at, buffer } = layOut(binner, { edges: 256, values: count + 4, bins: count / 8 + 1 });
  const firstStep = 2 ** (31 - Math.clz32(edges.length || 1));
  new Float64Array(buffer, at.edges, 2 * firstStep).fill(Infinity, edges.length).set(edges);
  new Float64Array(buffer, at.values, count).set(values);
  binner.exports.binValues(at.values, count, at.edges, firstStep, at.bins);
  bins.set(new Uint8Array(buffer, at.bins, count));
}

/**
 * Adds the trees' values to the scores, in the trees' order. Tree `t` belongs to output `t % outputs`. Feature `f` of row
 * `r` is `bins[f * rows + r]`, and output `k` is `scores[k * rows + r]`.
 */
export type TreeAdder = (bins: Uint8Array, scores: Float64Array) => void;

export function treeAdder(trees: BinnedTree[], features: number, outputs: number): TreeAdder {
  const kernel = loadKernel<Exports>(binary);
  const splitCount = trees.reduce((sum, tree) => sum + tree.feature.length, 0);
  const { at, buffer } = layOut(kernel, {
    splits: Math.ceil((splitCount * SPLIT_BYTES) / 8),
    values: splitCount + trees.length,
    columns: (features * PANEL_ROWS) / 8,
    ranges: Math.ceil(features / 4),
    scratch: LEAF_SCRATCH_BYTES / 8,
    leaves: PANEL_ROWS / 4,
    scores: outputs * PANEL_ROWS,
  });
  let before = 0;
  const placed = trees.map((tree, index) => {
    const [splits, values] = [at.splits + before * SPLIT_BYTES, at.values + 8 * (before + index)];
    const leaves = writeSplits(tree, new Uint8Array(buffer, splits));
    new Float64Array(buffer, values).set(leaves.map((leaf) => tree.values[leaf]));
    before += tree.feature.length;
    return { splits, count: tree.feature.length, values, scores: at.scores + 8 * (index % outputs) * PANEL_ROWS };
  });
  const columns = new Uint8Array(buffer, at.columns, features * PANEL_ROWS);
  const panel = new Float64Array(buffer, at.scores, outputs * PANEL_ROWS);
  const { findRanges, findLeaves, addLeafValues } = kernel.exports;

  return (bins, scores) => {
    const rows = scores.length / outputs;
    for (let start = 0; start < rows; start += PANEL_ROWS) {
      const size = Math.min(PANEL_ROWS, rows - start);
      for (let f = 0; f < features; f++) {
        columns.set(bins.subarray(f * rows + start, f * rows + start + size), f * PANEL_ROWS);
      }
      for (let k = 0; k < outputs; k++) {
        panel.set(scores.subarray(k * rows + start, k * rows + start + size), k * PANEL_ROWS);
      }
      findRanges(at.columns, PANEL_ROWS, features, size, at.ranges);
      for (const tree of placed) {
        findLeaves(tree.splits, tree.count, at.columns, PANEL_ROWS, at.ranges, size, at.scratch, at.leaves);
        addLeafValues(at.leaves, size, tree.values, tree.scores);
      }
      for (let k = 0; k < outputs; k++) {
        scores.set(panel.subarray(k * PANEL_ROWS, k * PANEL_ROWS + size), k * rows + start);
      }
    }
  };
}
