// A loss takes one model's margins and leaves in their place the weighted derivatives. It adds to three totals: the
// weighted loss (no row's above `cap`), the weight of the rows that it gets right, and the weight of all.
import { plusProduct, sumLanes } from "./tiles";

const LN2_HIGH = 0.6931471803691238;
const LN2_LOW = 1.9082149292705877e-10;
/** Adding it leaves the nearest integer in a float's lowest bits. */
const ROUNDER = 6755399441055744.0;

function horner(sum: v128, x: v128, coefficient: f64): v128 {
  return f64x2.add(f64x2.mul(sum, x), f64x2.splat(coefficient));
}

/** e^x for x <= 0, to rounding: a power of two times the series of the rest. */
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

/** ln x for x >= 1, to rounding: x is a power of two times some m near 1, and ln m = 2 artanh((m - 1) / (m + 1)). */
function logarithm(x: v128): v128 {
  const power = i64x2.shr_u(i64x2.sub(x, f64x2.splat(Math.SQRT1_2)), 52);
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

function addTotals(totals: usize, loss: v128, correct: v128, weight: v128): void {
  store<f64>(totals, load<f64>(totals) + sumLanes(loss));
  store<f64>(totals, load<f64>(totals, 8) + sumLanes(correct), 8);
  store<f64>(totals, load<f64>(totals, 16) + sumLanes(weight), 16);
}

export function squaredLoss(
  margins: usize,
  curvatures: usize,
  target: usize,
  weights: usize,
  rows: usize,
  totals: usize,
): void {
  let loss = f64x2.splat(0);
  let total = loss;
  for (let at: usize = 0; at < rows << 3; at += 16) {
    const weight = v128.load(weights + at);
    const error = f64x2.sub(v128.load(margins + at), v128.load(target + at));
    const slope = f64x2.mul(weight, error);
    v128.store(margins + at, slope);
    v128.store(curvatures + at, weight);
    loss = plusProduct(loss, slope, error);
    total = f64x2.add(total, weight);
  }
  addTotals(totals, f64x2.mul(loss, f64x2.splat(0.5)), f64x2.splat(0), total);
}

export function logisticLoss(
  margins: usize,
  curvatures: usize,
  target: usize,
  weights: usize,
  rows: usize,
  totals: usize,
  cap: f64,
): void {
  const zero = f64x2.splat(0);
  const one = f64x2.splat(1);
  let loss = zero;
  let correct = zero;
  let total = zero;
  for (let at: usize = 0; at < rows << 3; at += 16) {
    const weight = v128.load(weights + at);
    const margin = v128.load(margins + at);
    const size = f64x2.abs(margin);
    const positive = f64x2.gt(v128.load(target + at), zero);
    const wrong = v128.xor(f64x2.gt(margin, zero), positive);
    const odds = inline.always(exponential(f64x2.neg(size)));
    const likelier = f64x2.div(one, f64x2.add(one, odds));
    const rarer = f64x2.mul(odds, likelier);
    const miss = f64x2.mul(weight, v128.bitselect(likelier, rarer, wrong));
    v128.store(margins + at, v128.xor(miss, i64x2.shl(positive, 63)));
    v128.store(curvatures + at, f64x2.mul(weight, f64x2.mul(likelier, rarer)));
    const own = f64x2.add(inline.always(logarithm(f64x2.add(one, odds))), v128.and(size, wrong));
    loss = plusProduct(loss, weight, f64x2.pmin(own, f64x2.splat(cap)));
    correct = f64x2.add(correct, v128.andnot(weight, wrong));
    total = f64x2.add(total, weight);
  }
  addTotals(totals, loss, correct, total);
}

/** Also writes each class's probabilities. */
export function softmaxLoss(
  margins: usize,
  probabilities: usize,
  target: usize,
  weights: usize,
  rows: usize,
  totals: usize,
  cap: f64,
  stride: usize,
  classes: usize,
): void {
  const one = f64x2.splat(1);
  let loss = f64x2.splat(0);
  let correct = loss;
  let total = loss;
  for (let at: usize = 0; at < rows << 3; at += 16) {
    const weight = v128.load(weights + at);
    const actual = v128.load(target + at);
    let highest = v128.load(margins + at);
    let predicted = f64x2.splat(0);
    let own = highest;
    for (let k: usize = 1; k < classes; k++) {
      const margin = v128.load(margins + k * stride + at);
      const index = f64x2.splat(k as f64);
      predicted = v128.bitselect(index, predicted, f64x2.gt(margin, highest));
      own = v128.bitselect(margin, own, f64x2.eq(index, actual));
      highest = f64x2.pmax(highest, margin);
    }
    let sum = f64x2.splat(0);
    for (let cell = at; cell < classes * stride; cell += stride) {
      const odds = inline.always(exponential(f64x2.sub(v128.load(margins + cell), highest)));
      v128.store(probabilities + cell, odds);
      sum = f64x2.add(sum, odds);
    }
    const share = f64x2.div(one, sum);
    for (let k: usize = 0; k < classes; k++) {
      const probability = f64x2.mul(v128.load(probabilities + k * stride + at), share);
      const hit = v128.and(one, f64x2.eq(f64x2.splat(k as f64), actual));
      v128.store(probabilities + k * stride + at, probability);
      v128.store(margins + k * stride + at, f64x2.mul(weight, f64x2.sub(probability, hit)));
    }
    const surprise = f64x2.add(inline.always(logarithm(sum)), f64x2.sub(highest, own));
    loss = plusProduct(loss, weight, f64x2.pmin(surprise, f64x2.splat(cap)));
    correct = f64x2.add(correct, v128.and(weight, f64x2.eq(predicted, actual)));
    total = f64x2.add(total, weight);
  }
  addTotals(totals, loss, correct, total);
}

/** The loss's second derivatives: a lane for each class, or with `full` for each pair (k, l <= k) in turn. */
export function softmaxCurvature(
  out: usize,
  probabilities: usize,
  weights: usize,
  rows: usize,
  stride: usize,
  classes: usize,
  full: bool,
): void {
  for (let k: usize = 0; k < classes; k++) {
    for (let l: usize = full ? 0 : k; l <= k; l++, out += stride) {
      const same = f64x2.splat(k === l ? 1 : 0);
      for (let at: usize = 0; at < rows << 3; at += 16) {
        const weighted = f64x2.mul(v128.load(weights + at), v128.load(probabilities + k * stride + at));
        v128.store(out + at, f64x2.mul(weighted, f64x2.sub(same, v128.load(probabilities + l * stride + at))));
      }
    }
  }
}
