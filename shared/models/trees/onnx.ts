// The trees as one TreeEnsembleRegressor of ai.onnx.ml 3, which every runtime has. It reads numbers as they are, and
// categories as their bins.
import type { Design } from "../../features/design.ts";
import type { Features } from "../../onnx/features.ts";
import type { Graph } from "../../onnx/graph.ts";
import { supervisedFile } from "../../onnx/index.ts";
import type { SavedModel } from "../learner.ts";
import { type Feature, levelIndexes } from "./binning.ts";
import type { TreePredictor } from "./predictor.ts";
import { leftBins, type Tree, treesOf } from "./tree.ts";

const FLOAT64 = 11;
const ALL_BINS = [...Array(256).keys()];

/** A matrix with a column for each feature. */
function featureMatrix(graph: Graph, design: Design, features: Feature[], { dense, slots }: Features): string {
  const columns = features.map((feature) => {
    if (feature.kind === "number") return graph.column(dense as string, feature.term);
    const term = design.slots[feature.slot];
    const levels = levelIndexes(
      term,
      new Uint32Array(term.width + 1).map((_, index) => term.first + index),
    );
    const bins = Float64Array.from(levels, (level) => feature.bins[level]);
    return graph.apply("Gather", [graph.constant(bins), slots[feature.slot]]);
  });
  // Trees without splits still need to know the number of rows.
  if (columns.length === 0) return dense ?? graph.matrix([graph.apply("Cast", [slots[0]], { to: FLOAT64 })]);
  return graph.matrix(columns);
}

interface Node {
  tree: number;
  id: number;
  mode: "BRANCH_LEQ" | "BRANCH_EQ" | "LEAF";
  feature: number;
  /** A threshold, or a leaf's value. */
  value: number;
  ifTrue: number;
  ifFalse: number;
  missingIsTrue: number;
}

/** A set becomes a chain of tests for equality. Runtimes want the node for "false" right after its parent. */
function nodesOf(tree: Tree, index: number, features: Feature[]): Node[] {
  const [nodes, goesLeft] = [[] as Node[], leftBins(tree)];
  const add = (mode: Node["mode"], value: number, feature = 0, missingIsTrue = 0): Node => {
    const id = nodes.length;
    nodes.push({
      tree: index,
      id,
      mode,
      feature,
      value,
      ifTrue: 0,
      ifFalse: mode === "LEAF" ? 0 : id + 1,
      missingIsTrue,
    });
    return nodes[id];
  };
  const pending = [{ node: tree.feature.length > 0 ? 0 : ~0, parents: [] as Node[] }];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const { node, parents } = next;
    for (const parent of parents) parent.ifTrue = nodes.length;
    if (node < 0) {
      add("LEAF", tree.values[~node]);
      continue;
    }
    const [column, threshold] = [tree.feature[node], tree.threshold[node]];
    const feature = features[column];
    const bound = feature.kind === "number" ? (feature.edges[threshold - 1] ?? Infinity) : threshold;
    const tests =
      threshold > 0
        ? [add("BRANCH_LEQ", bound, column, tree.missingLeft[node])]
        : ALL_BINS.filter(goesLeft[node]).map((bin) => add("BRANCH_EQ", bin, column));
    pending.push({ node: tree.left[node], parents: tests }, { node: tree.right[node], parents: [] });
  }
  return nodes;
}

/**
 * The operator rounds its sums to 32-bit floats. So each value is given as a multiple of `grid`, whose sums that leaves
 * exact, and a small rest. Sum `2 k` is the first part of output `k`, and sum `2 k + 1` the second.
 */
function addEnsemble(graph: Graph, matrix: string, { base, features, forest }: TreePredictor): string {
  const trees = treesOf(forest);
  const reach = trees.reduce((sum, { values }) => sum + Math.max(...values.map(Math.abs)), 0);
  const grid = 2 ** Math.ceil(Math.log2(reach || 1) - 23);
  const nodes = trees.flatMap((tree, index) => nodesOf(tree, index, features));
  const parts = nodes.flatMap(({ tree, id, mode, value }) => {
    if (mode !== "LEAF") return [];
    const [sum, whole] = [2 * (tree % base.length), Math.round(value / grid)];
    return [
      { tree, id, sum, value: whole },
      { tree, id, sum: sum + 1, value: value / grid - whole },
    ];
  });
  const sums = graph.apply("TreeEnsembleRegressor", [matrix], {
    n_targets: 2 * base.length,
    nodes_treeids: { ints: nodes.map(({ tree }) => tree) },
    nodes_nodeids: { ints: nodes.map(({ id }) => id) },
    nodes_modes: { strings: nodes.map(({ mode }) => mode) },
    nodes_featureids: { ints: nodes.map(({ feature }) => feature) },
    nodes_values_as_tensor: { doubles: Float64Array.from(nodes, ({ mode, value }) => (mode === "LEAF" ? 0 : value)) },
    nodes_truenodeids: { ints: nodes.map(({ ifTrue }) => ifTrue) },
    nodes_falsenodeids: { ints: nodes.map(({ ifFalse }) => ifFalse) },
    nodes_missing_value_tracks_true: { ints: nodes.map(({ missingIsTrue }) => missingIsTrue) },
    target_treeids: { ints: parts.map(({ tree }) => tree) },
    target_nodeids: { ints: parts.map(({ id }) => id) },
    target_ids: { ints: parts.map(({ sum }) => sum) },
    target_weights_as_tensor: { doubles: Float64Array.from(parts, ({ value }) => value) },
  });
  const joining = new Float64Array(2 * base.length ** 2);
  for (let sum = 0; sum < 2 * base.length; sum++) joining[sum * base.length + (sum >> 1)] = grid;
  const doubles = graph.apply("Cast", [sums], { to: FLOAT64 });
  const joined = graph.apply("MatMul", [doubles, graph.constant(joining, [2 * base.length, base.length])]);
  return graph.apply("Add", [joined, graph.constant(Float64Array.from(base))]);
}

export function toOnnx(saved: SavedModel<TreePredictor>): Uint8Array {
  const { design, predictor } = saved;
  return supervisedFile(saved, (graph, features) =>
    addEnsemble(graph, featureMatrix(graph, design, predictor.features, features), predictor),
  );
}
