import { triangle } from "../floats.ts";
import { LOSS_SUMS, type SumMemory } from "./memory.ts";
import { SparseTerms } from "./sparse.ts";
import type { Rows } from "./types.ts";

/** Some rows of one part. The kernels take `padded` rows, of which the last few have no weight. */
interface Panel {
  part: number;
  start: number;
  rows: number;
  padded: number;
  hasOffsets: boolean;
}

function loadRows(memory: SumMemory, heap: Float64Array, batch: Rows, { start, rows, padded }: Panel): void {
  const { kernel, map, at, stride } = memory;
  heap.set(batch.target.subarray(start, start + rows), at.target / 8);
  if (batch.offset) heap.set(batch.offset.subarray(start, start + rows), at.offsets / 8);
  const weights = heap.subarray(at.rowWeights / 8, at.rowWeights / 8 + padded).fill(0, rows);
  if (batch.weight) weights.set(batch.weight.subarray(start, start + rows));
  else weights.fill(1, 0, rows);
  if (map.dense.length === 0) return;
  const first = at.columns + stride;
  batch.dense(start, rows, heap.subarray(first / 8), memory.rows);
  map.dense.forEach((term, j) => {
    const column = first + term * stride;
    heap.fill(map.center[j], column / 8 + rows, column / 8 + padded);
    kernel.exports.standardise(first + j * stride, column, padded, map.center[j], 1 / map.scale[j]);
  });
}

/** Replaces each model's scores by the weighted derivatives of its loss, or by zeros if it does not train on the rows. */
function applyLosses(memory: SumMemory, heap: Float64Array, { part, padded }: Panel): void {
  const { kernel, shape, models, at, stride, lanes } = memory;
  const { outputs, curvature } = shape;
  const { addLossSums, multiplyColumns, softmaxCurvature } = kernel.exports;
  const floats = (address: number, length = outputs * memory.rows) => heap.subarray(address / 8, address / 8 + length);
  const target = floats(at.target, padded);
  const terms = {
    values: floats(at.losses, padded),
    gradients: floats(at.gradients),
    curvatures: floats(at.curvatures),
  };
  const ownLanes = memory.curvatureLanes / models.length;
  const classes = shape.classifies ? Math.max(2, outputs) : 0;
  models.forEach(({ training, validation, classWeights, trainingLoss, validationLoss }, index) => {
    const scores = at.values + index * outputs * stride;
    const curvatures = at.values + (lanes + index * ownLanes) * stride;
    const trains = training.includes(part);
    const weights = trains && classWeights ? at.modelWeights : at.rowWeights;
    for (let row = 0; trains && classWeights && row < padded; row++) {
      heap[weights / 8 + row] = heap[at.rowWeights / 8 + row] * classWeights[target[row]];
    }
    if (trains || validation.includes(part)) {
      (trains ? trainingLoss : validationLoss).evaluate(floats(scores), target, terms, memory.rows);
      const totals = at.totals + 8 * LOSS_SUMS * (2 * index + Number(!trains));
      const cap = trains ? Infinity : shape.maxValidationLoss;
      addLossSums(totals, at.losses, cap, scores, stride, classes, at.target, weights, padded);
    }
    if (!trains) {
      floats(scores).fill(0);
      floats(curvatures, ownLanes * memory.rows).fill(0);
      return;
    }
    multiplyColumns(scores, at.gradients, stride, outputs, weights, padded);
    if (ownLanes > outputs) softmaxCurvature(curvatures, at.gradients, stride, outputs, at.target, weights, padded);
    else if (curvature !== "none") multiplyColumns(curvatures, at.curvatures, stride, outputs, weights, padded);
  });
}

/** Only the cells that a row touches are visited, so a one-hot column costs as much as one number. */
function addHessian(memory: SumMemory, sparse: SparseTerms, padded: number): void {
  const { kernel, map, at, stride, dense, curvatureLanes: lanes } = memory;
  const { multiplyColumns, addColumnProducts, pairCells, scatter } = kernel.exports;
  const curvatures = at.values + memory.lanes * stride;
  const slots = memory.paired > dense ? map.slots.length : 0;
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

function addPanel(memory: SumMemory, heap: Float64Array, sparse: SparseTerms, panel: Panel): void {
  const { kernel, shape, models, at, stride, lanes, sumLanes, dense } = memory;
  const { combineColumns, addColumnProducts, addScaled, excessOfSquares } = kernel.exports;
  const { start, rows, padded } = panel;
  combineColumns(at.values, stride, lanes, at.columns, dense, padded, at.weights);
  sparse.addToScores(start, rows, padded);
  for (let lane = 0; lane < lanes && panel.hasOffsets; lane++)
    addScaled(at.values + lane * stride, at.offsets, 1, rows);
  applyLosses(memory, heap, panel);
  if (!models.some(({ training }) => training.includes(panel.part))) return;
  addColumnProducts(at.values, stride, sumLanes, at.columns, dense, padded, at.sums);
  sparse.addToSums(start, rows, padded);
  if (memory.paired > 0) addHessian(memory, sparse, padded);
  if (shape.curvature === "diagonal") {
    const features = at.columns + stride;
    excessOfSquares(features, stride, dense - 1, padded);
    addColumnProducts(at.values + lanes * stride, stride, lanes, features, dense - 1, padded, at.excess + 8 * lanes);
  }
}

/** Adds these ranges of a batch, which are in order, to the sums of every model that uses their part. */
export function addRows(memory: SumMemory, batch: Rows, given: { part: number; start: number; end: number }[]): void {
  const used = memory.models.flatMap(({ training, validation }) => [...training, ...validation]);
  const ranges = given.filter(({ part, start, end }) => start < end && used.includes(part));
  if (ranges.length === 0) return;
  const sparse = new SparseTerms(memory, batch, ranges[0].start, ranges[ranges.length - 1].end);
  const heap = new Float64Array(memory.kernel.reserve(0));
  for (const { part, start: first, end } of ranges) {
    for (let start = first; start < end; start += memory.rows) {
      const rows = Math.min(memory.rows, end - start);
      const panel = { part, start, rows, padded: 4 * Math.ceil(rows / 4), hasOffsets: batch.offset !== undefined };
      loadRows(memory, heap, batch, panel);
      addPanel(memory, heap, sparse, panel);
    }
  }
  sparse.finish();
}
