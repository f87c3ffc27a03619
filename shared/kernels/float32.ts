import binary, { type Exports } from "./generated/float32.ts";
import { loadKernel } from "./loader.ts";

/** Long vectors pass through windows that stay in the first-level cache, so copying them costs no more than reading. */
const WINDOW = 2048;

let opened: ReturnType<typeof open> | undefined;

/** The memory has room for a resident vector of `length` floats. */
function open(length = 0, kernel = loadKernel<Exports>(binary)) {
  const { exports, heapStart, reserve } = kernel;
  const [residentAt, room] = [heapStart + 12 * WINDOW + 16, Math.ceil(length / WINDOW) * WINDOW];
  const buffer = reserve(residentAt + 4 * room);
  const [left, right, third] = [0, 1, 2].map(
    (place) => new Float32Array(buffer, heapStart + 4 * WINDOW * place, WINDOW),
  );
  const [sums, resident] = [
    new Float64Array(buffer, heapStart + 12 * WINDOW, 2),
    new Float32Array(buffer, residentAt, room),
  ];
  return { kernel, exports, left, right, third, sums, resident };
}

/** A copy that the functions here work on in place, which saves time if it meets many of them. Valid until the next call. */
export function residentFloat32(vector: Float32Array): Float32Array {
  opened = open(vector.length, opened?.kernel);
  opened.resident.fill(0, vector.length).set(vector);
  return opened.resident.subarray(0, vector.length);
}

/** Gives the address at which the kernel finds the vector from `start`. */
function fill(window: Float32Array, vector: Float32Array, start: number): number {
  if (vector.buffer === window.buffer) return vector.byteOffset + 4 * start;
  window.set(vector.subarray(start, start + WINDOW));
  if (start + WINDOW > vector.length) window.fill(0, vector.length - start);
  return window.byteOffset;
}

function drain(window: Float32Array, vector: Float32Array, start: number): void {
  if (vector.buffer === window.buffer) return;
  vector.set(start + WINDOW > vector.length ? window.subarray(0, vector.length - start) : window, start);
}

/** Accurate to about six digits. */
export function dotFloat32(a: Float32Array, b: Float32Array): number {
  opened ??= open();
  const { exports, left, right } = opened;
  let product = 0;
  for (let start = 0; start < a.length; start += WINDOW) {
    product += exports.dot(fill(left, a, start), fill(right, b, start), WINDOW);
  }
  return product;
}

/**
 * Writes `a + factor * b` to `out`, which may be either, and gives the product of that and `next`, if any.
 * A resident `a` or `out` must be both.
 */
export function addFloat32(out: Float32Array, a: Float32Array, b: Float32Array, factor: number, next?: Float32Array) {
  opened ??= open();
  const { exports, left, right } = opened;
  let product = 0;
  for (let start = 0; start < out.length; start += WINDOW) {
    const sum = fill(left, a, start);
    exports.addScaled(sum, fill(right, b, start), WINDOW, factor);
    drain(left, out, start);
    if (next) product += exports.dot(sum, fill(right, next, start), WINDOW);
  }
  return product;
}

/** Writes `first * a + second * b` to `out`, rounded once. None of them is resident. */
export function combineFloat32(out: Float32Array, first: number, a: Float32Array, second: number, b: Float32Array) {
  opened ??= open();
  const { exports, left, right } = opened;
  for (let start = 0; start < out.length; start += WINDOW) {
    exports.combine(fill(left, a, start), fill(right, b, start), WINDOW, first, second);
    drain(left, out, start);
  }
}

/** In double precision. */
export function normsOfFloat32(vector: Float32Array): { sizes: number; squares: number } {
  opened ??= open();
  const { exports, left, sums } = opened;
  sums.fill(0);
  for (let start = 0; start < vector.length; start += WINDOW) {
    exports.addNorms(fill(left, vector, start), WINDOW, sums.byteOffset);
  }
  return { sizes: sums[0], squares: sums[1] };
}

/** With c = vector - shift * means and s = c * scales: sets `vector` to factor * s, and gives c . s and means . s. */
export function scaleCentredFloat32(
  vector: Float32Array,
  means: Float32Array,
  scales: Float32Array,
  shift: number,
  factor: number,
): { product: number; alongMeans: number } {
  opened ??= open();
  const { exports, left, right, third, sums } = opened;
  sums.fill(0);
  for (let start = 0; start < vector.length; start += WINDOW) {
    const windows = [fill(left, vector, start), fill(right, means, start), fill(third, scales, start)] as const;
    exports.scaleCentred(...windows, WINDOW, shift, factor, sums.byteOffset);
    drain(left, vector, start);
  }
  return { product: sums[0], alongMeans: sums[1] };
}
