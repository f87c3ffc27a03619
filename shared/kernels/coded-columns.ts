import type { Kernel } from "./loader.ts";

/** A cell is `(base + values[row]) / divisor`. The largest code of its width, and a float that is not finite, give `fill`. */
export interface CodedColumn {
  values: Uint8Array | Uint16Array | Uint32Array | Float64Array;
  base: number;
  divisor: number;
  fill: number;
}

/** The rows `order` of some columns. */
export interface CodedRows {
  columns: readonly CodedColumn[];
  order: Uint16Array;
}

export const COLUMN_BYTES = 40;
/** Kernels take several rows at a time, and so read and write a little past the last. */
export const SLACK_BYTES = 32;
const MISSING_CODES = [0, 0xff, 0xffff, 0, 0xffffffff];

const aligned = (bytes: number) => (bytes + 15) & ~15;

function bytesOf(items: CodedColumn["values"]): Uint8Array {
  return items instanceof Uint8Array ? items : new Uint8Array(items.buffer, items.byteOffset, items.byteLength);
}

/** Copies rows to the start of a kernel's heap, as `assembly/lib/coded-columns.ts` reads them. */
export function copyRows(kernel: Kernel<unknown>, { columns, order }: CodedRows): { orderAt: number; end: number } {
  const { heapStart } = kernel;
  const orderAt = heapStart + aligned(columns.length * COLUMN_BYTES);
  let at = orderAt + aligned(order.byteLength) + SLACK_BYTES;
  const buffer = kernel.reserve(columns.reduce((end, { values }) => end + aligned(values.byteLength), at));
  const [bytes, words, floats] = [new Uint8Array(buffer), new Uint32Array(buffer), new Float64Array(buffer)];
  bytes.set(bytesOf(order), orderAt);
  bytes.fill(0, orderAt + order.byteLength, at);
  for (let j = 0; j < columns.length; j++) {
    const { values, base, divisor, fill } = columns[j];
    const entry = (heapStart + j * COLUMN_BYTES) / 8;
    words[2 * entry] = at;
    words[2 * entry + 1] = values.BYTES_PER_ELEMENT;
    floats[entry + 1] = base;
    floats[entry + 2] = divisor;
    floats[entry + 3] = fill;
    floats[entry + 4] = MISSING_CODES[values.BYTES_PER_ELEMENT] ?? Number.NaN;
    bytes.set(bytesOf(values), at);
    at += aligned(values.byteLength);
  }
  return { orderAt, end: at };
}
