// A row's terms are its weighted gradient and curvature, as two 32-bit floats. Lists of rows are 32-bit indexes.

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

/** Lists the rows from `start` to `end`. It stores the sums of the sizes of their terms, and then of their squares. */
export function listRows(terms: usize, start: u32, end: u32, list: usize, sizes: usize): void {
  let sums = f64x2.splat(0);
  let squares = sums;
  for (let row = start; row < end; row++, list += 4) {
    store<u32>(list, row);
    const pair = f64x2.promote_low_f32x4(f32x4.abs(v128.load64_zero(terms + (row << 3))));
    sums = f64x2.add(sums, pair);
    squares = f64x2.add(squares, f64x2.mul(pair, pair));
  }
  v128.store(sizes, sums);
  v128.store(sizes, squares, 16);
}

/**
 * Like `listRows`, for a sample, whose size it returns. A row with the terms g and h is drawn with the probability
 * sqrt(a g^2 + b h^2 + c), and its terms are divided by that. The draw follows from the seed and the row alone.
 */
export function sampleRows(
  terms: usize,
  start: u32,
  end: u32,
  list: usize,
  sizes: usize,
  seed: u32,
  a: f64,
  b: f64,
  c: f64,
): u32 {
  let next = list;
  for (let row = start; row < end; row++) {
    let bits = (row ^ seed) * 0x9e3779b9;
    bits = (bits ^ (bits >> 16)) * 0x21f0aaad;
    bits = (bits ^ (bits >> 15)) * 0x735a2d97;
    const draw = (((bits >> 8) + 1) as i32 as f64) * (1.0 / 16777216);
    const gradient = load<f32>(terms + (row << 3)) as f64;
    const curvature = load<f32>(terms + (row << 3), 4) as f64;
    store<u32>(next, row);
    next += ((draw * draw <= a * gradient * gradient + b * curvature * curvature + c) as usize) << 2;
  }
  let sums = f64x2.splat(0);
  let squares = sums;
  const factors = f64x2(a, b);
  const floor = f64x2.splat(c);
  const one = f64x2.splat(1);
  for (let at = list; at < next; at += 4) {
    const own = terms + (load<u32>(at) << 3);
    const pair = f64x2.promote_low_f32x4(v128.load64_zero(own));
    const parts = f64x2.mul(f64x2.mul(factors, pair), pair);
    const square = f64x2.add(f64x2.add(parts, v128.shuffle<f64>(parts, parts, 1, 0)), floor);
    const weighted = f64x2.div(pair, f64x2.sqrt(f64x2.pmin(square, one)));
    v128.store64_lane(own, f32x4.demote_f64x2_zero(weighted), 0);
    sums = f64x2.add(sums, f64x2.abs(weighted));
    squares = f64x2.add(squares, f64x2.mul(weighted, weighted));
  }
  v128.store(sizes, sums);
  v128.store(sizes, squares, 16);
  return ((next - list) >> 2) as u32;
}

/** Keeps the rows whose bins are in the set at the front of `list`, and counts them. The others go to `rest`. */
export function partitionRows(list: usize, count: usize, column: usize, set: usize, table: usize, rest: usize): u32 {
  for (let bin: usize = 0; bin < 256; bin++) {
    store<u8>(table + bin, (((load<u8>(set + (bin >> 3)) as usize) >> (bin & 7)) & 1) << 2);
  }
  let kept = list;
  for (let at = list, end = list + (count << 2); at < end; at += 4) {
    const row = load<u32>(at);
    const step = load<u8>(table + load<u8>(column + row)) as usize;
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
