import { addScaled, at, dot, plusProduct, put } from "./lib/tiles";

// Exported so that they stay functions of their own, which the engine optimises after a few calls.
export { addScaled, dot };

function rowOf(triangle: usize, row: usize): usize {
  return triangle + ((row * (row + 1)) << 2);
}

/**
 * Reflects row `i` of a packed lower triangle onto its last entry before the diagonal, and gives that entry. The row
 * then holds u, where the reflection I - u u' has been applied to both sides of the rows before it.
 */
export function reflect(triangle: usize, i: usize, work: usize): f64 {
  const u = rowOf(triangle, i);
  const last = at(u, i - 1);
  const others = dot(u, u, i - 1);
  if (others < 1e-200) {
    memory.fill(u, 0, i << 3);
    return last;
  }
  const entry = -copysign<f64>(Math.sqrt(others + last * last), last);
  put(u, i - 1, last - entry);
  const scale = 1 / Math.sqrt(entry * (entry - last));
  for (let k: usize = 0; k < i; k++) put(u, k, at(u, k) * scale);
  for (let k: usize = 0; k < i; k++) {
    put(work, k, dot(rowOf(triangle, k), u, k + 1));
    addScaled(work, rowOf(triangle, k), at(u, k), k);
  }
  addScaled(work, u, -dot(work, u, i) / 2, i);
  for (let k: usize = 0; k < i; k++) {
    addScaled(rowOf(triangle, k), work, -at(u, k), k + 1);
    addScaled(rowOf(triangle, k), u, -at(work, k), k + 1);
  }
  return entry;
}

/** Takes a vector from the tridiagonal's coordinates to the matrix's. */
export function reflectBack(triangle: usize, size: usize, vector: usize): void {
  for (let i: usize = 1; i < size; i++) addScaled(vector, rowOf(triangle, i), -dot(rowOf(triangle, i), vector, i), i);
}

/**
 * One implicit QR step with Wilkinson's shift on rows `low .. high` of a tridiagonal matrix, where `beside[k]` joins
 * k and k + 1. It writes the cosine and sine of each rotation to `turns`.
 */
export function chase(diagonal: usize, beside: usize, low: usize, high: usize, turns: usize): void {
  const half = (at(diagonal, high - 1) - at(diagonal, high)) / 2;
  const square = at(beside, high - 1) * at(beside, high - 1);
  const shift = at(diagonal, high) - square / (half + copysign<f64>(Math.sqrt(half * half + square), half));
  let x = at(diagonal, low) - shift;
  let bulge = at(beside, low);
  for (let k = low; k < high; k++, turns += 16) {
    const length = Math.sqrt(x * x + bulge * bulge);
    const c = length === 0 ? 1 : x / length;
    const s = length === 0 ? 0 : bulge / length;
    put(turns, 0, c);
    put(turns, 1, s);
    if (k > low) put(beside, k - 1, length);
    const mixed = s * (at(diagonal, k + 1) - at(diagonal, k)) + 2 * c * at(beside, k);
    put(diagonal, k, at(diagonal, k) + s * mixed);
    put(diagonal, k + 1, at(diagonal, k + 1) - s * mixed);
    x = c * mixed - at(beside, k);
    put(beside, k, x);
    if (k + 1 === high) break;
    bulge = s * at(beside, k + 1);
    put(beside, k + 1, c * at(beside, k + 1));
  }
}

/** Undoes one `chase` on `width` vectors that lie side by side; `width` is even. */
export function turnBack(strip: usize, width: usize, low: usize, high: usize, turns: usize): void {
  const rowBytes = width << 3;
  for (let k = high; k-- > low; ) {
    const c = v128.load64_splat(turns + ((k - low) << 4));
    const s = v128.load64_splat(turns + ((k - low) << 4), 8);
    for (let cell = strip + k * rowBytes, end = cell + rowBytes; cell < end; cell += 16) {
      const upper = v128.load(cell);
      const lower = v128.load(cell + rowBytes);
      v128.store(cell, f64x2.sub(f64x2.mul(c, upper), f64x2.mul(s, lower)));
      v128.store(cell + rowBytes, plusProduct(f64x2.mul(c, lower), s, upper));
    }
  }
}
