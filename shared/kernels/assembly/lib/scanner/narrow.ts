// Rewrites a column in place in the narrowest form that is exact. 64 spare bytes follow its values.

export const NO_INTEGER: i32 = i32.MIN_VALUE;

/** Doubles: bytes a value, base, divisor, missing cells, and whether any value is negative or has a fraction. */
export const narrowed = memory.data(40, 8);

function report(width: f64, base: f64, divisor: f64, missing: f64, isFractional: bool): void {
  store<f64>(narrowed, width);
  store<f64>(narrowed, base, 8);
  store<f64>(narrowed, divisor, 16);
  store<f64>(narrowed, missing, 24);
  store<f64>(narrowed, isFractional ? 1 : 0, 32);
}

function widthFor(range: f64): u32 {
  if (range < 255) return 1;
  return range < 65535 ? 2 : 4;
}

function codesOf(at: u32, base: v128, absent: v128, largest: v128): v128 {
  const four = v128.load(at);
  return v128.and(v128.or(i32x4.sub(four, base), i32x4.eq(four, absent)), largest);
}

export function narrowIntegers(values: u32, rows: u32): void {
  const absent = i32x4.splat(NO_INTEGER);
  v128.store(values + rows * 4, absent);
  let least = i32x4.splat(i32.MAX_VALUE);
  let most = absent;
  let gaps = i32x4.splat(0);
  for (let row: u32 = 0; row < rows; row += 4) {
    const four = v128.load(values + row * 4);
    const isAbsent = i32x4.eq(four, absent);
    least = i32x4.min_s(least, v128.xor(four, isAbsent));
    most = i32x4.max_s(most, four);
    gaps = i32x4.sub(gaps, isAbsent);
  }
  const lanes = memory.data(48, 16);
  v128.store(lanes, least);
  v128.store(lanes, most, 16);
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
  report(width, low, 1, missing, low < 0);
}

/** The least power of ten that makes all values whole and keeps them within 32 bits of each other, or 0. */
function divisorFor(values: u32, rows: u32, low: f64, high: f64): f64 {
  const limit = min(4e9 / (high - low), min(1e15 / max(abs(low), abs(high)), 1e15));
  let divisor: f64 = 1;
  for (let row: u32 = 0; row < rows && divisor <= limit; row++) {
    const value = load<f64>(values + row * 8);
    while (abs(nearest(value * divisor) / divisor - value) > 0 && divisor <= limit) divisor *= 10;
  }
  return divisor <= limit ? divisor : 0;
}

export function narrowFloats(values: u32, rows: u32): void {
  let low = f64.POSITIVE_INFINITY;
  let high = f64.NEGATIVE_INFINITY;
  let present: u32 = 0;
  let fractions: u32 = 0;
  for (let row: u32 = 0; row < rows; row++) {
    const value = load<f64>(values + row * 8);
    if (value < low) low = value;
    if (value > high) high = value;
    present += u32(abs(value) >= 0);
    fractions |= u32(value > trunc(value));
  }
  const isFractional = fractions !== 0 || low < 0;
  if (present === 0) low = high = 0;
  const divisor = divisorFor(values, rows, low, high);
  if (divisor === 0) {
    report(8, 0, 1, rows - present, isFractional);
    return;
  }
  const base = nearest(low * divisor);
  const width = widthFor(nearest(high * divisor) - base);
  for (let row: u32 = 0; row < rows; row++) {
    const code = nearest(load<f64>(values + row * 8) * divisor) - base;
    // Later rows write over the bytes that are too many.
    store<u32>(values + row * width, code >= 0 ? u32(i64(code)) : u32.MAX_VALUE);
  }
  report(width, base, divisor, rows - present, isFractional);
}
