// Decodes the values and levels of Parquet pages. 64 spare bytes follow every input and output. A `size` is the bytes
// of one value.
import { unpackRunsTo } from "./lib/pages/runs";

export { plainBigEndian, plainFloats, plainIntegers, plainJulianTimes, setScale } from "./lib/pages/numbers";
export { leastCode, plainStrings, recode, startDictionary } from "./lib/pages/strings";

/** `size` is 1 or 4. False if the runs end before `count` values. */
export function unpackRuns(from: usize, end: usize, width: u32, count: u32, to: usize, size: u32): bool {
  return size === 1 ? unpackRunsTo<u8>(from, end, width, count, to) : unpackRunsTo<u32>(from, end, width, count, to);
}

/** Sets a vector after the values, so that whole vectors can be read, and gives their end. */
function pad(values: usize, bytes: u32, padding: v128): usize {
  v128.store(values + bytes, padding);
  return values + bytes;
}

function countAs<T>(values: usize, count: u32, byte: u32): u32 {
  const wanted = i8x16.splat(i8(byte));
  let found: u32 = 0;
  for (const end = pad(values, count * sizeof<T>(), v128.not(wanted)); values < end; values += 16)
    found += popcnt(v128.bitmask<T>(v128.eq<T>(v128.load(values), wanted)));
  return found;
}

/** The values of which every byte is `byte`. */
export function countEqual(values: usize, size: u32, count: u32, byte: u32): u32 {
  if (size === 1) return countAs<u8>(values, count, byte);
  return size === 2 ? countAs<u16>(values, count, byte) : countAs<u32>(values, count, byte);
}

function greatestAs<T>(values: usize, count: u32): u32 {
  let lanes = i32x4.splat(0);
  for (const end = pad(values, count * sizeof<T>(), lanes); values < end; values += 16)
    lanes = v128.max<T>(lanes, v128.load(values));
  v128.store(values, lanes);
  let most: u32 = 0;
  for (let lane: u32 = 0; lane < 16; lane += sizeof<T>()) most = max(most, u32(load<T>(values + lane)));
  return most;
}

/** `size` is 1 or 4. */
export function greatest(values: usize, size: u32, count: u32): f64 {
  return size === 1 ? greatestAs<u8>(values, count) : greatestAs<u32>(values, count);
}

/** Tries 16 entries at a time on 32 indexes. A shuffle gives 0 where an index lies outside them. */
function lookUpBytes(indexes: usize, count: u32, table: usize, entries: u32, to: usize): void {
  // A splat of a value that the compiler cannot know stays in a register.
  const sixteens = i8x16.splat(i8(16 * i32(count > 0)));
  for (let row: u32 = 0; row < count; row += 32) {
    let first = v128.load(indexes + row);
    let second = v128.load(indexes + row, 16);
    let firstFound = i32x4.splat(0);
    let secondFound = firstFound;
    for (let entry: u32 = 0; entry < entries; entry += 16) {
      const sixteen = v128.load(table + entry);
      firstFound = v128.or(firstFound, i8x16.swizzle(sixteen, first));
      secondFound = v128.or(secondFound, i8x16.swizzle(sixteen, second));
      first = i8x16.sub(first, sixteens);
      second = i8x16.sub(second, sixteens);
    }
    v128.store(to + row, firstFound);
    v128.store(to + row, secondFound, 16);
  }
}

function lookUpAs<Index, T>(indexes: usize, count: u32, table: usize, to: usize): void {
  const step = u32(sizeof<Index>());
  const size = u32(sizeof<T>());
  for (const end = pad(indexes, count * step, i32x4.splat(0)); indexes < end; indexes += 4 * step, to += 4 * size) {
    store<T>(to, load<T>(table + u32(load<Index>(indexes)) * size));
    store<T>(to + size, load<T>(table + u32(load<Index>(indexes + step)) * size));
    store<T>(to + 2 * size, load<T>(table + u32(load<Index>(indexes + 2 * step)) * size));
    store<T>(to + 3 * size, load<T>(table + u32(load<Index>(indexes + 3 * step)) * size));
  }
}

function lookUpBy<Index>(indexes: usize, count: u32, table: usize, size: u32, to: usize): void {
  if (size === 1) lookUpAs<Index, u8>(indexes, count, table, to);
  else if (size === 2) lookUpAs<Index, u16>(indexes, count, table, to);
  else if (size === 4) lookUpAs<Index, u32>(indexes, count, table, to);
  else lookUpAs<Index, u64>(indexes, count, table, to);
}

/** Writes `table[index]` for each index. `step` is the size of an index, 1 or 4. */
export function lookUp(indexes: usize, step: u32, count: u32, table: usize, size: u32, entries: u32, to: usize): void {
  if (step === 4) lookUpBy<u32>(indexes, count, table, size, to);
  else if (size === 1) lookUpBytes(indexes, count, table, entries, to);
  else lookUpBy<u8>(indexes, count, table, size, to);
}

/** In each lane, the sum of the lanes up to it. */
function runningSums(lanes: v128): v128 {
  let sums = i8x16.add(lanes, i64x2.shl(lanes, 8));
  sums = i8x16.add(sums, i64x2.shl(sums, 16));
  sums = i8x16.add(sums, i64x2.shl(sums, 32));
  return i8x16.add(sums, i8x16.swizzle(sums, i64x2(-1, 0x0707070707070707)));
}

function spreadBytes(from: usize, levels: usize, rows: u32, maxLevel: u32, absent: u32, to: usize): void {
  const full = i8x16.splat(i8(maxLevel));
  const nulls = i8x16.splat(i8(absent));
  for (let row: u32 = 0; row < rows; row += 16) {
    const isPresent = i8x16.eq(v128.load(levels + row), full);
    // A present lane is -1, so the complement of a sum counts the values before it.
    const places = v128.not(inline.always(runningSums(isPresent)));
    v128.store(to + row, v128.bitselect(i8x16.relaxed_swizzle(v128.load(from), places), nulls, isPresent));
    from += popcnt(i8x16.bitmask(isPresent));
  }
}

function spreadAs<T>(from: usize, levels: usize, rows: u32, maxLevel: u32, absent: T, to: usize): void {
  for (const end = levels + rows; levels < end; levels++, to += sizeof<T>()) {
    // Arithmetic, since a branch on a null is mispredicted.
    const isPresent = u32(u32(load<u8>(levels)) === maxLevel);
    const mask = (0 - (isPresent as T)) as T;
    store<T>(to, (load<T>(from) & mask) | (absent & ~mask));
    from += isPresent * sizeof<T>();
  }
}

/** Gives each row its value, or where its level says null `absent`, which for doubles is NaN. */
export function spread(from: usize, size: u32, levels: usize, rows: u32, maxLevel: u32, absent: u32, to: usize): void {
  if (size === 1) spreadBytes(from, levels, rows, maxLevel, absent, to);
  else if (size === 4) spreadAs<i32>(from, levels, rows, maxLevel, absent, to);
  else spreadAs<i64>(from, levels, rows, maxLevel, reinterpret<i64>(f64.NaN), to);
}
