// Decodes the values and definition levels of Parquet pages. 64 spare bytes follow every input and output.
import { NO_INTEGER } from "./lib/scanner/narrow";

const MAX_SAFE: i64 = 9007199254740991;

/** Eight values of up to 9 bits each. A lane takes the two bytes that hold its value, and shifts it to the top. */
function unpackNarrow(from: usize, width: u32, to: usize, end: usize): void {
  const tables = memory.data(32, 16);
  for (let lane: u32 = 0; lane < 8; lane++) {
    const byte = (lane * width) >> 3;
    store<u16>(tables + 2 * lane, byte | ((byte + 1) << 8));
    store<u16>(tables + 2 * lane, u16(u32(1) << (16 - width - ((lane * width) & 7))), 16);
  }
  const bytes = v128.load(tables);
  const factors = v128.load(tables, 16);
  for (; to < end; to += 32, from += width) {
    const eight = i16x8.shr_u(i16x8.mul(i8x16.swizzle(v128.load(from), bytes), factors), 16 - width);
    v128.store(to, i32x4.extend_low_i16x8_u(eight));
    v128.store(to, i32x4.extend_high_i16x8_u(eight), 16);
  }
}

function unpackWide(from: usize, width: u32, to: usize, end: usize): void {
  const mask = (u64(1) << width) - 1;
  for (let bit: u64 = 0; to < end; to += 4, bit += width)
    store<u32>(to, u32((load<u64>(from + usize(bit >> 3)) >> (bit & 7)) & mask));
}

/** Parquet's mix of repeated and bit-packed runs, to 32 bits a value. False if the bytes end before `count` values. */
export function unpackRuns(from: usize, end: usize, width: u32, count: u32, to: usize): bool {
  while (count > 0) {
    let header: u32 = 0;
    for (let shift: u32 = 0, byte: u32 = 128; byte >= 128; shift += 7) {
      if (from >= end || shift > 28) return false;
      byte = load<u8>(from++);
      header |= (byte & 127) << shift;
    }
    const isPacked = (header & 1) === 1;
    const length = u32(min(u64(header >> 1) << (isPacked ? 3 : 0), u64(count)));
    const bytes = (u64(isPacked ? length : 1) * width + 7) >> 3;
    if (bytes > u64(end - from)) return false;
    const stop = to + length * 4;
    if (!isPacked || width === 0) {
      const four = i32x4.splat(u32(load<u64>(from) & ((u64(1) << width) - 1)));
      for (let at = to; at < stop; at += 16) v128.store(at, four);
    } else if (width <= 9) unpackNarrow(from, width, to, stop);
    else unpackWide(from, width, to, stop);
    from += usize(bytes);
    to = stop;
    count -= length;
  }
  return true;
}

/** Sets four lanes after the values, so that whole vectors can be read. */
function pad(values: usize, count: u32, value: i32): usize {
  v128.store(values + count * 4, i32x4.splat(value));
  return values + count * 4;
}

export function countEqual(values: usize, count: u32, wanted: i32): u32 {
  const four = i32x4.splat(wanted);
  let sums = i32x4.splat(0);
  for (const end = pad(values, count, ~wanted); values < end; values += 16)
    sums = i32x4.sub(sums, i32x4.eq(v128.load(values), four));
  return (
    i32x4.extract_lane(sums, 0) +
    i32x4.extract_lane(sums, 1) +
    i32x4.extract_lane(sums, 2) +
    i32x4.extract_lane(sums, 3)
  );
}

export function areBelow(values: usize, count: u32, limit: u32): bool {
  let largest = i32x4.splat(0);
  for (const end = pad(values, count, 0); values < end; values += 16) largest = i32x4.max_u(largest, v128.load(values));
  return count === 0 || i32x4.all_true(i32x4.lt_u(largest, i32x4.splat(limit)));
}

function lookUpAs<T>(indexes: usize, count: u32, dictionary: usize, to: usize): void {
  const size = u32(sizeof<T>());
  for (const end = pad(indexes, count, 0); indexes < end; indexes += 16, to += 4 * size) {
    store<T>(to, load<T>(dictionary + load<u32>(indexes) * size));
    store<T>(to + size, load<T>(dictionary + load<u32>(indexes, 4) * size));
    store<T>(to + 2 * size, load<T>(dictionary + load<u32>(indexes, 8) * size));
    store<T>(to + 3 * size, load<T>(dictionary + load<u32>(indexes, 12) * size));
  }
}

/** `size` is the bytes of a value: 4 for integers, 8 for doubles. */
export function lookUp(indexes: usize, count: u32, dictionary: usize, size: u32, to: usize): void {
  if (size === 4) lookUpAs<u32>(indexes, count, dictionary, to);
  else lookUpAs<u64>(indexes, count, dictionary, to);
}

function spreadAs<T>(from: usize, levels: usize, rows: u32, maxLevel: u32, absent: T, to: usize): void {
  for (const end = levels + rows * 4; levels < end; levels += 4, to += sizeof<T>()) {
    // Arithmetic, since a branch on a null is mispredicted.
    const isPresent = u32(load<u32>(levels) === maxLevel);
    const mask = (0 - (isPresent as T)) as T;
    store<T>(to, (load<T>(from) & mask) | (absent & ~mask));
    from += isPresent * sizeof<T>();
  }
}

/** Gives each row its value, or NO_INTEGER or NaN where its level says null. */
export function spread(from: usize, size: u32, levels: usize, rows: u32, maxLevel: u32, to: usize): void {
  if (size === 4) spreadAs<i32>(from, levels, rows, maxLevel, NO_INTEGER, to);
  else spreadAs<i64>(from, levels, rows, maxLevel, reinterpret<i64>(f64.NaN), to);
}

function integersAs<T>(from: usize, count: u32, to: usize): u32 {
  let fits = true;
  for (let i: u32 = 0; i < count && fits; i++) {
    const value = i64(load<T>(from + i * sizeof<T>()));
    fits = value > NO_INTEGER && value <= i32.MAX_VALUE;
    store<i32>(to + i * 4, i32(value));
  }
  if (fits) return 4;
  for (let i: u32 = 0; i < count; i++) {
    const value = i64(load<T>(from + i * sizeof<T>()));
    if (value > MAX_SAFE || value < -MAX_SAFE) return 0;
    store<f64>(to + i * 8, f64(value));
  }
  return 8;
}

/** Plain integers of `size` bytes, as 32 bits if all fit and else as doubles. Gives their new size, or 0 if neither holds them. */
export function plainIntegers(from: usize, size: u32, count: u32, to: usize): u32 {
  return size === 4 ? integersAs<i32>(from, count, to) : integersAs<i64>(from, count, to);
}

/** Plain floats of `size` bytes, as doubles. */
export function plainFloats(from: usize, size: u32, count: u32, to: usize): void {
  if (size === 8) memory.copy(to, from, count * 8);
  else
    for (let i: u32 = 0; i < count; i += 2)
      v128.store(to + i * 8, f64x2.promote_low_f32x4(v128.load64_zero(from + i * 4)));
}
