import { type FeatureBatch, NO_FEATURE, type Slot } from "../../features/batch.ts";
import type { Design } from "../../features/design.ts";
import { panelRows } from "../../features/terms/dense.ts";
import { sameWidth } from "../../summaries/levels.ts";

/** `intercept + weights . features`, with a weight for each feature of the saved design, unscaled. */
export interface Line {
  intercept: number;
  weights: Float64Array;
}

/** Gives the transformed target. */
export interface LinearPredictor extends Line {
  kind: "linear";
}

let panel = new Float64Array(0);
let levelWeights = new Float64Array(0);

const weightOf = (weights: Float64Array, feature: number) => (feature === NO_FEATURE ? 0 : weights[feature]);

/** Four terms at a time, which saves loads and stores. Every row adds its terms in the same order. */
function addDense(out: Float64Array, at: number, rows: number, stride: number, weights: Float64Array, terms: number) {
  const values = panel;
  let term = 0;
  for (; term + 4 <= terms; term += 4) {
    const w0 = weights[term];
    const w1 = weights[term + 1];
    const w2 = weights[term + 2];
    const w3 = weights[term + 3];
    for (let i = 0, cell = term * stride; i < rows; i++, cell++) {
      const firstTwo = w0 * values[cell] + w1 * values[cell + stride];
      out[at + i] += firstTwo + (w2 * values[cell + 2 * stride] + w3 * values[cell + 3 * stride]);
    }
  }
  for (; term < terms; term++) for (let i = 0; i < rows; i++) out[at + i] += weights[term] * values[term * stride + i];
}

/** Fetches each level's weight once, so that the loop over rows stays in cache. */
function addSlot(out: Float64Array, at: number, rows: number, { codes, features }: Slot, weights: Float64Array): void {
  if (features.length > rows) {
    for (let row = 0; row < rows; row++) out[at + row] += weightOf(weights, features[codes[row]]);
    return;
  }
  if (levelWeights.length < features.length) levelWeights = new Float64Array(rows);
  const own = levelWeights;
  for (let code = 0; code < features.length; code++) own[code] = weightOf(weights, features[code]);
  const wide = sameWidth(codes);
  for (let row = 0; row < rows; row++) out[at + row] += own[wide[row]];
}

function addSparse(out: Float64Array, at: number, { rows, slots, bags }: FeatureBatch, weights: Float64Array): void {
  for (const slot of slots) addSlot(out, at, rows, slot, weights);
  for (const { starts, features, counts } of bags) {
    for (let row = 0; row < rows; row++) {
      for (let word = starts[row]; word < starts[row + 1]; word++)
        out[at + row] += counts[word] * weights[features[word]];
    }
  }
}

/** Line `k` of row `r` is at `k * rows + r`. A row gives the same bits in any batch. */
export function scoreLines(design: Design, lines: readonly Line[], batch: FeatureBatch): Float64Array {
  const { rows } = batch;
  const terms = design.dense.length;
  const out = new Float64Array(rows * lines.length);
  for (let k = 0; k < lines.length; k++) out.fill(lines[k].intercept, k * rows, (k + 1) * rows);
  const stride = Math.min(rows, panelRows(terms));
  if (panel.length < stride * terms) panel = new Float64Array(stride * terms);
  for (let start = 0; start < rows; start += stride) {
    const count = Math.min(stride, rows - start);
    batch.dense(start, count, panel, stride);
    for (let k = 0; k < lines.length; k++) addDense(out, k * rows + start, count, stride, lines[k].weights, terms);
  }
  for (let k = 0; k < lines.length; k++) addSparse(out, k * rows, batch, lines[k].weights);
  return out;
}
