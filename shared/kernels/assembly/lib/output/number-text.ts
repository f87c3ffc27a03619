// A double as JavaScript's String() spells it.
import { exponent, shortestDigits } from "./shortest";

export const ZEROS: u64 = 0x3030303030303030;
const POINT: u8 = 46;
const MINUS: u8 = 45;
const PLUS: u8 = 43;
const NAN: u32 = 0x4e614e;
const INFINITY: u64 = 0x7974696e69666e49;
const TEN_TO_8: u64 = 100000000;
const TEN_TO_16: u64 = 10000000000000000;

/** A byte for each digit, with the first in the lowest. */
export function eightDigits(value: u64): u64 {
  const upper = (value * 109951163) >> 40;
  const fours = upper | ((value - upper * 10000) << 32);
  const hundreds = ((fours * 10486) >> 20) & 0x0000007f0000007f;
  const twos = hundreds | ((fours - hundreds * 100) << 16);
  const tens = ((twos * 103) >> 10) & 0x000f000f000f000f;
  return tens | ((twos - tens * 10) << 8);
}

function writeExponent(to: usize, power: i32): usize {
  const digits = eightDigits(abs(power));
  const skipped = ctz(digits) & ~7;
  store<u8>(to, 101);
  store<u8>(to, power < 0 ? MINUS : PLUS, 1);
  store<u64>(to, (digits | ZEROS) >> skipped, 2);
  return to + 10 - usize(skipped >> 3);
}

/** Writes 17 digits, then zeros, and gives how many digits come before the last zeros. */
function writeDigits(to: usize, digits: u64): i32 {
  const upper = digits / TEN_TO_8;
  const first = u32(upper) / u32(TEN_TO_8);
  const middle = inline.always(eightDigits(upper - first * TEN_TO_8));
  const last = inline.always(eightDigits(digits - upper * TEN_TO_8));
  store<u8>(to, 48 + first);
  store<u64>(to, middle | ZEROS, 1);
  store<u64>(to, last | ZEROS, 9);
  store<u64>(to, ZEROS, 17);
  return last !== 0 ? 17 - i32(clz(last) >> 3) : 9 - i32(clz(middle) >> 3);
}

/** Gives the end of the text, which has at most 25 bytes. It may write up to 48. */
export function writeNumber(to: usize, value: f64): usize {
  store<u8>(to, MINUS);
  to += usize(value < 0);
  const size = abs(value);
  if (!(size > 0 && size < f64.POSITIVE_INFINITY)) {
    store<u64>(to, size === 0 ? ZEROS : size > 0 ? INFINITY : NAN);
    return to + (size === 0 ? 1 : size > 0 ? 8 : 3);
  }
  let digits = inline.always(shortestDigits(reinterpret<u64>(size)));
  // The digits that come before the decimal point.
  let wholes = exponent + 17;
  for (; digits < TEN_TO_16 / 10; wholes--) digits *= 10;
  const isShort = i32(digits < TEN_TO_16);
  digits *= 1 + 9 * isShort;
  wholes -= isShort;
  if (wholes <= 0 && wholes > -6) {
    store<u64>(to, ZEROS);
    store<u8>(to, POINT, 1);
    to += 2 - wholes;
    return to + inline.always(writeDigits(to, digits));
  }
  const count = inline.always(writeDigits(to, digits));
  const isPlain = wholes > 0 && wholes <= 21;
  const point = isPlain ? wholes : 1;
  v128.store(to + point + 1, v128.load(to + point));
  store<u8>(to + point, POINT);
  to += count > point ? count + 1 : point;
  return isPlain ? to : writeExponent(to, wholes - 1);
}
