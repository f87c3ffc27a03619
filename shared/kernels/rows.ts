// Loops that every pass runs over its rows. In JavaScript each would run slowly, on each thread, until it was optimised.
import type { CodedColumn } from "./coded-columns.ts";
import binary, { type Exports } from "./generated/rows.ts";
import { staging } from "./staging.ts";

const place = staging<Exports>(binary);

type Items = CodedColumn["values"];

/** The rows from `start` to `end` whose `uniformAt(seed, position)` is below `share`. */
export function drawRows(
  seed: number,
  share: number,
  position: Float64Array,
  start = 0,
  end = position.length,
): Uint16Array {
  const { exports, at, memory } = place([position.subarray(start, end)], 2 * (end - start));
  const drawn = exports.drawRows(at[0], end - start, seed, share, at[1]);
  return new Uint16Array(memory.buffer, at[1], drawn).map((row) => start + row);
}

/** The positions in the table of these rows of a batch. */
export function positionsOf(firstRow: number, order: Uint16Array): Float64Array {
  const { exports, at, memory } = place([order], 8 * order.length);
  exports.addToRows(at[0], order.length, firstRow, at[1]);
  return new Float64Array(memory.buffer, at[1], order.length).slice();
}

/** The items of these rows, in a new array of the same kind. */
export function pickItems<Kind extends Items>(items: Kind, rows: Uint16Array): Kind {
  const width = items.BYTES_PER_ELEMENT;
  const { exports, at, memory } = place([items, rows], width * rows.length);
  exports.pickItems(at[0], width, at[1], rows.length, at[2]);
  const Picked = (width === 1 ? Uint8Array : items.constructor) as new (buffer: ArrayBufferLike) => Kind;
  return new Picked(memory.buffer.slice(at[2], at[2] + width * rows.length));
}

/** The rows in order of their keys, and where the rows of each key end. Valid until the next call of any function here. */
export function sortRows(keys: Uint8Array): { order: Uint16Array; ends: Uint32Array } {
  const { exports, at, memory } = place([keys], 1024 + 2 * keys.length);
  const ends = new Uint32Array(memory.buffer, at[1], 256).fill(0);
  exports.sortRows(at[0], keys.length, at[1], at[1] + 1024);
  return { order: new Uint16Array(memory.buffer, at[1] + 1024, keys.length), ends };
}

/** Sets `marks` to `mark` where a value less `origin` is at least `low` and below `high`. */
export function markBetween(
  marks: Uint8Array,
  mark: number,
  values: Float64Array,
  low: number,
  high: number,
  origin = 0,
): void {
  const { exports, at, memory } = place([marks, values], 0);
  exports.markBetween(at[0], at[1], values.length, origin, low, high, mark);
  marks.set(memory.subarray(at[0], at[0] + marks.length));
}

/** `values[i]` belongs to the row `order[i]`. Gives the lowest row whose value is from `low` to `high`, or Infinity. */
export function firstBetween(values: Float64Array, order: Uint16Array, low: number, high: number): number {
  const { exports, at } = place([values, order], 0);
  const first = exports.firstBetween(at[0], at[1], order.length, low, high);
  return first < 2 ** 16 ? first : Infinity;
}

/** Adds the rows' weighted squared and absolute errors to `sums`, one row after another. */
export function addErrors(
  sums: { squared: number; absolute: number },
  actual: Float64Array,
  predicted: Float64Array,
  weights?: Float64Array,
): void {
  const { exports, at, memory } = place([actual, predicted, weights ?? actual.subarray(0, 0)], 16);
  const both = new Float64Array(memory.buffer, at[3], 2);
  both.set([sums.squared, sums.absolute]);
  exports.addErrors(at[3], at[0], at[1], weights ? at[2] : 0, actual.length);
  [sums.squared, sums.absolute] = both;
}

/** The distinct values from `low` to `high`, ascending, and how often each occurs. By default, all finite ones. */
export function countValues(floats: Float64Array, low = -Number.MAX_VALUE, high = Number.MAX_VALUE) {
  const { exports, at, memory } = place([floats], 8 * floats.length);
  const distinct = exports.countValues(at[0], floats.length, low, high, at[1]);
  const [values, counts] = at.map((address) => new Float64Array(memory.buffer, address, distinct).slice());
  return { values, counts };
}
