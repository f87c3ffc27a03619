function entry(table: usize, index: usize): usize {
  return load<u32>(table + (index << 2)) as usize;
}

/**
 * Replaces each feature by its row of weights, or by `spare` if it has none. For every 32 features, `ranks` holds a
 * bit for each that has a row, and then the row of the first of them.
 */
export function rankFeatures(features: usize, count: usize, ranks: usize, width: u32, spare: u32): void {
  for (const end = features + (count << 2); features < end; features += 4) {
    const feature = min(load<u32>(features), width);
    const word = ranks + (((feature >> 5) as usize) << 3);
    const bits = load<u32>(word);
    const bit = (1 as u32) << (feature & 31);
    store<u32>(features, select<u32>(load<u32>(word, 4) + popcnt(bits & (bit - 1)), spare, (bits & bit) !== 0));
  }
}

export function addOne(at: usize, value: f64): void {
  store<f64>(at, load<f64>(at) + value);
}

/** The weights of two neighbouring entries of a table. */
function pickPair<Weight>(weights: usize, first: u32, second: u32): v128 {
  if (sizeof<Weight>() === 8)
    return v128.load64_lane(weights + (second << 3), v128.load64_zero(weights + (first << 3)), 1);
  return f64x2.promote_low_f32x4(
    v128.load32_lane(weights + (second << 2), v128.load32_zero(weights + (first << 2)), 1),
  );
}

function pickAs<Weight>(out: usize, table: usize, count: usize, weights: usize, lanes: usize): void {
  const end = table + (count << 2);
  if (lanes === 1) {
    for (; table < end; table += 16, out += 32) {
      v128.store(out, inline.always(pickPair<Weight>(weights, load<u32>(table), load<u32>(table, 4))));
      v128.store(out, inline.always(pickPair<Weight>(weights, load<u32>(table, 8), load<u32>(table, 12))), 16);
    }
    return;
  }
  for (; table < end; table += 4, out += 16) {
    const row = weights + load<u32>(table) * 2 * sizeof<Weight>();
    v128.store(out, sizeof<Weight>() === 8 ? v128.load(row) : f64x2.promote_low_f32x4(v128.load64_zero(row)));
  }
}

/**
 * Copies the rows of `weights` that `table` names, which have one or two lanes. `narrow` weights have single precision,
 * and their copies double. `count` is a multiple of 4.
 */
export function pickRows(out: usize, table: usize, count: usize, weights: usize, lanes: usize, narrow: bool): void {
  if (narrow) pickAs<f32>(out, table, count, weights, lanes);
  else pickAs<f64>(out, table, count, weights, lanes);
}

/** Adds each row of `own` to the row of `sums` that `table` names. `lanes` is 1 or even, and `count` a multiple of 4. */
export function addRows(own: usize, table: usize, count: usize, sums: usize, lanes: usize): void {
  const pitch = lanes << 3;
  if (lanes === 1) {
    for (const end = table + (count << 2); table < end; table += 16, own += 32) {
      addOne(sums + (load<u32>(table) << 3), load<f64>(own));
      addOne(sums + (load<u32>(table, 4) << 3), load<f64>(own, 8));
      addOne(sums + (load<u32>(table, 8) << 3), load<f64>(own, 16));
      addOne(sums + (load<u32>(table, 12) << 3), load<f64>(own, 24));
    }
    return;
  }
  // Short loops leave room for many cache misses to be under way at once.
  for (let lane: usize = 0; lane < pitch; lane += 16) {
    for (let i: usize = 0, from = own + lane; i < count; i++, from += pitch) {
      const pair = sums + lane + entry(table, i) * pitch;
      v128.store(pair, f64x2.add(v128.load(pair), v128.load(from)));
    }
  }
}

/** For each row, the cell of a packed lower triangle where its two features meet. */
export function pairCells(out: usize, first: usize, second: usize, rows: usize): void {
  for (let at: usize = 0; at < rows << 2; at += 16) {
    const a = v128.load(first + at);
    const b = v128.load(second + at);
    const high = i32x4.max_u(a, b);
    const start = i32x4.shr_u(i32x4.mul(high, i32x4.add(high, i32x4.splat(1))), 1);
    v128.store(out + at, i32x4.add(start, i32x4.min_u(a, b)));
  }
}

/** Adds each row's words to its scores. Here `rows` is exact. */
export function gatherBag(
  scores: usize,
  stride: usize,
  lanes: usize,
  starts: usize,
  features: usize,
  counts: usize,
  rows: usize,
  weights: usize,
): void {
  const pitch = lanes << 3;
  for (let row: usize = 0; row < rows; row++) {
    const end = entry(starts, row + 1);
    // An odd last lane reads one float too many, and drops it.
    for (let lane: usize = 0; lane < lanes; lane += 2) {
      let sum = f64x2.splat(0);
      for (let i = entry(starts, row); i < end; i++) {
        const pair = v128.load(weights + entry(features, i) * pitch + (lane << 3));
        sum = f64x2.add(sum, f64x2.mul(pair, f64x2.splat(load<f32>(counts + (i << 2)))));
      }
      const score = scores + lane * stride + (row << 3);
      store<f64>(score, load<f64>(score) + f64x2.extract_lane(sum, 0));
      if (lane + 1 < lanes) store<f64>(score + stride, load<f64>(score + stride) + f64x2.extract_lane(sum, 1));
    }
  }
}

/** Adds each row's values times each of its words' counts, or with `excess` times count^2 - count. */
export function scatterBag(
  values: usize,
  stride: usize,
  lanes: usize,
  starts: usize,
  features: usize,
  counts: usize,
  rows: usize,
  sums: usize,
  excess: bool,
): void {
  const pitch = lanes << 3;
  for (let row: usize = 0; row < rows; row++) {
    const end = entry(starts, row + 1);
    for (let lane: usize = 0; lane < lanes; lane += 2) {
      const value = values + lane * stride + (row << 3);
      const pair = f64x2(load<f64>(value), lane + 1 < lanes ? load<f64>(value + stride) : 0);
      for (let i = entry(starts, row); i < end; i++) {
        const count = load<f32>(counts + (i << 2)) as f64;
        const sum = sums + entry(features, i) * pitch + (lane << 3);
        v128.store(sum, f64x2.add(v128.load(sum), f64x2.mul(pair, f64x2.splat(excess ? count * (count - 1) : count))));
      }
    }
  }
}
