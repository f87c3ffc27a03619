// A design's terms under one numbering: the dense ones, the slots, then the bags.
import type { FeatureBatch } from "../batch.ts";
import type { Design } from "../design.ts";
import { panelRows } from "./dense.ts";

/** For each term, the columns that it reads, which may be derived ones. */
export function columnsOfTerms({ dense, inputs, slots, bags }: Design): string[][] {
  return [
    ...dense.map(({ factors }) => factors.map((input) => inputs[input].column)),
    ...slots.map(({ sources }) => sources.map(({ column }) => column)),
    ...bags.map(({ column }) => [column]),
  ];
}

/** The dense terms of the rows from `start` to `end`, some rows at a time. Each panel is valid until the next. */
export function* densePanels({ dense }: Design, batch: FeatureBatch, start = 0, end = batch.rows) {
  const stride = Math.min(end - start, panelRows(dense.length));
  const values = new Float64Array(stride * dense.length);
  for (let first = start; first < end && dense.length > 0; first += stride) {
    const rows = Math.min(stride, end - first);
    batch.dense(first, rows, values, stride);
    yield { first, column: (term: number) => values.subarray(term * stride, term * stride + rows) };
  }
}

/** For each of `terms`, on the rows from `start` to `end`: a dense term's values, or the features that a slot sets. */
export function termValues(design: Design, batch: FeatureBatch, terms: number[], start = 0, end = batch.rows) {
  const firstSlot = design.dense.length;
  const values = terms.map((term) => {
    const own = new Float64Array(end - start);
    const slot = batch.slots[term - firstSlot];
    for (let i = 0; slot && i < own.length; i++) own[i] = slot.features[slot.codes[start + i]];
    return own;
  });
  if (terms.every((term) => term >= firstSlot)) return values;
  for (const { first, column } of densePanels(design, batch, start, end)) {
    for (const [i, term] of terms.entries()) if (term < firstSlot) values[i].set(column(term), first - start);
  }
  return values;
}
