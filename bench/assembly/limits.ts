// The least that each hot loop must do, with nothing around it.

/** 12 fused multiply-adds a turn on registers alone: 48 operations. */
export function multiplyAdd(turns: u32, out: usize): void {
  const a = v128.load(out);
  const b = v128.load(out, 16);
  // biome-ignore format: one register each
  let s0 = v128.load(out, 32), s1 = v128.load(out, 48), s2 = v128.load(out, 64), s3 = v128.load(out, 80),
    s4 = v128.load(out, 96), s5 = v128.load(out, 112), s6 = v128.load(out, 128), s7 = v128.load(out, 144),
    s8 = v128.load(out, 160), s9 = v128.load(out, 176), s10 = v128.load(out, 192), s11 = v128.load(out, 208);
  for (; turns > 0; turns--) {
    s0 = f64x2.relaxed_madd(a, b, s0);
    s1 = f64x2.relaxed_madd(a, b, s1);
    s2 = f64x2.relaxed_madd(a, b, s2);
    s3 = f64x2.relaxed_madd(a, b, s3);
    s4 = f64x2.relaxed_madd(a, b, s4);
    s5 = f64x2.relaxed_madd(a, b, s5);
    s6 = f64x2.relaxed_madd(a, b, s6);
    s7 = f64x2.relaxed_madd(a, b, s7);
    s8 = f64x2.relaxed_madd(a, b, s8);
    s9 = f64x2.relaxed_madd(a, b, s9);
    s10 = f64x2.relaxed_madd(a, b, s10);
    s11 = f64x2.relaxed_madd(a, b, s11);
  }
  const first = f64x2.add(f64x2.add(f64x2.add(s0, s1), f64x2.add(s2, s3)), f64x2.add(s4, s5));
  const second = f64x2.add(f64x2.add(f64x2.add(s6, s7), f64x2.add(s8, s9)), f64x2.add(s10, s11));
  v128.store(out, f64x2.add(first, second), 224);
}

/** 12 dot products of eight pairs of 16-bit integers a turn, each added to a sum, on registers alone: 192 operations. */
export function dotProducts(turns: u32, out: usize): void {
  const a = v128.load(out);
  // biome-ignore format: one register each
  let s0 = v128.load(out, 32), s1 = v128.load(out, 48), s2 = v128.load(out, 64), s3 = v128.load(out, 80),
    s4 = v128.load(out, 96), s5 = v128.load(out, 112), s6 = v128.load(out, 128), s7 = v128.load(out, 144),
    s8 = v128.load(out, 160), s9 = v128.load(out, 176), s10 = v128.load(out, 192), s11 = v128.load(out, 208);
  for (; turns > 0; turns--) {
    // Each product is of a sum from the last turn, so that the compiler can neither share nor hoist it.
    s0 = i32x4.add(s0, i32x4.dot_i16x8_s(a, s0));
    s1 = i32x4.add(s1, i32x4.dot_i16x8_s(a, s1));
    s2 = i32x4.add(s2, i32x4.dot_i16x8_s(a, s2));
    s3 = i32x4.add(s3, i32x4.dot_i16x8_s(a, s3));
    s4 = i32x4.add(s4, i32x4.dot_i16x8_s(a, s4));
    s5 = i32x4.add(s5, i32x4.dot_i16x8_s(a, s5));
    s6 = i32x4.add(s6, i32x4.dot_i16x8_s(a, s6));
    s7 = i32x4.add(s7, i32x4.dot_i16x8_s(a, s7));
    s8 = i32x4.add(s8, i32x4.dot_i16x8_s(a, s8));
    s9 = i32x4.add(s9, i32x4.dot_i16x8_s(a, s9));
    s10 = i32x4.add(s10, i32x4.dot_i16x8_s(a, s10));
    s11 = i32x4.add(s11, i32x4.dot_i16x8_s(a, s11));
  }
  const first = i32x4.add(i32x4.add(i32x4.add(s0, s1), i32x4.add(s2, s3)), i32x4.add(s4, s5));
  const second = i32x4.add(i32x4.add(i32x4.add(s6, s7), i32x4.add(s8, s9)), i32x4.add(s10, s11));
  v128.store(out, i32x4.add(first, second), 224);
}

function maskOf(at: usize, delimiters: v128, lineEnds: v128): u64 {
  const bytes = v128.load(at);
  return i8x16.bitmask(v128.or(i8x16.eq(bytes, delimiters), i8x16.eq(bytes, lineEnds))) as u64;
}

/** Notes where the cells of a text end, and parses none. `out` is written over for every 64 KiB. */
export function findCells(text: usize, length: usize, delimiter: i32, lineEnd: i32, out: usize): void {
  const delimiters = i8x16.splat(delimiter as i8);
  const lineEnds = i8x16.splat(lineEnd as i8);
  for (let at = text, to = out; at + 64 <= text + length; at += 64) {
    let ends = maskOf(at, delimiters, lineEnds) | (maskOf(at + 16, delimiters, lineEnds) << 16);
    ends |= (maskOf(at + 32, delimiters, lineEnds) << 32) | (maskOf(at + 48, delimiters, lineEnds) << 48);
    const next = to + ((popcnt(ends) as usize) << 2);
    for (; ends !== 0; to += 16) {
      store<u32>(to, at + (ctz(ends) as usize));
      ends &= ends - 1;
      store<u32>(to, at + (ctz(ends) as usize), 4);
      ends &= ends - 1;
      store<u32>(to, at + (ctz(ends) as usize), 8);
      ends &= ends - 1;
      store<u32>(to, at + (ctz(ends) as usize), 12);
      ends &= ends - 1;
    }
    to = (at & 0xffc0) === 0 ? out : next;
  }
}

/** margins[row] += weights[indexes[row]], for a multiple of 2 rows. */
export function gather(indexes: usize, rows: usize, weights: usize, margins: usize): void {
  for (const end = indexes + (rows << 2); indexes < end; indexes += 8, margins += 16) {
    const first = v128.load64_zero(weights + load<usize>(indexes));
    v128.store(margins, f64x2.add(v128.load(margins), v128.load64_lane(weights + load<usize>(indexes, 4), first, 1)));
  }
}

/** sums[indexes[row]] += values[row]. As in `gather`, indexes count bytes. */
export function scatter(indexes: usize, rows: usize, sums: usize, values: usize): void {
  for (const end = indexes + (rows << 2); indexes < end; indexes += 4, values += 8) {
    const sum = sums + load<usize>(indexes);
    store<f64>(sum, load<f64>(sum) + load<f64>(values));
  }
}

/** Reads `length` bytes, a multiple of 64, and does next to nothing with them. */
export function readBytes(bytes: usize, length: usize, out: usize): void {
  let seen = i32x4.splat(0);
  for (const end = bytes + length; bytes < end; bytes += 64) {
    const first = v128.or(v128.load(bytes), v128.load(bytes, 16));
    seen = v128.or(seen, v128.or(first, v128.or(v128.load(bytes, 32), v128.load(bytes, 48))));
  }
  v128.store(out, seen);
}

/** Sums the floats that `length` bytes, a multiple of 4, choose from the first 256 of the memory. */
export function sumByCodes(codes: usize, length: usize): f64 {
  let sum: f64 = 0;
  for (const end = codes + length; codes < end; codes += 4) {
    const first = load<f64>((load<u8>(codes) as usize) << 3) + load<f64>((load<u8>(codes, 1) as usize) << 3);
    sum += first + (load<f64>((load<u8>(codes, 2) as usize) << 3) + load<f64>((load<u8>(codes, 3) as usize) << 3));
  }
  return sum;
}

function addPair(sum: usize, pair: v128): void {
  v128.store(sum, i64x2.add(v128.load(sum), pair));
}

/** Adds a pair of 64-bit integers at each of `count` addresses, a multiple of 4. */
export function scatterPairs(addresses: usize, count: usize): void {
  const pair = v128.load(addresses);
  for (const end = addresses + (count << 2); addresses < end; addresses += 16) {
    inline.always(addPair(load<usize>(addresses), pair));
    inline.always(addPair(load<usize>(addresses, 4), pair));
    inline.always(addPair(load<usize>(addresses, 8), pair));
    inline.always(addPair(load<usize>(addresses, 12), pair));
  }
}
