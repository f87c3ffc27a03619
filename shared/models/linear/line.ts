import { type FeatureBatch, NO_FEATURE, type Slot } from "../../features/batch.ts";
import type { Design } from "../../features/design.ts";
import { panelRows } from "../../features/terms/dense.ts";
import { addByCode } from "../../kernels/codes.ts";
import { addWeightedTerms, termPanel } from "../../kernels/weighted-terms.ts";

/** `intercept + weights . features`, with a weight for each feature of the saved design, unscaled. */
export interface Line {
  intercept: number;
  weights: Float64Array;
}

/** Gives the transformed target. */
export interface LinearPredictor extends Line {
  kind: "linear";
}

let levelWeights = new Float64Array(0);

const weightOf = (weights: Float64Array, feature: number) => (feature === NO_FEATURE ? 0 : weights[feature]);

/** Fetches each level's weight once, so that the loop over rows stays in cache. */
function addSlot(out: Float64Array, at: number, rows: number, { codes, features }: Slot, weights: Float64Array): void {
  if (features.length > rows) {
    for (let row = 0; row < rows; row++) out[at + row] += weightOf(weights, features[codes[row]]);
    return;
  }
  if (levelWeights.length < features.length) levelWeights = new Float64Array(rows);
  const own = levelWeights;
  for (let code = 0; code < features.length; code++) own[code] = weightOf(weights, features[code]);
  addByCode(out.subarray(at, at + rows), codes, own.subarray(0, features.length));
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
  const stride = Math.min(rows + (rows % 2), panelRows(terms));
  const panel = termPanel(terms, stride);
  for (let start = 0; start < rows && terms > 0; start += stride) {
    const count = Math.min(stride, rows - start);
    batch.dense(start, count, panel, stride);
    for (let k = 0; k < lines.length; k++) {
      addWeightedTerms(
        out.subarray(k * rows + start, k * rows + start + count),
        lines[k].weights.subarray(0, terms),
        stride,
      );
    }
  }
  for (let k = 0; k < lines.length; k++) addSparse(out, k * rows, batch, lines[k].weights);
  return out;
}
