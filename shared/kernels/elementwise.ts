// Faster than `Math.exp` and `Math.log`, and unlike them the same on every processor.
import binary from "./generated/elementwise.ts";
import { loadKernel } from "./loader.ts";

interface Exports {
  exp(values: number, length: number, maxExponent: number): void;
  log(values: number, length: number): void;
  softplus(values: number, first: number, second: number, length: number): void;
}

/** e^300 is about 1e130, so sums of squares of such values are still finite. */
const MAX_EXPONENT = 300;
/** Arrays pass through windows of this many floats, which stay in the first-level cache. */
const WINDOW = 1000;

let opened: ReturnType<typeof open> | undefined;

function open() {
  const { exports, heapStart, reserve } = loadKernel<Exports>(binary);
  const buffer = reserve(heapStart + 3 * 8 * WINDOW);
  return {
    exports,
    windows: [0, 1, 2].map((place) => new Float64Array(buffer, heapStart + 8 * WINDOW * place, WINDOW)),
  };
}

/** Runs a kernel on each stretch of the first array, and copies a window back to each of the arrays. */
function throughWindows(arrays: Float64Array[], run: (exports: Exports, at: number[], length: number) => void): void {
  opened ??= open();
  const { exports, windows } = opened;
  const at = windows.map((window) => window.byteOffset);
  for (let start = 0; start < arrays[0].length; start += WINDOW) {
    const stretch = arrays[0].subarray(start, start + WINDOW);
    windows[0].set(stretch);
    run(exports, at, stretch.length);
    for (let i = 0; i < arrays.length; i++) arrays[i].set(windows[i].subarray(0, stretch.length), start);
  }
}

/** Exponents are clamped to -700..300, so every result is positive and finite. */
export function expInPlace(values: Float64Array): Float64Array {
  throughWindows([values], (exports, [at], length) => exports.exp(at, length, MAX_EXPONENT));
  return values;
}

/** For values of 0 or more. The result for 0 is about -709, so that 0 ln 0 comes out as 0. */
export function logInPlace(values: Float64Array): Float64Array {
  throughWindows([values], (exports, [at], length) => exports.log(at, length));
  return values;
}

/** Replaces each x by ln(1 + e^x), and writes that function's first derivative (the sigmoid) and its second. */
export function softplusInPlace(values: Float64Array, first: Float64Array, second: Float64Array): void {
  throughWindows([values, first, second], (exports, at, length) => exports.softplus(at[0], at[1], at[2], length));
}
