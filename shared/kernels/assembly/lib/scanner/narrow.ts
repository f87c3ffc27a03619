// Rewrites a column in place in the narrowest form that is exact. 64 spare bytes follow its values.

export const NO_INTEGER: i32 = i32.MIN_VALUE;
export const NO_SHORT: i32 = 0xffff;

// Each divisor is a multiple of the one before.
const DECIMAL_DIVISORS = memory.data<f64>([
  1,
  1e1,
  1e2,
  1e3,
  1e4,
  1e5,
  1e6,
  1e7,
  1e8,
  1e9,
  1e10,
  1e11,
  1e12,
  1e13,
  1e14,
  1e15,
  f64.POSITIVE_INFINITY,
]);
/** The minutes, seconds and milliseconds of a day, since a timestamp counts days. */
const CLOCK_DIVISORS = memory.data<f64>([1440, 86400, 86400000, f64.POSITIVE_INFINITY]);

/** Doubles: bytes a value, base, divisor, missing cells, and the flags `fractional` and `binary` of `Narrowed`. */
export const narrowed = memory.data(48, 8);

function report(width: f64, base: f64, divisor: f64, missing: f64, isFractional: bool, high: f64): void {
  store<f64>(narrowed, width);
  store<f64>(narrowed, base, 8);
  store<f64>(narrowed, divisor, 16);
  store<f64>(narrowed, missing, 24);
  store<f64>(narrowed, isFractional ? 1 : 0, 32);
  store<f64>(narrowed, !isFractional && high <= 1 ? 1 : 0, 40);
}

function widthFor(range: f64): u32 {
  if (range < 255) return 1;
  return range < 65535 ? 2 : 4;
}

function codesOf(at: u32, base: v128, absent: v128, largest: v128): v128 {
  const four = v128.load(at);
  return v128.and(v128.or(i32x4.sub(four, base), i32x4.eq(four, absent)), largest);
}

/** For values below 2^15. */
export function narrowShorts(values: u32, rows: u32): void {
  const absent = i16x8.splat(-1);
  v128.store(values + rows * 2, absent);
  let lows = absent;
  let highs = absent;
  let gaps = i16x8.splat(0);
  for (let row: u32 = 0; row < rows; row += 8) {
    const eight = v128.load(values + row * 2);
    lows = i16x8.min_u(lows, eight);
    highs = i16x8.max_s(highs, eight);
    gaps = i16x8.add(gaps, i16x8.shr_u(eight, 15));
  }
  const lanes = memory.data(48, 16);
  v128.store(lanes, lows);
  v128.store(lanes, highs, 16);
  v128.store(lanes, gaps, 32);
  let low = NO_SHORT;
  let high = 0;
  let missing = -(-i32(rows) & 7);
  for (let lane = lanes; lane < lanes + 16; lane += 2) {
    low = min(low, i32(load<u16>(lane)));
    high = max(high, i32(load<i16>(lane, 16)));
    missing += load<u16>(lane, 32);
  }
  low = min(low, high);
  const width = widthFor(high - low);
  const base = i16x8.splat(i16(low));
  for (let row: u32 = 0; row < rows; row += 8) {
    const eight = v128.load(values + row * 2);
    const codes = v128.or(i16x8.sub(eight, base), i16x8.shr_s(eight, 15));
    const bytes = i16x8.shr_u(i16x8.shl(codes, 8), 8);
    if (width === 1) v128.store64_lane(values + row, i8x16.narrow_i16x8_u(bytes, bytes), 0);
    else v128.store(values + row * 2, codes);
  }
  report(width, low, 1, missing, false, high);
}

/** The integers are the values times `scale`, which is above 1 only if some value is not whole. */
export function narrowIntegers(values: u32, rows: u32, scale: u32): void {
  const absent = i32x4.splat(NO_INTEGER);
  v128.store(values + rows * 4, absent);
  let lows = i32x4.splat(i32.MAX_VALUE);
  let highs = absent;
  let gaps = i32x4.splat(0);
  for (let row: u32 = 0; row < rows; row += 4) {
    const four = v128.load(values + row * 4);
    const isAbsent = i32x4.eq(four, absent);
    lows = i32x4.min_s(lows, v128.xor(four, isAbsent));
    highs = i32x4.max_s(highs, four);
    gaps = i32x4.sub(gaps, isAbsent);
  }
  const lanes = memory.data(48, 16);
  v128.store(lanes, lows);
  v128.store(lanes, highs, 16);
  v128.store(lanes, gaps, 32);
  let low = i32.MAX_VALUE;
  let high = NO_INTEGER;
  let missing = -(-i32(rows) & 3);
  for (let lane = lanes; lane < lanes + 16; lane += 4) {
    low = min(low, load<i32>(lane));
    high = max(high, load<i32>(lane, 16));
    missing += load<i32>(lane, 32);
  }
  if (low > high) low = high = 0;
  const width = widthFor(f64(high) - f64(low));
  const base = i32x4.splat(low);
  const largest = i32x4.splat(u32.MAX_VALUE >> (32 - width * 8));
  for (let row: u32 = 0; row < rows; row += 8) {
    const first = inline.always(codesOf(values + row * 4, base, absent, largest));
    const second = inline.always(codesOf(values + row * 4 + 16, base, absent, largest));
    const shorts = i16x8.narrow_i32x4_u(first, second);
    if (width === 1) v128.store64_lane(values + row, i8x16.narrow_i16x8_u(shorts, shorts), 0);
    else v128.store(values + row * width, width === 2 ? shorts : first);
    if (width === 4) v128.store(values + row * 4, second, 16);
  }
  report(width, low, scale, missing, low < 0 || scale > 1, high);
}

/** The first of the `divisors` that makes all values whole and keeps them within 32 bits of each other, or 0. */
function divisorFor(values: u32, end: u32, low: f64, high: f64, divisors: usize): f64 {
  const limit = min(4e9 / (high - low), min(1e15 / max(abs(low), abs(high)), 1e15));
  let divisor = load<f64>(divisors);
  for (let at = values; at < end && divisor <= limit; ) {
    const two = v128.load(at);
    const back = f64x2.div(f64x2.nearest(f64x2.mul(two, f64x2.splat(divisor))), f64x2.splat(divisor));
    if (v128.any_true(v128.or(f64x2.lt(back, two), f64x2.gt(back, two)))) {
      divisors += 8;
      divisor = load<f64>(divisors);
    } else at += 16;
  }
  return divisor <= limit ? divisor : 0;
}

function storeCodes(values: u32, end: u32, width: u32, base: f64, divisor: f64): void {
  // Adding 2^52 leaves a whole number in the low bits of a double.
  const shift = f64x2.splat(4503599627370496 - base);
  for (let at = values, to = values; at < end; at += 16, to += 2 * width) {
    const two = v128.load(at);
    const codes = v128.or(f64x2.add(f64x2.nearest(f64x2.mul(two, f64x2.splat(divisor))), shift), f64x2.ne(two, two));
    // Later rows write over the bytes that are too many.
    v128.store32_lane(to, codes, 0);
    v128.store32_lane(to + width, codes, 2);
  }
}

export function narrowFloats(values: u32, rows: u32): void {
  const end = values + rows * 8;
  store<f64>(end, f64.NaN);
  let lows = f64x2.splat(f64.POSITIVE_INFINITY);
  let highs = f64x2.splat(f64.NEGATIVE_INFINITY);
  let present = i64x2.splat(0);
  let fractions = present;
  for (let at = values; at < end; at += 16) {
    const two = v128.load(at);
    // Adding 0 turns -0 into 0, as narrow forms would.
    v128.store(at, f64x2.add(two, f64x2.splat(0)));
    lows = f64x2.pmin(lows, two);
    highs = f64x2.pmax(highs, two);
    present = i64x2.sub(present, f64x2.eq(two, two));
    fractions = v128.or(fractions, f64x2.gt(two, f64x2.trunc(two)));
  }
  const missing = rows - u32(i64x2.extract_lane(present, 0) + i64x2.extract_lane(present, 1));
  const low = missing < rows ? min(f64x2.extract_lane(lows, 0), f64x2.extract_lane(lows, 1)) : 0;
  const high = missing < rows ? max(f64x2.extract_lane(highs, 0), f64x2.extract_lane(highs, 1)) : 0;
  const isFractional = v128.any_true(fractions) || low < 0;
  let divisor = divisorFor(values, end, low, high, DECIMAL_DIVISORS);
  if (divisor === 0) divisor = divisorFor(values, end, low, high, CLOCK_DIVISORS);
  if (divisor === 0) {
    report(8, 0, 1, missing, isFractional, high);
    return;
  }
  const base = nearest(low * divisor);
  const width = widthFor(nearest(high * divisor) - base);
  storeCodes(values, end, width, base, divisor);
  report(width, base, divisor, missing, isFractional, high);
}
