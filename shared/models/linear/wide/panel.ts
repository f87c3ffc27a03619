import type { ExampleBatch, PartRange } from "../../../features/batch.ts";
import { triangle } from "../../../kernels/floats.ts";
import { MAX_LOG_LOSS } from "../../../summaries/class-scores.ts";
import { SparseTerms } from "./sparse.ts";
import { TOTALS, type Workspace } from "./workspace.ts";

/** Some rows of one part. The kernels take `padded` rows, of which the last few have no weight. */
interface Panel {
  part: number;
  start: number;
  rows: number;
  padded: number;
}

function loadRows(workspace: Workspace, heap: Float64Array, batch: ExampleBatch, panel: Panel): void {
  const { kernel, layout, at, stride } = workspace;
  const { start, rows, padded } = panel;
  heap.set(batch.target.subarray(start, start + rows), at.target / 8);
  const weights = heap.subarray(at.rowWeights / 8, at.rowWeights / 8 + padded).fill(0, rows);
  if (batch.weight) weights.set(batch.weight.subarray(start, start + rows));
  else weights.fill(1, 0, rows);
  if (layout.dense.length === 0) return;
  const first = at.columns + stride;
  batch.dense(start, rows, heap.subarray(first / 8), workspace.rows);
  layout.dense.forEach((term, j) => {
    const column = first + term * stride;
    heap.fill(layout.center[j], column / 8 + rows, column / 8 + padded);
    kernel.exports.standardise(first + j * stride, column, padded, layout.center[j], 1 / layout.scale[j]);
  });
}

/** Turns one model's margins into the loss's derivatives, or into zeros where it holds these rows out. */
function applyLoss(workspace: Workspace, heap: Float64Array, index: number, { part, padded }: Panel): void {
  const { kernel, shape, models, at, stride, lanes, curvatureLanes } = workspace;
  const { outputs, curvature } = shape;
  const { heldOut, classWeights } = models[index];
  const held = part === heldOut;
  const ownLanes = curvatureLanes / models.length;
  const margins = at.values + index * outputs * stride;
  const curvatures = at.values + (lanes + index * ownLanes) * stride;
  let weights = at.rowWeights;
  if (classWeights && !held) {
    weights = at.modelWeights;
    const [out, given, target] = [weights / 8, at.rowWeights / 8, at.target / 8];
    for (let row = 0; row < padded; row++) heap[out + row] = heap[given + row] * classWeights[heap[target + row]];
  }
  const totals = at.totals + 8 * (index * TOTALS + (held ? TOTALS / 2 : 0));
  const cap = held ? MAX_LOG_LOSS : Infinity;
  const { squaredLoss, logisticLoss, softmaxLoss, softmaxCurvature } = kernel.exports;
  if (shape.loss === "squared") squaredLoss(margins, curvatures, at.target, weights, padded, totals);
  else if (shape.loss === "logistic") logisticLoss(margins, curvatures, at.target, weights, padded, totals, cap);
  else softmaxLoss(margins, at.probabilities, at.target, weights, padded, totals, cap, stride, outputs);
  if (held) {
    heap.fill(0, margins / 8, (margins + outputs * stride) / 8);
    heap.fill(0, curvatures / 8, (curvatures + ownLanes * stride) / 8);
  } else if (shape.loss === "softmax" && curvature !== "none") {
    softmaxCurvature(curvatures, at.probabilities, weights, padded, stride, outputs, Number(curvature === "full"));
  }
}

/** Only the cells that a row touches are visited, so a one-hot column costs as much as one number. */
function addHessian(workspace: Workspace, sparse: SparseTerms, padded: number): void {
  const { kernel, layout, at, stride, dense, curvatureLanes: lanes } = workspace;
  const { multiplyColumns, addColumnProducts, pairCells, scatter } = kernel.exports;
  const curvatures = at.values + workspace.lanes * stride;
  const slots = workspace.paired > dense ? layout.slots.length : 0;
  const cell = (index: number) => at.hessian + 8 * lanes * index;
  for (let j = 0; j < dense; j++) {
    multiplyColumns(at.products, curvatures, stride, lanes, at.columns + j * stride, padded);
    addColumnProducts(at.products, stride, lanes, at.columns, j + 1, padded, cell(triangle(j)));
    for (let slot = 0; slot < slots; slot++) {
      pairCells(at.cells, sparse.indexes(slot), at.zeros, padded);
      scatter(at.products, stride, lanes, at.cells, 4, padded, cell(j));
    }
  }
  for (let slot = 1; slot < slots; slot++) {
    for (let other = 0; other < slot; other++) {
      pairCells(at.cells, sparse.indexes(slot), sparse.indexes(other), padded);
      scatter(curvatures, stride, lanes, at.cells, 4, padded, at.hessian);
    }
  }
}

function addPanel(workspace: Workspace, heap: Float64Array, sparse: SparseTerms, panel: Panel): void {
  const { kernel, shape, models, at, stride, lanes, sumLanes, dense } = workspace;
  const { combineColumns, addColumnProducts, excessOfSquares } = kernel.exports;
  const { start, rows, padded } = panel;
  combineColumns(at.values, stride, lanes, at.columns, dense, padded, at.weights);
  sparse.addToMargins(start, rows, padded);
  for (let model = 0; model < models.length; model++) applyLoss(workspace, heap, model, panel);
  if (models.every(({ heldOut }) => heldOut === panel.part)) return;
  addColumnProducts(at.values, stride, sumLanes, at.columns, dense, padded, at.sums);
  sparse.addToSums(start, rows, padded);
  if (workspace.paired > 0) addHessian(workspace, sparse, padded);
  if (shape.curvature === "diagonal") {
    const features = at.columns + stride;
    excessOfSquares(features, stride, dense - 1, padded);
    addColumnProducts(at.values + lanes * stride, stride, lanes, features, dense - 1, padded, at.excess + 8 * lanes);
  }
}

/** Adds these rows of a batch, in order and at least one, to the sums of every model in the workspace. */
export function addRanges(workspace: Workspace, batch: ExampleBatch, ranges: PartRange[]): void {
  const sparse = new SparseTerms(workspace, batch, ranges[0].start, ranges[ranges.length - 1].end);
  const heap = new Float64Array(workspace.kernel.reserve(0));
  for (const { part, start: first, end } of ranges) {
    for (let start = first; start < end; start += workspace.rows) {
      const rows = Math.min(workspace.rows, end - start);
      const panel = { part, start, rows, padded: 4 * Math.ceil(rows / 4) };
      loadRows(workspace, heap, batch, panel);
      addPanel(workspace, heap, sparse, panel);
    }
  }
  sparse.finish();
}
