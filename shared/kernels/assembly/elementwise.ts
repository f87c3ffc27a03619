// Elementary functions of arrays, in place. They use only additions, multiplications and divisions, none of them fused,
// so every processor gives the same bits. `length` may be odd if the arrays have room for one more float.
import { plusProduct } from "./lib/tiles";

const LN2_HIGH = 0.6931471803691238;
const LN2_LOW = 1.9082149292705877e-10;
/** Adding it leaves the nearest integer in a float's lowest bits. */
const ROUNDER = 6755399441055744.0;

function horner(sum: v128, x: v128, coefficient: f64): v128 {
  return f64x2.add(f64x2.mul(sum, x), f64x2.splat(coefficient));
}

/** e^x for x <= 700, to rounding: a power of two times the series of the rest. */
function exponential(given: v128): v128 {
  const x = f64x2.pmax(given, f64x2.splat(-700));
  const shifted = horner(x, f64x2.splat(Math.LOG2E), ROUNDER);
  const power = f64x2.sub(f64x2.splat(ROUNDER), shifted);
  const r = plusProduct(plusProduct(x, power, f64x2.splat(LN2_HIGH)), power, f64x2.splat(LN2_LOW));
  const square = f64x2.mul(r, r);
  let even = horner(f64x2.splat(1.0 / 479001600), square, 1.0 / 3628800);
  let odd = horner(f64x2.splat(1.0 / 6227020800), square, 1.0 / 39916800);
  even = horner(horner(horner(even, square, 1.0 / 40320), square, 1.0 / 720), square, 1.0 / 24);
  odd = horner(horner(horner(odd, square, 1.0 / 362880), square, 1.0 / 5040), square, 1.0 / 120);
  even = horner(horner(even, square, 0.5), square, 1);
  odd = horner(horner(odd, square, 1.0 / 6), square, 1);
  return i64x2.add(plusProduct(even, odd, r), i64x2.shl(shifted, 52));
}

/** ln x for x > 0, to rounding: x is a power of two times some m near 1, and ln m = 2 artanh((m - 1) / (m + 1)). */
function logarithm(x: v128): v128 {
  const power = i64x2.shr_s(i64x2.sub(x, f64x2.splat(Math.SQRT1_2)), 52);
  const m = i64x2.sub(x, i64x2.shl(power, 52));
  const s = f64x2.div(f64x2.sub(m, f64x2.splat(1)), f64x2.add(m, f64x2.splat(1)));
  const square = f64x2.mul(s, s);
  const fourth = f64x2.mul(square, square);
  let even = horner(horner(f64x2.splat(2.0 / 17), fourth, 2.0 / 13), fourth, 2.0 / 9);
  let odd = horner(horner(f64x2.splat(2.0 / 19), fourth, 2.0 / 15), fourth, 2.0 / 11);
  even = horner(horner(even, fourth, 2.0 / 5), fourth, 2);
  odd = horner(horner(odd, fourth, 2.0 / 7), fourth, 2.0 / 3);
  const whole = f64x2.sub(i64x2.add(power, f64x2.splat(ROUNDER)), f64x2.splat(ROUNDER));
  return plusProduct(f64x2.mul(plusProduct(even, odd, square), s), whole, f64x2.splat(Math.LN2));
}

export function exp(values: usize, length: usize, maxExponent: f64): void {
  const limit = f64x2.splat(maxExponent);
  for (const end = values + (length << 3); values < end; values += 16) {
    v128.store(values, inline.always(exponential(f64x2.pmin(v128.load(values), limit))));
  }
}

export function log(values: usize, length: usize): void {
  for (const end = values + (length << 3); values < end; values += 16) {
    v128.store(values, inline.always(logarithm(v128.load(values))));
  }
}

/** ln(1 + e^x) with its first and second derivatives. Short loops let the processor overlap more rows. */
export function softplus(values: usize, first: usize, second: usize, length: usize): void {
  const one = f64x2.splat(1);
  const zero = f64x2.splat(0);
  for (let at: usize = 0; at < length << 3; at += 16) {
    v128.store(first + at, inline.always(exponential(f64x2.neg(f64x2.abs(v128.load(values + at))))));
  }
  for (let at: usize = 0; at < length << 3; at += 16) {
    const x = v128.load(values + at);
    const odds = v128.load(first + at);
    const larger = f64x2.div(one, f64x2.add(one, odds));
    const smaller = f64x2.mul(odds, larger);
    v128.store(values + at, f64x2.add(inline.always(logarithm(f64x2.add(one, odds))), f64x2.pmax(x, zero)));
    v128.store(first + at, v128.bitselect(larger, smaller, f64x2.gt(x, zero)));
    v128.store(second + at, f64x2.mul(larger, smaller));
  }
}

/** Class `k` of the scores and of the variances begins `k * stride` bytes in. See `softmaxInPlace`. */
export function softmax(
  scores: usize,
  variances: usize,
  stride: usize,
  classes: usize,
  chosen: usize,
  length: usize,
): void {
  const one = f64x2.splat(1);
  const end = classes * stride;
  for (let at: usize = 0; at < length << 3; at += 16) {
    // The highest score is subtracted first, so that no power overflows.
    let highest = v128.load(scores + at);
    for (let cell = at + stride; cell < end; cell += stride) highest = f64x2.pmax(highest, v128.load(scores + cell));
    let sum = f64x2.splat(0);
    for (let cell = at; cell < end; cell += stride) {
      const power = inline.always(exponential(f64x2.sub(v128.load(scores + cell), highest)));
      v128.store(scores + cell, power);
      sum = f64x2.add(sum, power);
    }
    const share = f64x2.div(one, sum);
    for (let cell = at; cell < end; cell += stride) {
      const probability = f64x2.mul(v128.load(scores + cell), share);
      v128.store(scores + cell, probability);
      v128.store(variances + cell, f64x2.mul(probability, f64x2.sub(one, probability)));
    }
    v128.store(chosen + at, f64x2.add(inline.always(logarithm(sum)), f64x2.sub(highest, v128.load(chosen + at))));
  }
}
