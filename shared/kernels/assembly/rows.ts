// The bookkeeping that every pass does for each row.

/** As `mix` in `base/random.ts`. */
function mix(value: u32): u32 {
  let x = (value ^ (value >>> 16)) * 0x21f0aaad;
  x = (x ^ (x >>> 15)) * 0x735a2d97;
  return x ^ (x >>> 15);
}

/** Lists the rows whose `uniformAt` is below `share`, and gives their number. */
export function drawRows(positions: usize, rows: usize, seed: u32, share: f64, out: usize): usize {
  const bound = Math.ceil(min<f64>(share, 1) * 4294967296) as i64;
  let drawn: usize = 0;
  for (let row: usize = 0; row < rows; row++) {
    const position = load<f64>(positions + (row << 3)) as i64;
    const draw = inline.always(
      mix(inline.always(mix((position as u32) ^ seed)) + seed + ((position >> 32) as u32) * 0x9e3779b9),
    );
    if ((draw as i64) < bound) store<u16>(out + (drawn++ << 1), row);
  }
  return drawn;
}

/** It may run three rows over. */
export function addToRows(order: usize, rows: usize, first: f64, out: usize): void {
  const firsts = f64x2.splat(first);
  for (const end = order + (rows << 1); order < end; order += 8, out += 32) {
    const words = v128.load16x4_u(order);
    v128.store(out, f64x2.add(firsts, f64x2.convert_low_i32x4_s(words)));
    v128.store(out, f64x2.add(firsts, f64x2.convert_low_i32x4_s(i32x4.shuffle(words, words, 2, 3, 2, 3))), 16);
  }
}

function pick<Item>(items: usize, order: usize, rows: usize, out: usize): void {
  for (const end = order + (rows << 1); order < end; order += 2, out += sizeof<Item>()) {
    store<Item>(out, load<Item>(items + (load<u16>(order) as usize) * sizeof<Item>()));
  }
}

export function pickItems(items: usize, width: usize, order: usize, rows: usize, out: usize): void {
  if (width === 1) pick<u8>(items, order, rows, out);
  else if (width === 2) pick<u16>(items, order, rows, out);
  else if (width === 4) pick<u32>(items, order, rows, out);
  else pick<u64>(items, order, rows, out);
}

/** A counting sort. `ends`, 256 words of zeros, gets the end of each key's rows in `order`. */
export function sortRows(keys: usize, rows: usize, ends: usize, order: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    const count = ends + ((load<u8>(keys + row) as usize) << 2);
    store<u32>(count, load<u32>(count) + 1);
  }
  for (let count = ends, start: u32 = 0; count < ends + 1024; count += 4) {
    const own = load<u32>(count);
    store<u32>(count, start);
    start += own;
  }
  for (let row: usize = 0; row < rows; row++) {
    const next = ends + ((load<u8>(keys + row) as usize) << 2);
    const place = load<u32>(next);
    store<u16>(order + (place << 1), row);
    store<u32>(next, place + 1);
  }
}

export function markBetween(
  marks: usize,
  values: usize,
  rows: usize,
  origin: f64,
  low: f64,
  high: f64,
  mark: i32,
): void {
  for (const end = marks + rows; marks < end; marks++, values += 8) {
    const value = load<f64>(values) - origin;
    store<u8>(marks, select<i32>(mark, load<u8>(marks), ((value >= low) as i32) & ((value < high) as i32)));
  }
}

/** Of the rows `order`, the lowest whose value is from `low` to `high`; 65,536 if there is none. */
export function firstBetween(values: usize, order: usize, rows: usize, low: f64, high: f64): u32 {
  let first: u32 = 65536;
  for (const end = order + (rows << 1); order < end; order += 2, values += 8) {
    const value = load<f64>(values);
    if (((value >= low) as i32) & ((value <= high) as i32)) first = min<u32>(first, load<u16>(order));
  }
  return first;
}

/** Adds to two sums: of the weighted squares of `actual - predicted`, and of their magnitudes. */
export function addErrors(sums: usize, actual: usize, predicted: usize, weights: usize, rows: usize): void {
  let squared = load<f64>(sums);
  let absolute = load<f64>(sums, 8);
  for (let at: usize = 0; at < rows << 3; at += 8) {
    const error = abs(load<f64>(actual + at) - load<f64>(predicted + at));
    const weighted = weights ? load<f64>(weights + at) * error : error;
    squared += weighted * error;
    absolute += weighted;
  }
  store<f64>(sums, squared);
  store<f64>(sums, absolute, 8);
}

/** Whole numbers that are ordered as the floats are, and back. */
function keyOf(bits: u64): u64 {
  return bits ^ ((((bits as i64) >> 63) as u64) | 0x8000000000000000);
}

function bitsOf(key: u64): u64 {
  return key ^ ((((~key as i64) >> 63) as u64) | 0x8000000000000000);
}

const byteCounts = memory.data(1024, 16);

/** One pass of a radix sort: by this byte of the keys, keeping the order of equal ones. */
export function sortByByte(source: usize, count: usize, byte: usize, out: usize): void {
  const end = source + (count << 3);
  memory.fill(byteCounts, 0, 1024);
  for (let key = source + byte; key < end; key += 8) {
    const entry = (load<u8>(key) as usize) << 2;
    store<u32>(entry, load<u32>(entry, byteCounts) + 8, byteCounts);
  }
  for (let entry: usize = 0; entry < 1024; entry += 4) {
    const bytes = load<u32>(entry, byteCounts);
    store<u32>(entry, out, byteCounts);
    out += bytes;
  }
  for (let key = source; key < end; key += 8) {
    const entry = (load<u8>(key + byte) as usize) << 2;
    const to = load<u32>(entry, byteCounts);
    store<u64>(to, load<u64>(key));
    store<u32>(entry, to + 8, byteCounts);
  }
}

/** Replaces the values by the distinct ones from `low` to `high`, ascending, and counts each. Gives their number. */
export function countValues(values: usize, length: usize, low: f64, high: f64, counts: usize): usize {
  let size: usize = 0;
  let inAny: u64 = 0;
  let inAll: u64 = -1;
  for (let at = values; at < values + (length << 3); at += 8) {
    // Adding 0 turns -0 into 0.
    const value = load<f64>(at) + 0;
    if (!(value >= low && value <= high)) continue;
    const key = inline.always(keyOf(reinterpret<u64>(value)));
    store<u64>(values + (size++ << 3), key);
    inAny |= key;
    inAll &= key;
  }
  let sorted = values;
  for (let byte: usize = 0; byte < 8; byte++) {
    if ((((inAny ^ inAll) >> ((byte << 3) as u64)) & 255) === 0) continue;
    const other = sorted === values ? counts : values;
    sortByByte(sorted, size, byte, other);
    sorted = other;
  }
  let distinct: usize = 0;
  for (let start: usize = 0, end: usize = 0; start < size; start = end, distinct++) {
    const key = load<u64>(sorted + (start << 3));
    while (end < size && load<u64>(sorted + (end << 3)) === key) end++;
    store<u64>(values + (distinct << 3), inline.always(bitsOf(key)));
    store<f64>(counts + (distinct << 3), (end - start) as f64);
  }
  return distinct;
}
