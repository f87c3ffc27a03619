// Faster than `Math.exp` and `Math.log`, and unlike them the same on every processor.
import binary, { type Exports } from "./generated/elementwise.ts";
import { type Kernel, loadKernel } from "./loader.ts";

/** e^300 is about 1e130, so sums of squares of such values are still finite. */
const MAX_EXPONENT = 300;
/** Arrays pass through windows of this many floats, which stay in the cache. */
const WINDOW = 1000;
const WINDOW_BYTES = 8 * WINDOW;

let kernel: Kernel<Exports> | undefined;
let windows = new Float64Array(0);

/** Runs a kernel on a stretch of each array at a time. The first `inputs` arrays are copied in, and all are copied back. */
function throughWindows(
  arrays: Float64Array[],
  inputs: number,
  run: (exports: Exports, at: number, rows: number) => void,
) {
  kernel ??= loadKernel<Exports>(binary);
  const { exports, heapStart } = kernel;
  if (windows.length < arrays.length * WINDOW) {
    windows = new Float64Array(kernel.reserve(heapStart + arrays.length * WINDOW_BYTES), heapStart);
  }
  const { length } = arrays[0];
  for (let start = 0; start < length; start += WINDOW) {
    const rows = Math.min(WINDOW, length - start);
    for (let i = 0; i < inputs; i++) {
      windows.set(rows === arrays[i].length ? arrays[i] : arrays[i].subarray(start, start + rows), i * WINDOW);
    }
    run(exports, heapStart, rows);
    for (let i = 0; i < arrays.length; i++) arrays[i].set(windows.subarray(i * WINDOW, i * WINDOW + rows), start);
  }
}

/** Exponents are clamped to -700..300, so every result is positive and finite. */
export function expInPlace(values: Float64Array): Float64Array {
  throughWindows([values], 1, ({ exp }, at, rows) => exp(at, rows, MAX_EXPONENT));
  return values;
}

/** For values of 0 or more. The result for 0 is about -709, so that 0 ln 0 comes out as 0. */
export function logInPlace(values: Float64Array): Float64Array {
  throughWindows([values], 1, ({ log }, at, rows) => log(at, rows));
  return values;
}

/** Replaces each x by ln(1 + e^x), and writes that function's first derivative (the sigmoid) and its second. */
export function softplusInPlace(values: Float64Array, first: Float64Array, second: Float64Array): void {
  throughWindows([values, first, second], 1, ({ softplus }, at, rows) =>
    softplus(at, at + WINDOW_BYTES, at + 2 * WINDOW_BYTES, rows),
  );
}

/**
 * Replaces each class's scores by its probabilities p, and writes p (1 - p) to its `variances`. Replaces `chosen`, which
 * holds one of each row's scores, by -ln p of that score.
 */
export function softmaxInPlace(chosen: Float64Array, scores: Float64Array[], variances: Float64Array[]): void {
  const classes = scores.length;
  throughWindows([chosen, ...scores, ...variances], 1 + classes, ({ softmax }, at, rows) =>
    softmax(at + WINDOW_BYTES, at + (1 + classes) * WINDOW_BYTES, WINDOW_BYTES, classes, at, rows),
  );
}
