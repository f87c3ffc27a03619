import { type FeatureBatch, NO_FEATURE, type Slot } from "../../features/batch.ts";
import type { Design } from "../../features/design.ts";
import { decoderOf, panelRows } from "../../features/terms/dense.ts";
import { addByCode } from "../../kernels/codes.ts";
import { weightTable } from "../../kernels/weight-table.ts";
import { addWeightedTerms, termPanel } from "../../kernels/weighted-terms.ts";

/** `intercept + weights . features`, with a weight for each feature of the saved design, unscaled. */
export interface Coefficients {
  intercept: number;
  weights: Float64Array;
}

type Fetch = (features: Uint32Array) => Float64Array;

/** When to copy the weights into a kernel: too many for the cache, few enough to hold twice, and enough rows to pay. */
const TABLED = { minWidth: 2 ** 17, maxWeights: 2 ** 24, minRows: 4096 };
const tables = new WeakMap<readonly Coefficients[], ReturnType<typeof weightTable>>();

const weightOf = (weights: Float64Array, feature: number) => (feature === NO_FEATURE ? 0 : weights[feature]);

function weightsOf(weights: Float64Array, features: Uint32Array): Float64Array {
  const own = new Float64Array(features.length);
  for (let code = 0; code < own.length; code++) own[code] = weightOf(weights, features[code]);
  return own;
}

function fetcherOf(outputs: readonly Coefficients[], output: number, rows: number): Fetch {
  const { weights } = outputs[output];
  const isLong = weights.length >= TABLED.minWidth && weights.length * outputs.length <= TABLED.maxWeights;
  if (!isLong || rows < TABLED.minRows) return (features) => weightsOf(weights, features);
  const table = tables.get(outputs) ?? weightTable(outputs.map((own) => own.weights));
  tables.set(outputs, table);
  return (features) => table(output, features);
}

/** Fetches each level's weight once, so that the loop over rows stays in cache. */
function addSlot(out: Float64Array, { codes, features }: Slot, weights: Float64Array, fetch: Fetch): void {
  if (features.length <= out.length) addByCode(out, codes, fetch(features));
  else for (let row = 0; row < out.length; row++) out[row] += weightOf(weights, features[codes[row]]);
}

function addSparse(
  out: Float64Array,
  { rows, slots, bags }: FeatureBatch,
  outputs: readonly Coefficients[],
  output: number,
): void {
  const { weights } = outputs[output];
  const fetch = fetcherOf(outputs, output, slots.length > 0 ? rows : 0);
  for (const slot of slots) addSlot(out, slot, weights, fetch);
  for (const { starts, features, counts } of bags) {
    for (let row = 0; row < rows; row++) {
      for (let word = starts[row]; word < starts[row + 1]; word++) out[row] += counts[word] * weights[features[word]];
    }
  }
}

function addDense(out: Float64Array, terms: number, outputs: readonly Coefficients[], batch: FeatureBatch): void {
  const { rows } = batch;
  const weights = outputs.map((own) => own.weights.subarray(0, terms));
  // Several outputs share the cost of decoding a panel.
  if (outputs.length === 1 && batch.coded) {
    decoderOf(batch.coded()).addWeighted(out, weights[0]);
    return;
  }
  const stride = Math.min(rows + (rows % 2), panelRows(terms));
  const panel = termPanel(terms, stride);
  for (let start = 0; start < rows; start += stride) {
    const count = Math.min(stride, rows - start);
    batch.dense(start, count, panel, stride);
    for (let k = 0; k < outputs.length; k++) {
      addWeightedTerms(out.subarray(k * rows + start, k * rows + start + count), weights[k], stride);
    }
  }
}

/** Output `k` of row `r` is at `k * rows + r`. A row gives the same bits in any batch. */
export function linearPredictors(design: Design, outputs: readonly Coefficients[], batch: FeatureBatch): Float64Array {
  const { rows } = batch;
  const out = new Float64Array(rows * outputs.length);
  for (let k = 0; k < outputs.length; k++) out.fill(outputs[k].intercept, k * rows, (k + 1) * rows);
  if (design.dense.length > 0) addDense(out, design.dense.length, outputs, batch);
  for (let k = 0; k < outputs.length; k++) addSparse(out.subarray(k * rows, (k + 1) * rows), batch, outputs, k);
  return out;
}
