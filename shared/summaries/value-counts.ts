import { countValues } from "../kernels/rows.ts";
import { missingCode } from "../table/cells.ts";
import type { NumberCells } from "../table/types.ts";
import type { Summary } from "./summary.ts";

/** Ascending finite values with the number of rows of each. */
export interface CountedValues {
  values: Float64Array;
  counts: Float64Array;
}

/**
 * Exact counts while there are at most `maxValues` distinct values. Past that, each value loses its last
 * `droppedBits` bits, as few as needed. That does not depend on the values' order, so any chunking gives the same bins.
 */
export interface ValueCounts extends CountedValues {
  maxValues: number;
  droppedBits: number;
}

const scratch = new DataView(new ArrayBuffer(8));

function withLowBits(value: number, bits: number, set: boolean): number {
  const low = bits >= 32 ? -1 : 2 ** bits - 1;
  const high = bits > 32 ? 2 ** (bits - 32) - 1 : 0;
  scratch.setFloat64(0, value);
  scratch.setInt32(0, set ? scratch.getInt32(0) | high : scratch.getInt32(0) & ~high);
  scratch.setInt32(4, set ? scratch.getInt32(4) | low : scratch.getInt32(4) & ~low);
  return scratch.getFloat64(0);
}

/** The least and the greatest value that a bin may hold. */
export function binRange({ values, droppedBits }: ValueCounts, bin: number): [low: number, high: number] {
  const inner = values[bin];
  const outer = Math.max(-Number.MAX_VALUE, Math.min(Number.MAX_VALUE, withLowBits(inner, droppedBits, true) || 0));
  if (inner === 0) return [-outer, outer];
  return inner > 0 ? [inner, outer || Number.MAX_VALUE] : [outer || -Number.MAX_VALUE, inner];
}

/** Merges two ascending lists, after dropping bits; gives up past `maxValues` values. */
function combine(
  a: CountedValues,
  b: CountedValues,
  droppedBits: number,
  maxValues: number,
): CountedValues | undefined {
  const capacity = Math.min(maxValues, a.values.length + b.values.length);
  const [values, counts] = [new Float64Array(capacity), new Float64Array(capacity)];
  let size = 0;
  for (let i = 0, j = 0; i < a.values.length || j < b.values.length; ) {
    const fromA = j === b.values.length || (i < a.values.length && a.values[i] <= b.values[j]);
    const exact = fromA ? a.values[i] : b.values[j];
    // Adding 0 turns -0 into 0.
    const value = (droppedBits > 0 ? withLowBits(exact, droppedBits, false) : exact) + 0;
    if (size === 0 || values[size - 1] !== value) {
      if (size === maxValues) return undefined;
      values[size++] = value;
    }
    counts[size - 1] += fromA ? a.counts[i++] : b.counts[j++];
  }
  return { values: values.subarray(0, size), counts: counts.subarray(0, size) };
}

function mergeCounts(value: ValueCounts, more: CountedValues, minDroppedBits: number): ValueCounts {
  for (let droppedBits = Math.max(value.droppedBits, minDroppedBits); ; droppedBits++) {
    const combined = combine(value, more, droppedBits, value.maxValues);
    if (combined) return { maxValues: value.maxValues, droppedBits, ...combined };
  }
}

export const valueCounts: Summary<ValueCounts, CountedValues, number> = {
  empty: (maxValues) => ({ maxValues, droppedBits: 0, values: new Float64Array(0), counts: new Float64Array(0) }),
  add: (value, more) => mergeCounts(value, more, 0),
  merge: (earlier, later) => mergeCounts(earlier, later, later.droppedBits),
};

/** Counts the finite values from `low` to `high`. */
export const countFloats: (floats: Float64Array, low?: number, high?: number) => CountedValues = countValues;

/** Counts the finite values of these rows. Small codes are counted in an array, which is far quicker than sorting. */
export function countCells({ values: codes, base, divisor }: NumberCells, rows: Uint16Array): CountedValues {
  const missing = missingCode(codes);
  if (!(missing <= Math.max(255, 16 * rows.length))) {
    const floats = new Float64Array(rows.length);
    for (let i = 0; i < rows.length; i++) {
      floats[i] = codes[rows[i]] === missing ? Number.NaN : (base + codes[rows[i]]) / divisor;
    }
    return countFloats(floats);
  }
  const codeCounts = new Uint32Array(missing + 1);
  for (let i = 0; i < rows.length; i++) codeCounts[codes[rows[i]]]++;
  const used: number[] = [];
  for (let code = 0; code < missing; code++) if (codeCounts[code] > 0) used.push(code);
  return {
    values: Float64Array.from(used, (code) => (base + code) / divisor),
    counts: Float64Array.from(used, (code) => codeCounts[code]),
  };
}

/** The part of `counted` from `low` to `high`. */
export function valuesBetween({ values, counts }: CountedValues, low: number, high: number): CountedValues {
  let start = 0;
  while (start < values.length && values[start] < low) start++;
  let end = start;
  while (end < values.length && values[end] <= high) end++;
  return { values: values.subarray(start, end), counts: counts.subarray(start, end) };
}
