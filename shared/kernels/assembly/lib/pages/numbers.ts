// Plain values to doubles. Each function for integers says false if a value lies outside the range that is set.

const JULIAN_1970: i64 = 2440588;
const DAY_MS: i64 = 86400000;
const MS_NANOS: i64 = 1000000;

let ticks: i64 = 1;
let divisor: f64 = 1;
let low: i64 = 0;
let high: i64 = 0;

/** An integer is cut to whole multiples of `wholeTicks`, which must lie in the range, and those are divided `by`. */
export function setScale(wholeTicks: f64, by: f64, least: f64, greatest: f64): void {
  ticks = i64(wholeTicks);
  divisor = by;
  low = i64(least);
  high = i64(greatest);
}

function storeScaled(to: usize, value: i64): bool {
  const whole = ticks === 1 ? value : value / ticks;
  store<f64>(to, divisor === 1 ? f64(whole) : f64(whole) / divisor);
  return u64(whole - low) <= u64(high - low);
}

/** `size` is 4 or 8. */
export function plainIntegers(from: usize, size: u32, count: u32, to: usize): bool {
  for (const end = to + 8 * count; to < end; to += 8, from += size)
    if (!inline.always(storeScaled(to, size === 4 ? i64(load<i32>(from)) : load<i64>(from)))) return false;
  return true;
}

/** Decimals of any size, whose first byte is the highest. */
export function plainBigEndian(from: usize, size: u32, count: u32, to: usize): bool {
  for (const end = to + 8 * count; to < end; to += 8, from += size) {
    const value = bswap<i64>(load<i64>(from + size - min(size, 8))) >> (64 - 8 * min(size, 8));
    for (let byte: u32 = 8; byte < size; byte++) if (i64(load<i8>(from + byte - 8)) !== value >> 63) return false;
    if (!inline.always(storeScaled(to, value))) return false;
  }
  return true;
}

/** The INT96 timestamps of Spark and Hive, as milliseconds. */
export function plainJulianTimes(from: usize, size: u32, count: u32, to: usize): bool {
  for (const end = to + 8 * count; to < end; to += 8, from += size) {
    const nanos = load<u64>(from);
    const millis = (i64(load<i32>(from, 8)) - JULIAN_1970) * DAY_MS + i64(nanos / MS_NANOS);
    // Cut towards 0, as other timestamps are.
    if (!inline.always(storeScaled(to, millis + i64(millis < 0 && nanos % MS_NANOS !== 0)))) return false;
  }
  return true;
}

/** `size` is 4 or 8. */
export function plainFloats(from: usize, size: u32, count: u32, to: usize): bool {
  if (size === 8) memory.copy(to, from, count * 8);
  else
    for (let i: u32 = 0; i < count; i += 2)
      v128.store(to + i * 8, f64x2.promote_low_f32x4(v128.load64_zero(from + i * 4)));
  return true;
}
