import { COLUMN_BYTES, type CodedColumn, type CodedRows, copyRows, SLACK_BYTES } from "./coded-columns.ts";
import binary, { type Exports } from "./generated/numbers.ts";
import { type Kernel, loadKernel } from "./loader.ts";

/** The floats that `addWeightedColumns` works in. */
const SCRATCH_FLOATS = 4 * 512 + 4;

/** Turns chosen rows of narrow columns into floats. */
export class NumberDecoder {
  private readonly kernel: Kernel<Exports> = loadKernel(binary);
  private floats = new Float64Array(0);
  private loaded = { columns: 0, rows: 0, orderAt: 0, end: 0 };

  /** Copies the rows into the kernel, in place of the earlier ones. */
  load(rows: CodedRows): void {
    this.loaded = { columns: rows.columns.length, rows: rows.order.length, ...copyRows(this.kernel, rows) };
  }

  /** The chosen rows from `start`: column `j` of row `i` is at `j * rows + i`. Valid until the next call. */
  decode(start: number, rows: number): Float64Array {
    const { columns, orderAt, end } = this.loaded;
    const out = this.room(columns * rows);
    this.kernel.exports.decodeColumns(this.kernel.heapStart, columns, orderAt + 2 * start, rows, end);
    return out;
  }

  /** Column `columns[j]` of the stored row `rows[i]` is at `j * rows.length + i`. Valid until the next call. */
  pick(columns: number[], rows: Uint16Array): Float64Array {
    const { exports, heapStart } = this.kernel;
    const { end } = this.loaded;
    const orderFloats = Math.ceil(rows.length / 4);
    const room = this.room(orderFloats + columns.length * rows.length);
    new Uint16Array(room.buffer, end, 4 * orderFloats).fill(0).set(rows);
    for (let j = 0; j < columns.length; j++) {
      const out = end + 8 * (orderFloats + j * rows.length);
      exports.decodeColumn(heapStart + columns[j] * COLUMN_BYTES, end, rows.length, out);
    }
    return room.subarray(orderFloats);
  }

  /** Adds the weighted columns to `sums`, which has an entry for each row. The bits are those of `addWeightedTerms`. */
  addWeighted(sums: Float64Array, weights: Float64Array): void {
    const { columns, rows, orderAt, end } = this.loaded;
    const [weightsAt, sumsAt] = [SCRATCH_FLOATS, SCRATCH_FLOATS + columns];
    const room = this.room(sumsAt + rows);
    room.set(weights, weightsAt);
    room.set(sums, sumsAt);
    const { exports, heapStart } = this.kernel;
    exports.addWeightedColumns(end + 8 * sumsAt, heapStart, columns, orderAt, rows, end + 8 * weightsAt, end);
    sums.set(room.subarray(sumsAt));
  }

  /** Of the finite cells of these rows; nothing if there are none. Without `powers`, those two sums are 0. */
  describe({ values, base, divisor }: Omit<CodedColumn, "fill">, order: Uint16Array, powers: boolean) {
    this.load({ columns: [{ values, base, divisor, fill: Number.NaN }], order });
    // Subtracting one of the values first avoids losing precision to a large common offset.
    const pivot = this.decode(0, order.length).find((value) => !Number.isNaN(value));
    if (pivot === undefined) return undefined;
    const [floats, outAt] = [this.floats, this.loaded.end];
    const pairs = Math.ceil(order.length / 2);
    const totals = outAt / 8 + 2 * pairs;
    floats[outAt / 8 + order.length] = Number.NaN;
    this.kernel.exports.summarise(outAt, pairs, pivot, totals * 8);
    const [count, sum, min, max] = floats.subarray(totals, totals + 4);
    const mean = pivot + sum / count;
    if (!powers) return { count, min, max, mean, squares: 0, cubes: 0 };
    this.kernel.exports.sumPowers(outAt, pairs, mean, totals * 8);
    return { count, min, max, mean, squares: floats[totals], cubes: floats[totals + 1] };
  }

  /** So many floats after the loaded rows. */
  private room(length: number): Float64Array {
    const start = this.loaded.end / 8;
    const needed = start + length + (2 * SLACK_BYTES) / 8;
    if (needed > this.floats.length) this.floats = new Float64Array(this.kernel.reserve(8 * needed));
    return this.floats.subarray(start, start + length);
  }
}

let shared: NumberDecoder | undefined;

/** All the rows as floats: column `j` of row `i` is at `j * order.length + i`. Valid until the next call. */
export function decodeRows(rows: CodedRows): Float64Array {
  shared ??= new NumberDecoder();
  shared.load(rows);
  return shared.decode(0, rows.order.length);
}
