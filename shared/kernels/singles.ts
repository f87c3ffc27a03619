import binary from "./generated/singles.ts";
import { loadKernel } from "./loader.ts";

type Exports = Record<"dot" | "addScaled", (...args: number[]) => number>;

/** Long vectors pass through windows that stay in the first-level cache, so copying them costs no more than reading. */
const WINDOW = 2048;

let opened: { exports: Exports; left: Float32Array; right: Float32Array } | undefined;

function open() {
  const kernel = loadKernel<Exports>(binary);
  const both = new Float32Array(kernel.reserve(kernel.heapStart + 8 * WINDOW), kernel.heapStart, 2 * WINDOW);
  return { exports: kernel.exports, left: both.subarray(0, WINDOW), right: both.subarray(WINDOW) };
}

function fill(window: Float32Array, vector: Float32Array, start: number): number {
  window.set(vector.subarray(start, start + WINDOW));
  if (start + WINDOW > vector.length) window.fill(0, vector.length - start);
  return window.byteOffset;
}

/** Right to about six digits. */
export function dotSingles(a: Float32Array, b: Float32Array): number {
  opened ??= open();
  const { exports, left, right } = opened;
  let product = 0;
  for (let start = 0; start < a.length; start += WINDOW) {
    product += exports.dot(fill(left, a, start), fill(right, b, start), WINDOW);
  }
  return product;
}

/** Writes `a + factor * b` to `out`, which may be either, and gives the product of that and `next`, if any. */
export function addSingles(out: Float32Array, a: Float32Array, b: Float32Array, factor: number, next?: Float32Array) {
  opened ??= open();
  const { exports, left, right } = opened;
  let product = 0;
  for (let start = 0; start < out.length; start += WINDOW) {
    exports.addScaled(fill(left, a, start), fill(right, b, start), WINDOW, factor);
    out.set(start + WINDOW > out.length ? left.subarray(0, out.length - start) : left, start);
    if (next) product += exports.dot(left.byteOffset, fill(right, next, start), WINDOW);
  }
  return product;
}
