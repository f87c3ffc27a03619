// A flag's products with the limbs are the sums of the rows that it marks. Those are few, so the limbs are transposed,
// and each marked row is added as a whole.
import { depthOf, FLAG_BYTES, LIMB_BYTES, MAX_ROWS, Panel } from "./terms";

/** Limbs that are transposed at once. A row of them fills eight registers. */
const CHUNK: usize = 64;
const ROW_BYTES: usize = 2 * CHUNK;
/** So many rows can be summed in 16 bits. */
const SHORT_SUM_ROWS: usize = 31;
/** The length of the list in bytes, then the rows: at most half of all. */
const LIST_BYTES: usize = 2 + MAX_ROWS;

function lowShorts(a: v128, b: v128): v128 {
  return i16x8.shuffle(a, b, 0, 8, 1, 9, 2, 10, 3, 11);
}

function highShorts(a: v128, b: v128): v128 {
  return i16x8.shuffle(a, b, 4, 12, 5, 13, 6, 14, 7, 15);
}

/** Writes four rows of eight limbs, from vectors that each hold those rows of two limbs. */
function storeRows(out: usize, a: v128, b: v128, c: v128, d: v128): void {
  const firstLeft = i32x4.shuffle(a, b, 0, 4, 1, 5);
  const firstRight = i32x4.shuffle(c, d, 0, 4, 1, 5);
  const lastLeft = i32x4.shuffle(a, b, 2, 6, 3, 7);
  const lastRight = i32x4.shuffle(c, d, 2, 6, 3, 7);
  v128.store(out, i64x2.shuffle(firstLeft, firstRight, 0, 2));
  v128.store(out, i64x2.shuffle(firstLeft, firstRight, 1, 3), ROW_BYTES);
  v128.store(out, i64x2.shuffle(lastLeft, lastRight, 0, 2), 2 * ROW_BYTES);
  v128.store(out, i64x2.shuffle(lastLeft, lastRight, 1, 3), 3 * ROW_BYTES);
}

/** Eight rows of a chunk of limbs. */
export function transposeRows(out: usize, cells: usize): void {
  for (const end = out + ROW_BYTES; out < end; out += 16, cells += 8 * LIMB_BYTES) {
    // biome-ignore format: eight limbs
    const a = v128.load(cells), b = v128.load(cells, LIMB_BYTES), c = v128.load(cells, 2 * LIMB_BYTES),
      d = v128.load(cells, 3 * LIMB_BYTES), e = v128.load(cells, 4 * LIMB_BYTES), f = v128.load(cells, 5 * LIMB_BYTES),
      g = v128.load(cells, 6 * LIMB_BYTES), h = v128.load(cells, 7 * LIMB_BYTES);
    inline.always(storeRows(out, lowShorts(a, b), lowShorts(c, d), lowShorts(e, f), lowShorts(g, h)));
    const later = out + 4 * ROW_BYTES;
    inline.always(storeRows(later, highShorts(a, b), highShorts(c, d), highShorts(e, f), highShorts(g, h)));
  }
}

export function listRows(list: usize, flag: usize): void {
  let to = list + 2;
  for (let first: usize = 0; first < MAX_ROWS; first += 64, flag += 8) {
    for (let bits = load<u64>(flag); bits !== 0; bits &= bits - 1, to += 2)
      store<u16>(to, first + (ctz(bits) as usize));
  }
  store<u16>(list, to - list);
}

function addWidened(out: usize, shorts: v128): void {
  v128.store(out, i32x4.add(v128.load(out), i32x4.extend_low_i16x8_s(shorts)));
  v128.store(out, i32x4.add(v128.load(out, 16), i32x4.extend_high_i16x8_s(shorts)), 16);
}

export function sumRows(out: usize, list: usize, transposed: usize): void {
  for (let to = out; to < out + 4 * CHUNK; to += 16) v128.store(to, i32x4.splat(0));
  const last = list + (load<u16>(list) as usize);
  for (list += 2; list < last; ) {
    // biome-ignore format: one register each
    let s0 = i16x8.splat(0), s1 = s0, s2 = s0, s3 = s0, s4 = s0, s5 = s0, s6 = s0, s7 = s0;
    for (const end = min(last, list + 2 * SHORT_SUM_ROWS); list < end; list += 2) {
      const row = transposed + (load<u16>(list) as usize) * ROW_BYTES;
      s0 = i16x8.add(s0, v128.load(row));
      s1 = i16x8.add(s1, v128.load(row, 16));
      s2 = i16x8.add(s2, v128.load(row, 32));
      s3 = i16x8.add(s3, v128.load(row, 48));
      s4 = i16x8.add(s4, v128.load(row, 64));
      s5 = i16x8.add(s5, v128.load(row, 80));
      s6 = i16x8.add(s6, v128.load(row, 96));
      s7 = i16x8.add(s7, v128.load(row, 112));
    }
    inline.always(addWidened(out, s0));
    inline.always(addWidened(out + 32, s1));
    inline.always(addWidened(out + 64, s2));
    inline.always(addWidened(out + 96, s3));
    inline.always(addWidened(out + 128, s4));
    inline.always(addWidened(out + 160, s5));
    inline.always(addWidened(out + 192, s6));
    inline.always(addWidened(out + 224, s7));
  }
}

/** The rows that a flag shares with itself and with each of those before it. */
export function countShared(out: usize, flags: usize, flag: usize): void {
  for (let other = flags; other <= flag; other += FLAG_BYTES, out += 4) {
    let count: u64 = 0;
    for (let at: usize = 0; at < FLAG_BYTES; at += 16) {
      count += popcnt(load<u64>(flag + at) & load<u64>(other + at));
      count += popcnt(load<u64>(flag + at, 8) & load<u64>(other + at, 8));
    }
    store<u32>(out, count as u32);
  }
}

/** Row `f` of `flagProducts` gets the products of flag `f` with all terms up to itself. */
export function multiplyFlags(panel: Panel, pitch: usize): void {
  const count = panel.flagCount;
  for (let f: usize = 0; f < count; f++) listRows(panel.flagRows + f * LIST_BYTES, panel.flags + f * FLAG_BYTES);
  for (let first: usize = 0; first < panel.limbCount && count > 0; first += CHUNK) {
    for (let row: usize = 0; row < depthOf(panel); row += 8) {
      transposeRows(panel.transposed + row * ROW_BYTES, panel.limbs + first * LIMB_BYTES + 2 * row);
    }
    for (let f: usize = 0; f < count; f++) {
      sumRows(panel.flagProducts + f * pitch + 4 * first, panel.flagRows + f * LIST_BYTES, panel.transposed);
    }
  }
  for (let f: usize = 0; f < count; f++) {
    countShared(panel.flagProducts + f * pitch + 4 * panel.limbCount, panel.flags, panel.flags + f * FLAG_BYTES);
  }
}
