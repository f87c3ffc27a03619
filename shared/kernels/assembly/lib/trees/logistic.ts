// The logistic loss for the trainer, which keeps its terms as 32-bit floats and so can work out four rows at once.
// `losses/logistic.ts` is its definition. No operation is fused, so every processor gives the same bits.

// The places of the constants. Loaded from memory, they cost less than those that V8 builds in each turn of a loop.
const ONE = 0;
const ROUNDER = 16;
const LOG2E = 32;
const LN2_HIGH = 48;
const LN2_LOW = 64;
/** Below this exponent, the squares in the series would be subnormal, which is many times slower. */
const LOWEST = 80;
const SIGN = 96;
const FOUR = 112;
/** 1 / k! for k from 2 to 7. */
const EXP_SERIES = 128;
/** 2 / k for the odd k from 1 to 13. */
const LOG_SERIES = 256;

function writeFour(at: usize, constants: v128): void {
  v128.store(at, f32x4.splat(f32x4.extract_lane(constants, 0)));
  v128.store(at, f32x4.splat(f32x4.extract_lane(constants, 1)), 16);
  v128.store(at, f32x4.splat(f32x4.extract_lane(constants, 2)), 32);
  v128.store(at, f32x4.splat(f32x4.extract_lane(constants, 3)), 48);
}

function writeConstants(at: usize): void {
  writeFour(at + ONE, f32x4(1, 12582912, Mathf.LOG2E, 0.693359375));
  writeFour(at + LN2_LOW, f32x4(-2.1219444e-4, -40, -0.0, 4));
  writeFour(at + EXP_SERIES, f32x4(1.0 / 2, 1.0 / 6, 1.0 / 24, 1.0 / 120));
  writeFour(at + EXP_SERIES + 64, f32x4(1.0 / 720, 1.0 / 5040, 0, 0));
  writeFour(at + LOG_SERIES, f32x4(2, 2.0 / 3, 2.0 / 5, 2.0 / 7));
  writeFour(at + LOG_SERIES + 64, f32x4(2.0 / 9, 2.0 / 11, 2.0 / 13, 0));
}

function horner(sum: v128, x: v128, coefficient: v128): v128 {
  return f32x4.add(f32x4.mul(sum, x), coefficient);
}

/** e^x for x <= 0: a power of two times the series of the rest. */
function exponential(given: v128, at: usize): v128 {
  const x = f32x4.pmax(given, v128.load(at, LOWEST));
  const shifted = horner(x, v128.load(at, LOG2E), v128.load(at, ROUNDER));
  const power = f32x4.sub(v128.load(at, ROUNDER), shifted);
  const r = horner(power, v128.load(at, LN2_LOW), horner(power, v128.load(at, LN2_HIGH), x));
  const square = f32x4.mul(r, r);
  let sum = horner(v128.load(at, EXP_SERIES + 80), r, v128.load(at, EXP_SERIES + 64));
  sum = horner(sum, square, horner(v128.load(at, EXP_SERIES + 48), r, v128.load(at, EXP_SERIES + 32)));
  sum = horner(sum, square, horner(v128.load(at, EXP_SERIES + 16), r, v128.load(at, EXP_SERIES)));
  return i32x4.add(f32x4.add(horner(sum, square, r), v128.load(at, ONE)), i32x4.shl(shifted, 23));
}

/** ln(1 + x) = 2 artanh(x / (2 + x)), for x from 0 to 1. */
function logOnePlus(x: v128, at: usize): v128 {
  const s = f32x4.div(x, f32x4.add(x, v128.load(at, LOG_SERIES)));
  const square = f32x4.mul(s, s);
  let sum = horner(v128.load(at, LOG_SERIES + 96), square, v128.load(at, LOG_SERIES + 80));
  sum = horner(horner(sum, square, v128.load(at, LOG_SERIES + 64)), square, v128.load(at, LOG_SERIES + 48));
  sum = horner(horner(sum, square, v128.load(at, LOG_SERIES + 32)), square, v128.load(at, LOG_SERIES + 16));
  return f32x4.mul(horner(sum, square, v128.load(at, LOG_SERIES)), s);
}

function loadFour(floats: usize): v128 {
  const low = f32x4.demote_f64x2_zero(v128.load(floats));
  return v128.shuffle<f64>(low, f32x4.demote_f64x2_zero(v128.load(floats, 16)), 0, 2);
}

/**
 * Stores the weighted terms of `count` rows, and returns their weighted loss. A label is a byte, and `weights` may be 0. It reads and writes up
 * to the next multiple of four rows. `scratch` has room for 384 bytes, and 8 more for each row.
 */
export function logisticTerms(
  scores: usize,
  labels: usize,
  weights: usize,
  count: usize,
  scratch: usize,
  terms: usize,
): f64 {
  const at = scratch;
  const staged = scratch + 384;
  writeConstants(at);
  // Two short loops let the processor overlap more rows than one long one.
  for (let row: usize = 0; row < count << 3; row += 32) {
    const x = inline.always(loadFour(scores + row));
    v128.store(staged + row, x);
    v128.store(staged + row, inline.always(exponential(v128.or(x, v128.load(at, SIGN)), at)), 16);
  }
  let left = f32x4.sub(f32x4.splat(count as f32), f32x4(0, 1, 2, 3));
  const zero = f32x4.splat(0);
  let total = f64x2.splat(0);
  for (let row: usize = 0; row < count << 3; row += 32) {
    const sign = i32x4.shl(i32x4.extend_low_i16x8_u(v128.load8x8_u(labels + (row >> 3))), 31);
    // The log odds of the wrong class, and the odds of the less likely one.
    const wrong = v128.xor(v128.load(staged + row), sign);
    const odds = v128.load(staged + row, 16);
    const larger = f32x4.div(v128.load(at, ONE), f32x4.add(v128.load(at, ONE), odds));
    const smaller = f32x4.mul(odds, larger);
    let gradients = v128.xor(f32x4.pmax(smaller, v128.and(larger, f32x4.gt(wrong, zero))), sign);
    let curvatures = f32x4.mul(larger, smaller);
    let losses = f32x4.add(inline.always(logOnePlus(odds, at)), f32x4.pmax(wrong, zero));
    if (weights) {
      const own = inline.always(loadFour(weights + row));
      gradients = f32x4.mul(gradients, own);
      curvatures = f32x4.mul(curvatures, own);
      losses = f32x4.mul(losses, own);
    }
    v128.store(terms + row, v128.shuffle<f32>(gradients, curvatures, 0, 4, 1, 5));
    v128.store(terms + row, v128.shuffle<f32>(gradients, curvatures, 2, 6, 3, 7), 16);
    losses = v128.and(losses, f32x4.gt(left, zero));
    left = f32x4.sub(left, v128.load(at, FOUR));
    total = f64x2.add(total, f64x2.promote_low_f32x4(f32x4.add(losses, v128.shuffle<f64>(losses, losses, 1, 1))));
  }
  return f64x2.extract_lane(total, 0) + f64x2.extract_lane(total, 1);
}
