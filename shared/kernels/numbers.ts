import binary, { type Exports } from "./generated/numbers.ts";
import { type Kernel, loadKernel } from "./loader.ts";

/** A cell is `(base + values[row]) / divisor`. The largest code of its width, and a float that is not finite, give `fill`. */
export interface CodedColumn {
  values: Uint8Array | Uint16Array | Uint32Array | Float64Array;
  base: number;
  divisor: number;
  fill: number;
}

/** The kernel works on four rows at a time, and so reads and writes a little past the last. */
const SLACK_BYTES = 32;
const aligned = (bytes: number) => Math.ceil(bytes / 16) * 16;

/** Turns chosen rows of narrow columns into floats. */
export class NumberDecoder {
  private readonly kernel: Kernel<Exports> = loadKernel(binary);
  private bytes = new Uint8Array(0);
  private words = new Uint32Array(0);
  private floats = new Float64Array(0);
  private columns = 0;
  private orderAt = 0;
  private outAt = 0;

  /** Copies the columns and the rows to choose into the kernel, in place of the earlier ones. */
  load(columns: readonly CodedColumn[], order: Uint16Array): void {
    const { heapStart } = this.kernel;
    this.columns = columns.length;
    this.orderAt = heapStart + aligned(columns.length * 40);
    let at = this.orderAt + aligned(order.byteLength) + SLACK_BYTES;
    this.outAt = columns.reduce((end, { values }) => end + aligned(values.byteLength), at);
    this.reserve(this.outAt);
    this.copy(order, this.orderAt);
    this.bytes.fill(0, this.orderAt + order.byteLength, at);
    for (let j = 0; j < columns.length; j++) {
      const { values, base, divisor, fill } = columns[j];
      const { floats } = this;
      const entry = heapStart / 8 + 5 * j;
      this.words[2 * entry] = at;
      this.words[2 * entry + 1] = values.BYTES_PER_ELEMENT;
      floats[entry + 1] = base;
      floats[entry + 2] = divisor;
      floats[entry + 3] = fill;
      floats[entry + 4] = 256 ** values.BYTES_PER_ELEMENT - 1;
      if (values instanceof Float64Array) floats.set(values, at / 8);
      else this.copy(values, at);
      at += aligned(values.byteLength);
    }
  }

  /** The chosen rows from `start`: column `j` of row `i` is at `j * rows + i`. Valid until the next call. */
  decode(start: number, rows: number): Float64Array {
    this.reserve(this.outAt + this.columns * rows * 8 + 2 * SLACK_BYTES);
    this.kernel.exports.decodeColumns(this.kernel.heapStart, this.columns, this.orderAt + 2 * start, rows, this.outAt);
    return this.floats.subarray(this.outAt / 8, this.outAt / 8 + this.columns * rows);
  }

  /** Of the finite cells of these rows; nothing if there are none. Without `powers`, those two sums are 0. */
  describe(column: Omit<CodedColumn, "fill">, order: Uint16Array, powers: boolean) {
    this.load([{ ...column, fill: Number.NaN }], order);
    const values = this.decode(0, order.length);
    // Subtracting one of the values first avoids losing precision to a large common offset.
    const pivot = values.find((value) => !Number.isNaN(value));
    if (pivot === undefined) return undefined;
    const { floats, outAt } = this;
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

  private copy(items: CodedColumn["values"], at: number): void {
    this.bytes.set(new Uint8Array(items.buffer, items.byteOffset, items.byteLength), at);
  }

  private reserve(end: number): void {
    if (end <= this.bytes.length) return;
    const buffer = this.kernel.reserve(end);
    this.bytes = new Uint8Array(buffer);
    this.words = new Uint32Array(buffer);
    this.floats = new Float64Array(buffer);
  }
}
