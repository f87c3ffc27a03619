// Single-precision vectors, a window at a time. `length` is a multiple of 8.
import { plusProduct, sumLanes } from "./lib/tiles";

function total(a: v128, b: v128): f64 {
  const sum = f32x4.add(a, b);
  const low = (f32x4.extract_lane(sum, 0) as f64) + f32x4.extract_lane(sum, 1);
  return low + f32x4.extract_lane(sum, 2) + f32x4.extract_lane(sum, 3);
}

export function dot(a: usize, b: usize, length: usize): f64 {
  let even = f32x4.splat(0);
  let odd = even;
  for (const end = a + (length << 2); a < end; a += 32, b += 32) {
    even = f32x4.add(even, f32x4.mul(v128.load(a), v128.load(b)));
    odd = f32x4.add(odd, f32x4.mul(v128.load(a, 16), v128.load(b, 16)));
  }
  return total(even, odd);
}

/** a += factor * b */
export function addScaled(a: usize, b: usize, length: usize, factor: f32): void {
  const factors = f32x4.splat(factor);
  for (const end = a + (length << 2); a < end; a += 16, b += 16) {
    v128.store(a, f32x4.add(v128.load(a), f32x4.mul(factors, v128.load(b))));
  }
}

// The rest works in double precision, and rounds only what it stores.

function pairAt(at: usize): v128 {
  return f64x2.promote_low_f32x4(v128.load64_zero(at));
}

function storePair(at: usize, pair: v128): void {
  v128.store64_lane(at, f32x4.demote_f64x2_zero(pair), 0);
}

/** a = a * first + b * second */
export function combine(a: usize, b: usize, length: usize, first: f64, second: f64): void {
  const firsts = f64x2.splat(first);
  const seconds = f64x2.splat(second);
  for (const end = a + (length << 2); a < end; a += 8, b += 8) {
    storePair(a, plusProduct(f64x2.mul(pairAt(a), firsts), pairAt(b), seconds));
  }
}

/** Adds the sum of sizes and the sum of squares to the two doubles at `sums`. */
export function addNorms(a: usize, length: usize, sums: usize): void {
  let sizes = f64x2.splat(0);
  let squares = sizes;
  for (const end = a + (length << 2); a < end; a += 8) {
    const pair = pairAt(a);
    sizes = f64x2.add(sizes, f64x2.abs(pair));
    squares = plusProduct(squares, pair, pair);
  }
  v128.store(sums, f64x2.add(v128.load(sums), f64x2(sumLanes(sizes), sumLanes(squares))));
}

/** With c = a - shift * means and s = c * scales: a = factor * s. Adds c . s and means . s to the two `sums`. */
export function scaleCentred(
  a: usize,
  means: usize,
  scales: usize,
  length: usize,
  shift: f64,
  factor: f64,
  sums: usize,
): void {
  const shifts = f64x2.splat(shift);
  const factors = f64x2.splat(factor);
  let product = f64x2.splat(0);
  let alongMeans = product;
  for (let at: usize = 0; at < length << 2; at += 8) {
    const mean = pairAt(means + at);
    const centred = f64x2.sub(pairAt(a + at), f64x2.mul(mean, shifts));
    const step = f64x2.mul(centred, pairAt(scales + at));
    product = plusProduct(product, centred, step);
    alongMeans = plusProduct(alongMeans, mean, step);
    storePair(a + at, f64x2.mul(step, factors));
  }
  v128.store(sums, f64x2.add(v128.load(sums), f64x2(sumLanes(product), sumLanes(alongMeans))));
}
