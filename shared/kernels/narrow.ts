import { type Allocate, copyOf } from "../base/typed-arrays.ts";
import binary from "./generated/scanner.ts";
import { type Kernel, loadKernel } from "./loader.ts";

export interface NarrowExports {
  narrowedAddress(): number;
  narrowFloats(values: number, rows: number): void;
}

/** A value is `(base + values[row]) / divisor`, and missing at the largest code or NaN. */
export interface Narrowed {
  values: Uint8Array | Uint16Array | Uint32Array | Float64Array;
  base: number;
  divisor: number;
  missing: number;
  /** Some value is negative or not whole. */
  fractional: boolean;
  /** Every value is 0, 1 or missing. */
  binary: boolean;
}

export const ARRAYS = { 1: Uint8Array, 2: Uint16Array, 4: Uint32Array, 8: Float64Array };

/** A view of the column that the kernel narrowed last. */
export function lastNarrowed(exports: NarrowExports, buffer: ArrayBuffer, at: number, rows: number): Narrowed {
  const facts = new Float64Array(buffer, exports.narrowedAddress(), 6);
  const values = new ARRAYS[facts[0] as keyof typeof ARRAYS](buffer, at, rows);
  return {
    values,
    base: facts[1],
    divisor: facts[2],
    missing: facts[3],
    fractional: facts[4] === 1,
    binary: facts[5] === 1,
  };
}

let kernel: Kernel<NarrowExports> | undefined;

/** A copy of the floats in the narrowest form that is exact. */
export function narrow(floats: Float64Array, allocate?: Allocate): Narrowed {
  kernel ??= loadKernel(binary);
  const { exports, heapStart } = kernel;
  const buffer = kernel.reserve(heapStart + floats.byteLength + 64);
  new Float64Array(buffer, heapStart, floats.length).set(floats);
  exports.narrowFloats(heapStart, floats.length);
  const column = lastNarrowed(exports, buffer, heapStart, floats.length);
  column.values = copyOf(column.values, allocate);
  return column;
}
