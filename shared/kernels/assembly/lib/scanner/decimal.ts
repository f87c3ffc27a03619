// Decimal text to the nearest double. What is rare or in doubt gives NaN, and is left to JavaScript.
import { highProduct } from "../high-product";
import { byteAt, get, Word } from "./state";

const TENS = memory.data<f64>([
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20,
  1e21, 1e22,
]);
const WHOLE_TENS = memory.data<u32>([1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000]);
const MAX_POWER = 64;
const EXACT: u64 = u64(1) << 53;
const MINUS: u32 = 45;
const PLUS: u32 = 43;
const ZERO: u32 = 48;

export enum Shape {
  Whole,
  Marked,
  Ambiguous,
}

/** How the last number was written. */
export let shape: Shape = Shape.Whole;
let digits: u64 = 0;

export function tenTo(power: u32): f64 {
  return load<f64>(TENS + power * 8);
}

/** Appends the digits at `start` to `digits`, eight at a time, and gives their end. */
function appendDigits(start: u32): u32 {
  let at = start;
  let length: u32 = 8;
  while (length === 8) {
    const word = load<u64>(at) ^ 0x3030303030303030;
    length = u32(ctz(((word + 0x7676767676767676) | word) & 0x8080808080808080)) >> 3;
    if (length === 0) break;
    const pairs = (((word << u64(64 - length * 8)) * 2561) >> 8) & 0x00ff00ff00ff00ff;
    const fours = ((pairs * 6553601) >> 16) & 0x0000ffff0000ffff;
    digits = digits * u64(load<u32>(WHOLE_TENS + length * 4)) + ((fours * 42949672960001) >> 32);
    at += length;
  }
  return at;
}

/**
 * Eisel and Lemire's method with 64 bits of each power. The product falls short by less than 2 in its last place,
 * which can change the rounding only beside a halfway point.
 */
function scaleWidely(whole: u64, exponent: i32): f64 {
  if (abs(exponent) > MAX_POWER) return f64.NaN;
  const power = get(Word.Powers) + (exponent + MAX_POWER) * 16;
  const zeros = clz(whole);
  const product = highProduct(whole << zeros, load<u64>(power));
  const shift = 10 + (product >> 63);
  const half = u64(1) << (shift - 1);
  const rest = product & (2 * half - 1);
  if (rest === half || rest === half - 1) return f64.NaN;
  const twos = load<i64>(power, 8) + 64 + i64(shift) - i64(zeros);
  return f64(i64((product >> shift) + u64(rest > half))) * reinterpret<f64>((twos + 1023) << 52);
}

function scale(whole: u64, exponent: i32): f64 {
  if (whole > EXACT || abs(exponent) > 22) return whole === 0 ? 0 : scaleWidely(whole, exponent);
  // Both operands are exact, so the one rounding is right.
  return exponent < 0 ? f64(i64(whole)) / tenTo(-exponent) : f64(i64(whole)) * tenTo(exponent);
}

function leadingZeros(start: u32, end: u32, mark: u32): u32 {
  let zeros: u32 = 0;
  for (let at = start; at < end && (byteAt(at) === ZERO || byteAt(at) === mark); at++)
    zeros += u32(byteAt(at) === ZERO);
  return zeros;
}

const NO_EXPONENT = 1 << 20;

function exponentAt(start: u32, end: u32): i32 {
  const sign = byteAt(start + 1);
  const first = start + 1 + u32(sign === MINUS || sign === PLUS);
  digits = 0;
  if ((byteAt(start) | 32) !== 101 || first >= end || end - first > 3 || appendDigits(first) !== end)
    return NO_EXPONENT;
  return sign === MINUS ? -i32(digits) : i32(digits);
}

/** The byte at `end` is no digit. */
export function parseDecimal(start: u32, end: u32, mark: u32): f64 {
  const sign = byteAt(start);
  const first = start + (u32(sign === MINUS) | u32(sign === PLUS));
  digits = 0;
  let at = inline.always(appendDigits(first));
  const wholeDigits = at - first;
  const isMarked = at < end && byteAt(at) === mark;
  if (isMarked) at = inline.always(appendDigits(at + 1));
  const places = at - first - wholeDigits - u32(isMarked);
  const count = wholeDigits + places;
  const whole = digits;
  if (count === 0 || at > end || (count > 19 && count - leadingZeros(first, at, mark) > 19)) return f64.NaN;
  let exponent = -i32(places);
  if (at < end) {
    const stated = exponentAt(at, end);
    // Without a mark, as in 287130e0, it may be a hash.
    if (stated === NO_EXPONENT || (!isMarked && end - start >= 8)) return f64.NaN;
    exponent += stated;
  } else if (!isMarked && whole > EXACT) return f64.NaN;
  const mayGroup = u32(places === 3) & u32(at === end) & u32(wholeDigits - 1 < 3) & u32(byteAt(first) !== ZERO);
  shape = u32(isMarked) + mayGroup;
  const size = inline.always(scale(whole, exponent));
  // Adding 0 turns -0 into 0, as narrow columns would.
  return reinterpret<f64>(reinterpret<u64>(size) | (u64(sign === MINUS) << 63)) + 0.0;
}
