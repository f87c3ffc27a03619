import type { FeatureBatch } from "../batch.ts";
import type { Design } from "../design.ts";
import { decoderOf, panelRows } from "./dense.ts";
import { pickRows } from "./slots.ts";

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

/** Dense term `terms[j]` of row `rows[i]` is at `j * rows.length + i`. Valid until the batch is decoded again. */
function pickDense(design: Design, batch: FeatureBatch, terms: number[], rows: Uint16Array): Float64Array {
  if (batch.coded) {
    return decoderOf(batch.coded()).pick(terms, pickRows(batch.coded().order, rows));
  }
  const [picked, all] = [new Float64Array(terms.length * rows.length), new Float64Array(design.dense.length)];
  for (const [i, row] of rows.entries()) {
    batch.dense(row, 1, all, 1);
    for (let j = 0; j < terms.length; j++) picked[j * rows.length + i] = all[terms[j]];
  }
  return picked;
}

/** Like `termValues`, for a few scattered rows: `terms[j]` of `rows[i]` is at `j * rows.length + i`. */
export function pickTerms(design: Design, batch: FeatureBatch, terms: number[], rows: Uint16Array): Float64Array {
  const [firstSlot, { length }] = [design.dense.length, rows];
  const dense = pickDense(
    design,
    batch,
    terms.filter((term) => term < firstSlot),
    rows,
  );
  if (dense.length === terms.length * length) return dense.slice();
  const picked = new Float64Array(terms.length * length);
  let taken = 0;
  for (const [j, term] of terms.entries()) {
    const slot = term < firstSlot ? undefined : batch.slots[term - firstSlot];
    if (slot) for (let i = 0; i < length; i++) picked[j * length + i] = slot.features[slot.codes[rows[i]]];
    else picked.set(dense.subarray(taken * length, ++taken * length), j * length);
  }
  return picked;
}
