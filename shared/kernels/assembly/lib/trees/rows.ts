// A row's terms are its weighted gradient and curvature, as two 32-bit floats. Lists of rows are 32-bit indexes.
import { writeLaneTable } from "./sampling";

/** Weights, scales and pairs the terms of `count` rows. `weights` may be 0. */
export function storeTerms(
  gradients: usize,
  curvatures: usize,
  weights: usize,
  count: usize,
  gradientFactor: f64,
  curvatureFactor: f64,
  terms: usize,
): void {
  const factors = f64x2(gradientFactor, curvatureFactor);
  const largest = f64x2.splat(1e30);
  for (let at: usize = 0; at < count << 3; at += 8) {
    let pair = f64x2.mul(v128.load64_lane(curvatures + at, v128.load64_zero(gradients + at), 1), factors);
    if (weights) pair = f64x2.mul(pair, v128.load64_splat(weights + at));
    pair = f64x2.pmax(f64x2.pmin(pair, largest), f64x2.neg(largest));
    v128.store64_lane(terms + at, f32x4.demote_f64x2_zero(pair), 0);
  }
}

function addToLeaf(leaves: usize, terms: usize, sums: usize, ones: v128): void {
  const own = sums + ((load<u16>(leaves) as usize) << 6);
  v128.store(own, f32x4.add(v128.load(own), v128.load64_lane(terms, ones, 0)));
}

/**
 * Adds a chunk's rows to their leaves' four 64-bit floats: the two terms, and the count twice. Within the chunk each leaf
 * has four sums in `scratch` that take turns, so that a run of rows in one leaf does not wait for itself.
 */
export function sumByLeaf(
  leaves: usize,
  count: usize,
  terms: usize,
  leafCount: usize,
  scratch: usize,
  totals: usize,
): void {
  store<f32>(scratch, 1);
  const ones = v128.load32_splat(scratch);
  const sumsEnd = scratch + (leafCount << 6);
  for (let at = scratch; at < sumsEnd; at += 16) v128.store(at, f32x4.splat(0));
  const end = leaves + (count << 1);
  for (; leaves + 8 <= end; leaves += 8, terms += 32) {
    inline.always(addToLeaf(leaves, terms, scratch, ones));
    inline.always(addToLeaf(leaves + 2, terms + 8, scratch + 16, ones));
    inline.always(addToLeaf(leaves + 4, terms + 16, scratch + 32, ones));
    inline.always(addToLeaf(leaves + 6, terms + 24, scratch + 48, ones));
  }
  for (; leaves < end; leaves += 2, terms += 8) inline.always(addToLeaf(leaves, terms, scratch, ones));
  for (let at = scratch; at < sumsEnd; at += 64, totals += 32) {
    const sums = f32x4.add(
      f32x4.add(v128.load(at), v128.load(at, 16)),
      f32x4.add(v128.load(at, 32), v128.load(at, 48)),
    );
    v128.store(totals, f64x2.add(v128.load(totals), f64x2.promote_low_f32x4(sums)));
    v128.store(
      totals,
      f64x2.add(v128.load(totals, 16), f64x2.promote_low_f32x4(v128.shuffle<f64>(sums, sums, 1, 1))),
      16,
    );
  }
}

/** Keeps the rows whose bins are in the set at the front of `list`, and counts them. The others go to `rest`. */
export function partitionRows(list: usize, count: usize, column: usize, set: usize, table: usize, rest: usize): u32 {
  for (let byte: usize = 0; byte < 32; byte++) {
    // Spreads the eight bits over eight bytes.
    const bits = ((load<u8>(set + byte) as u64) * 0x0101010101010101) & 0x8040201008040201;
    store<u64>(table + (byte << 3), ((bits + 0x7f7f7f7f7f7f7f7f) >> 7) & 0x0101010101010101);
  }
  writeLaneTable(table + 256, 0x03020100, 0x04040404);
  let kept = list;
  let at = list;
  const end = list + (count << 2);
  for (; at + 16 <= end; at += 16) {
    const rows = v128.load(at);
    const first = load<u8>(table + load<u8>(column + load<u32>(at))) as usize;
    const second = first + load<u8>(table + load<u8>(column + load<u32>(at, 4))) * 2;
    const third = second + load<u8>(table + load<u8>(column + load<u32>(at, 8))) * 4;
    const lanes = third + load<u8>(table + load<u8>(column + load<u32>(at, 12))) * 8;
    v128.store(kept, i8x16.relaxed_swizzle(rows, v128.load(table + (lanes << 4), 256)));
    v128.store(rest, i8x16.relaxed_swizzle(rows, v128.load(table + ((lanes ^ 15) << 4), 256)));
    const step = popcnt(lanes) << 2;
    kept += step;
    rest += 16 - step;
  }
  for (; at < end; at += 4) {
    const row = load<u32>(at);
    const step = (load<u8>(table + load<u8>(column + row)) as usize) << 2;
    store<u32>(kept, row);
    store<u32>(rest, row);
    kept += step;
    rest += 4 - step;
  }
  return ((kept - list) >> 2) as u32;
}

export function copyBytes(from: usize, to: usize, bytes: usize): void {
  memory.copy(to, from, bytes);
}

/** Writes `count` rows of bins, which are stored by column, row by row. */
export function transposeBins(columns: usize, stride: usize, features: usize, count: usize, rows: usize): void {
  for (let feature: usize = 0; feature < features; feature++, columns += stride) {
    for (let row: usize = 0, to = rows + feature; row < count; row++, to += features) {
      store<u8>(to, load<u8>(columns + row));
    }
  }
}

/** Reads a byte of each cache line. A loop that works on every row waits for each miss in turn; here they overlap. */
export function prefetch(from: usize, bytes: usize): u32 {
  let seen: u32 = 0;
  for (const end = from + bytes; from < end; from += 64) seen |= load<u8>(from);
  return seen;
}
