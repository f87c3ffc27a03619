import binary from "./generated/scanner.ts";
import { type Kernel, loadKernel } from "./loader.ts";

export interface NarrowExports {
  narrowedAddress(): number;
  narrowIntegers(values: number, rows: number): void;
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
}

const ARRAYS = { 1: Uint8Array, 2: Uint16Array, 4: Uint32Array, 8: Float64Array };

/** A view of the column that the kernel narrowed last. */
export function lastNarrowed(exports: NarrowExports, buffer: ArrayBuffer, at: number, rows: number): Narrowed {
  const facts = new Float64Array(buffer, exports.narrowedAddress(), 5);
  const values = new ARRAYS[facts[0] as keyof typeof ARRAYS](buffer, at, rows);
  return { values, base: facts[1], divisor: facts[2], missing: facts[3], fractional: facts[4] === 1 };
}

let kernel: Kernel<NarrowExports> | undefined;

function narrowed(numbers: Float64Array | Int32Array, method: "narrowFloats" | "narrowIntegers"): Narrowed {
  kernel ??= loadKernel(binary);
  const { exports, heapStart } = kernel;
  const buffer = kernel.reserve(heapStart + numbers.byteLength + 64);
  new Uint8Array(buffer, heapStart).set(new Uint8Array(numbers.buffer, numbers.byteOffset, numbers.byteLength));
  exports[method](heapStart, numbers.length);
  const column = lastNarrowed(exports, buffer, heapStart, numbers.length);
  return { ...column, values: column.values.slice() };
}

/** A copy of the floats in the narrowest form that is exact. */
export const narrow = (floats: Float64Array): Narrowed => narrowed(floats, "narrowFloats");

/** The same for integers, among which the least of 32 bits is a missing cell. */
export const narrowIntegers = (integers: Int32Array): Narrowed => narrowed(integers, "narrowIntegers");
