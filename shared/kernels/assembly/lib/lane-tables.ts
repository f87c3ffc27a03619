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

function pickAs<Weight>(out: usize, table: usize, count: usize, weights: usize, lanes: usize): void {
  const size = sizeof<Weight>();
  if (lanes === 1) {
    for (let i: usize = 0; i < count; i++)
      store<f64>(out + (i << 3), load<Weight>(weights + entry(table, i) * size) as f64);
    return;
  }
  for (let i: usize = 0; i < count; i++) {
    const row = weights + entry(table, i) * lanes * size;
    for (let lane: usize = 0; lane < lanes; lane++, out += 8) store<f64>(out, load<Weight>(row + lane * size) as f64);
  }
}

/** Copies the rows of `weights` that `table` names. `narrow` weights have single precision, and their copies double. */
export function pickRows(out: usize, table: usize, count: usize, weights: usize, lanes: usize, narrow: bool): void {
  if (narrow) pickAs<f32>(out, table, count, weights, lanes);
  else pickAs<f64>(out, table, count, weights, lanes);
}

/** Adds each row of `own` to the row of `sums` that `table` names. `lanes` is 1 or even. */
export function addRows(own: usize, table: usize, count: usize, sums: usize, lanes: usize): void {
  const pitch = lanes << 3;
  if (lanes === 1) {
    for (let i: usize = 0; i < count; i++) {
      const sum = sums + (entry(table, i) << 3);
      store<f64>(sum, load<f64>(sum) + load<f64>(own + (i << 3)));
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
