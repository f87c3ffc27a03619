// Parquet's mix of repeated and bit-packed runs.

/** Shuffles and factors for the width at hand. A lane takes the bytes that hold its value, and shifts it to the top. */
const tables = memory.data(64, 16);
/** With a shift of up to 7 bits, a value of this width still lies in 4 bytes. */
const MAX_VECTOR_WIDTH: u32 = 25;

function prepareBytes(width: u32): void {
  for (let lane: u32 = 0; lane < 8; lane++) {
    const bit = lane * width;
    store<u16>(tables + 2 * lane, (bit >> 3) * 0x0101 + 0x0100);
    store<u16>(tables + 2 * lane, u16(u32(1) << (16 - width - (bit & 7))), 32);
  }
}

/** The last four of eight values are loaded from the byte in which they begin. */
function prepareWords(width: u32): void {
  for (let lane: u32 = 0; lane < 8; lane++) {
    const bit = lane * width - (lane < 4 ? 0 : 8 * (width >> 1));
    store<u32>(tables + 4 * lane, (bit >> 3) * 0x01010101 + 0x03020100);
    store<u32>(tables + 4 * lane, u32(1) << (32 - width - (bit & 7)), 32);
  }
}

function unpackBytes(from: usize, width: u32, to: usize, end: usize): void {
  const shuffle = v128.load(tables);
  const factors = v128.load(tables, 32);
  for (; to < end; to += 16, from += 2 * width) {
    const first = i16x8.shr_u(i16x8.mul(i8x16.relaxed_swizzle(v128.load(from), shuffle), factors), 16 - width);
    const second = i16x8.shr_u(i16x8.mul(i8x16.relaxed_swizzle(v128.load(from + width), shuffle), factors), 16 - width);
    v128.store(to, i8x16.narrow_i16x8_u(first, second));
  }
}

function unpackWords(from: usize, width: u32, to: usize, end: usize): void {
  for (; to < end; to += 32, from += width) {
    const first = i8x16.relaxed_swizzle(v128.load(from), v128.load(tables));
    const second = i8x16.relaxed_swizzle(v128.load(from + (width >> 1)), v128.load(tables, 16));
    v128.store(to, i32x4.shr_u(i32x4.mul(first, v128.load(tables, 32)), 32 - width));
    v128.store(to, i32x4.shr_u(i32x4.mul(second, v128.load(tables, 48)), 32 - width), 16);
  }
}

function unpackWidest(from: usize, width: u32, to: usize, end: usize): void {
  const mask = (u64(1) << width) - 1;
  for (let bit: u64 = 0; to < end; to += 4, bit += width)
    store<u32>(to, u32((load<u64>(from + usize(bit >> 3)) >> (bit & 7)) & mask));
}

/** Writes `count` values, as bytes or 32-bit words. False if the runs end before that. */
export function unpackRunsTo<T>(from: usize, end: usize, width: u32, count: u32, to: usize): bool {
  if (sizeof<T>() === 1) prepareBytes(width);
  else prepareWords(width);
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
    const stop = to + length * sizeof<T>();
    if (!isPacked || width === 0) {
      const repeated = v128.splat<T>((load<u64>(from) & ((u64(1) << width) - 1)) as T);
      for (let at = to; at < stop; at += 16) v128.store(at, repeated);
    } else if (sizeof<T>() === 1) inline.always(unpackBytes(from, width, to, stop));
    else if (width <= MAX_VECTOR_WIDTH) unpackWords(from, width, to, stop);
    else unpackWidest(from, width, to, stop);
    from += usize(bytes);
    to = stop;
    count -= length;
  }
  return true;
}
