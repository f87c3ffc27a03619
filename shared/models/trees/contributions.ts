// TreeSHAP, with a feature's absence modelled by the training rows that went each way (Lundberg, Erion and Lee, 2018).
//
// On the path to a leaf, let a feature have o = 1 if the row follows all its splits and otherwise 0, and z the product
// of the shares of the training rows that follow them. The leaf adds to feature i its value times
//   (o_i - z_i) * integral over t in [0, 1] of the product, over the other features j, of (z_j + (o_j - z_j) t).
// The integrand is a polynomial, so Gauss-Legendre quadrature is exact, and one walk through a tree serves all leaves.
import type { Design } from "../../features/design.ts";
import type { Explainer } from "../learner.ts";
import { binRows } from "./binning.ts";
import type { TreePredictor } from "./predictor.ts";
import { leftBins, type Tree, treesOf } from "./tree.ts";

const SECONDS_PER_SPLIT = 6e-8;

/** The points in (0, 1) and weights that integrate any polynomial of a degree below `2 * count`. */
function gaussLegendre(count: number) {
  const [points, weights] = [new Float64Array(count), new Float64Array(count)];
  for (let i = 0; i < count; i++) {
    let [x, slope] = [Math.cos((Math.PI * (i + 0.75)) / (count + 0.5)), 1];
    for (let step = 0; step < 8; step++) {
      let [value, previous] = [1, 0];
      for (let n = 1; n <= count; n++) [value, previous] = [((2 * n - 1) * x * value - (n - 1) * previous) / n, value];
      slope = (count * (x * value - previous)) / (x * x - 1);
      x -= value / slope;
    }
    points[i] = (1 - x) / 2;
    weights[i] = 1 / ((1 - x * x) * slope * slope);
  }
  return { points, weights };
}

/** Edge `2 * s` goes left from split `s`, and edge `2 * s + 1` right. A split comes after its parent. */
interface Edges {
  children: Int32Array;
  /** For each split, the edge that leads to it; -1 for the root. */
  entry: Int32Array;
  /** For each split, the nearest edge above it that splits the same term, or -1. */
  earlier: Int32Array;
  /** The share of a split's training rows that take the edge. */
  shares: Float64Array;
  /** The greatest number of distinct terms on a path. */
  depth: number;
  /** The mean value of the training rows. */
  mean: number;
}

/** `terms` has the design's term for each of the forest's features. */
function edgesOf({ feature, left, right, cover, values }: Tree, terms: number[]): Edges {
  const splits = feature.length;
  const children = Int32Array.from({ length: 2 * splits }, (_, edge) => (edge % 2 ? right : left)[edge >> 1]);
  const [entry, earlier] = [new Int32Array(splits).fill(-1), new Int32Array(splits)];
  const [rows, means, shares] = [new Float64Array(splits), new Float64Array(splits), new Float64Array(2 * splits)];
  const rowsAt = (node: number) => (node < 0 ? cover[~node] : rows[node]);
  for (let split = splits - 1; split >= 0; split--) {
    rows[split] = rowsAt(left[split]) + rowsAt(right[split]);
    for (const edge of [2 * split, 2 * split + 1]) {
      const child = children[edge];
      shares[edge] = rows[split] > 0 ? rowsAt(child) / rows[split] : 0.5;
      means[split] += shares[edge] * (child < 0 ? values[~child] : means[child]);
      if (child >= 0) entry[child] = edge;
    }
  }
  const depths = new Uint32Array(splits);
  for (let split = 0; split < splits; split++) {
    let edge = entry[split];
    while (edge >= 0 && terms[feature[edge >> 1]] !== terms[feature[split]]) edge = entry[edge >> 1];
    earlier[split] = edge;
    depths[split] = (split > 0 ? depths[entry[split] >> 1] : 0) + Number(edge < 0);
  }
  return { children, entry, earlier, shares, depth: Math.max(1, ...depths), mean: splits > 0 ? means[0] : values[0] };
}

/** An edge's state for a row: it follows all of the feature's splits so far, leaves them here, or left them earlier. */
const [FOLLOWS, LEAVES, LEFT_EARLIER] = [0, 1, 2];

/**
 * For each edge, state and point: the factor by which the edge changes the product, and the change in
 * (o - z) / (z + (o - z) t) times the point's weight. Along a path those changes add up to the feature's last value.
 */
function tablesOf({ earlier, shares, depth }: Edges) {
  const { points, weights } = gaussLegendre(Math.ceil(depth / 2));
  const [factors, changes] = [0, 1].map(() => new Float64Array(3 * shares.length * points.length));
  const products = new Float64Array(shares.length);
  for (let edge = 0; edge < shares.length; edge++) {
    const before = earlier[edge >> 1] < 0 ? 1 : products[earlier[edge >> 1]];
    const z = before * shares[edge];
    products[edge] = z;
    points.forEach((t, point) => {
      const at = (state: number) => (3 * edge + state) * points.length + point;
      const [old, own] = [before + (1 - before) * t, z + (1 - z) * t];
      factors[at(FOLLOWS)] = own / old;
      factors[at(LEAVES)] = (z * (1 - t)) / old;
      factors[at(LEFT_EARLIER)] = shares[edge];
      changes[at(FOLLOWS)] = weights[point] * ((1 - z) / own - (1 - before) / old);
      changes[at(LEAVES)] = weights[point] * (-1 / (1 - t) - (1 - before) / old);
    });
  }
  return { factors, changes, points: points.length };
}

/** Gives a function that adds one tree's contributions for a row to `out`. Both arrays hold feature after feature. */
function treeExplainer(tree: Tree, edges: Edges) {
  const { feature, values } = tree;
  const { children, entry, earlier } = edges;
  const { factors, changes, points } = tablesOf(edges);
  const goesLeft = leftBins(tree);
  const states = new Uint8Array(children.length);
  // For edge e at (e + 1) * points: on the way down the product, and on the way up the sum of its leaves' values times theirs.
  const sums = new Float64Array((children.length + 1) * points).fill(1);
  return (bins: Uint8Array, rows: number, row: number, out: Float64Array) => {
    for (let split = 0; split < feature.length; split++) {
      const taken = goesLeft[split](bins[feature[split] * rows + row]) ? 2 * split : 2 * split + 1;
      const hasLeft = earlier[split] >= 0 && states[earlier[split]] !== FOLLOWS;
      const above = (entry[split] + 1) * points;
      for (let edge = 2 * split; edge < 2 * split + 2; edge++) {
        states[edge] = hasLeft ? LEFT_EARLIER : edge === taken ? FOLLOWS : LEAVES;
        const table = (3 * edge + states[edge]) * points;
        const value = children[edge] < 0 ? values[~children[edge]] : 1;
        for (let p = 0; p < points; p++) sums[(edge + 1) * points + p] = value * sums[above + p] * factors[table + p];
      }
    }
    for (let split = feature.length - 1; split >= 0; split--) {
      const [own, above] = [(2 * split + 1) * points, (entry[split] + 1) * points];
      const leftTable = (6 * split + states[2 * split]) * points;
      const rightTable = (6 * split + 3 + states[2 * split + 1]) * points;
      let contribution = 0;
      for (let p = 0; p < points; p++) {
        contribution += sums[own + p] * changes[leftTable + p] + sums[own + points + p] * changes[rightTable + p];
        if (split > 0) sums[above + p] = sums[own + p] + sums[own + points + p];
      }
      out[feature[split] * rows + row] += contribution;
    }
  };
}

/** A long category is several features of the trees, which are present or absent together. */
export function forestExplainer({ base, features, forest }: TreePredictor, design: Design): Explainer {
  const trees = treesOf(forest);
  const terms = features.map((feature) =>
    feature.kind === "number" ? feature.term : design.dense.length + feature.slot,
  );
  const edges = trees.map((tree) => edgesOf(tree, terms));
  const bases = base.slice();
  for (const [index, { mean }] of edges.entries()) bases[index % base.length] += mean;
  return (batch, predicted, out) => {
    const { rows } = batch;
    const bins = binRows(features, design, batch, { start: 0, end: rows });
    const rowsOfOutput = base.map((): number[] => []);
    for (let row = 0; row < rows; row++) {
      const output = base.length > 1 ? predicted[row] : 0;
      rowsOfOutput[output].push(row);
      out.base[row] = bases[output];
    }
    const sums = new Float64Array(features.length * rows);
    for (const [index, tree] of trees.entries()) {
      const own = rowsOfOutput[index % base.length];
      if (own.length === 0) continue;
      // The tables of all trees at once could take gigabytes.
      const addRow = treeExplainer(tree, edges[index]);
      for (const row of own) addRow(bins, rows, row, sums);
    }
    for (const [index, term] of terms.entries()) out.add(term, sums.subarray(index * rows, (index + 1) * rows));
  };
}

export function secondsToExplain({ base, forest }: TreePredictor): number {
  return (SECONDS_PER_SPLIT * forest.feature.length) / base.length;
}
