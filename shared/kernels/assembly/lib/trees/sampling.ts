// A row with the terms g and h is drawn with the probability sqrt((a g)^2 + (b h)^2 + c), up to 1.

/** The squared probabilities of two rows, each beside both of its terms. `factors` is (a, b, a, b). */
function squaredChances(pairs: v128, factors: v128, floor: v128): v128 {
  const scaled = f32x4.mul(pairs, factors);
  const squares = f32x4.mul(scaled, scaled);
  return f32x4.add(f32x4.add(squares, v128.shuffle<f32>(squares, squares, 1, 0, 3, 2)), floor);
}

/** The terms of two drawn rows, divided by their probabilities. */
export function reweighted(pairs: v128, factors: v128, floor: v128, one: v128): v128 {
  return f32x4.div(pairs, f32x4.sqrt(f32x4.pmin(inline.always(squaredChances(pairs, factors, floor)), one)));
}

/** For each set of four lanes, as bits, a vector that lists them. Lane `k` is listed as `first + k * step`. */
export function writeLaneTable(table: usize, first: u32, step: u32): void {
  for (let lanes: usize = 0; lanes < 16; lanes++) {
    for (let lane: usize = 0, at = table + (lanes << 4); lane < 4; lane++) {
      store<u32>(at, first + (lane as u32) * step);
      at += ((lanes >> lane) & 1) << 2;
    }
  }
}

/**
 * Lists a sample of the rows from `start` to `end`, and returns its size. The rows' draws go up from `origin` by
 * `step`, modulo 2^32. If those two are random, the draws are uniform and pairwise independent, which is all that the
 * variance of a sum depends on. It takes four rows at a time, and may write three places past the sample, but not past a multiple of four.
 */
export function sampleRows(
  terms: usize,
  start: u32,
  end: u32,
  list: usize,
  scratch: usize,
  origin: u32,
  step: u32,
  a: f32,
  b: f32,
  c: f32,
): u32 {
  const table = scratch + 192;
  writeLaneTable(table, 0, 1);
  // Loaded from memory, constants cost less than those that V8 builds in each turn of a loop.
  v128.store(scratch, f32x4.splat(a));
  v128.store(scratch, f32x4.splat(b), 16);
  v128.store(scratch, f32x4.splat(c), 32);
  v128.store(scratch, f32x4.splat(1.0 / 16777216), 48);
  v128.store(scratch, i32x4.splat(4), 64);
  v128.store(scratch, i32x4.splat(step << 2), 80);
  let bits = i32x4.add(i32x4.splat(origin), i32x4.mul(i32x4.splat(step), v128.load(table, 15 << 4)));
  let firstRow = i32x4.splat(start);
  let next = list;
  for (let row = start; row < end; row += 4) {
    const draws = f32x4.mul(f32x4.convert_i32x4_s(i32x4.shr_u(bits, 8)), v128.load(scratch, 48));
    const first = v128.load(terms + (row << 3));
    const second = v128.load(terms + (row << 3), 16);
    const gradients = f32x4.mul(v128.shuffle<f32>(first, second, 0, 2, 4, 6), v128.load(scratch));
    const curvatures = f32x4.mul(v128.shuffle<f32>(first, second, 1, 3, 5, 7), v128.load(scratch, 16));
    const squares = f32x4.add(f32x4.mul(gradients, gradients), f32x4.mul(curvatures, curvatures));
    const drawn = i32x4.bitmask(f32x4.lt(f32x4.mul(draws, draws), f32x4.add(squares, v128.load(scratch, 32))));
    v128.store(next, i32x4.add(firstRow, v128.load(table + (drawn << 4))));
    next += popcnt(drawn) << 2;
    bits = i32x4.add(bits, v128.load(scratch, 80));
    firstRow = i32x4.add(firstRow, v128.load(scratch, 64));
  }
  while (next > list && load<u32>(next - 4) >= end) next -= 4;
  return ((next - list) >> 2) as u32;
}

export function listRows(start: u32, end: u32, list: usize): void {
  for (let row = start; row < end; row++, list += 4) store<u32>(list, row);
}

/** Stores the sums of the sizes of the listed rows' reweighted terms, and then of their squares. */
export function sumSizes(list: usize, count: usize, terms: usize, a: f32, b: f32, c: f32, sizes: usize): void {
  const factors = f32x4(a, b, a, b);
  const floor = f32x4.splat(c);
  store<f32>(sizes, 1);
  let sums = f64x2.splat(0);
  let squares = sums;
  for (const end = list + (count << 2); list < end; list += 8) {
    const isPair = list + 4 < end;
    const first = v128.load64_zero(terms + (load<u32>(list) << 3));
    let pairs = v128.load64_lane(terms + (load<u32>(list + ((isPair as usize) << 2)) << 3), first, 1);
    if (c < 1) pairs = inline.always(reweighted(pairs, factors, floor, v128.load32_splat(sizes)));
    pairs = f32x4.abs(pairs);
    const low = f64x2.promote_low_f32x4(pairs);
    sums = f64x2.add(sums, low);
    squares = f64x2.add(squares, f64x2.mul(low, low));
    if (!isPair) break;
    const high = f64x2.promote_low_f32x4(v128.shuffle<f64>(pairs, pairs, 1, 1));
    sums = f64x2.add(sums, high);
    squares = f64x2.add(squares, f64x2.mul(high, high));
  }
  v128.store(sizes, sums);
  v128.store(sizes, squares, 16);
}
