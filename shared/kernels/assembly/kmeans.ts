// The two halves of a Lloyd step. A point is `dims` floats and a list of (coordinate, value) pairs, whose coordinates
// follow the dense ones. A centre is `width` floats. Every array of rows has room for a whole number of tiles.

const TILE: usize = 8;

/** Lays out the dense parts in tiles of 8 rows, coordinate by coordinate. */
export function tile(dense: usize, rows: usize, dims: usize, tiles: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    let to = tiles + (((row & ~(TILE - 1)) * dims + (row & (TILE - 1))) << 3);
    let from = dense + ((row * dims) << 3);
    for (const end = from + (dims << 3); from < end; from += 8, to += TILE << 3) store<f64>(to, load<f64>(from));
  }
}

function sparseDistance(row: usize, starts: usize, coordinates: usize, values: usize, center: usize, norm: f64): f64 {
  let sum = norm;
  const end = load<usize>(starts + (row << 2), 4);
  for (let i = load<usize>(starts + (row << 2)); i < end; i++) {
    const value = load<f64>(values + (i << 3));
    sum += value * (value - 2 * load<f64>(center + (load<usize>(coordinates + (i << 2)) << 3)));
  }
  return max(sum, 0);
}

function addSquare(sum: v128, x: v128, center: v128): v128 {
  const gap = f64x2.sub(x, center);
  return f64x2.add(sum, f64x2.mul(gap, gap));
}

/**
 * Each row's nearest centre (the first, in a tie) and the squared distance to it. `norms` are the squared lengths of
 * the centres' sparse parts, and `scratch` holds 8 floats. Differences are squared directly, to avoid cancellation.
 */
export function assign(
  tiles: usize,
  starts: usize,
  coordinates: usize,
  values: usize,
  rows: usize,
  dims: usize,
  width: usize,
  centers: usize,
  norms: usize,
  k: usize,
  scratch: usize,
  labels: usize,
  distances: usize,
): void {
  for (let row: usize = 0; row < rows; row += TILE) {
    let best0 = f64x2.splat(Infinity),
      best1 = best0,
      best2 = best0,
      best3 = best0;
    let labelsLow = i32x4.splat(0),
      labelsHigh = labelsLow;
    for (let cluster: usize = 0; cluster < k; cluster++) {
      let center = centers + ((cluster * width) << 3);
      let sum0 = f64x2.splat(0),
        sum1 = sum0,
        sum2 = sum0,
        sum3 = sum0;
      if (width > dims) {
        const norm = load<f64>(norms + (cluster << 3));
        for (let i: usize = 0; i < TILE && row + i < rows; i++) {
          store<f64>(
            scratch + (i << 3),
            inline.always(sparseDistance(row + i, starts, coordinates, values, center, norm)),
          );
        }
        sum0 = v128.load(scratch);
        sum1 = v128.load(scratch, 16);
        sum2 = v128.load(scratch, 32);
        sum3 = v128.load(scratch, 48);
      }
      let at = tiles + ((row * dims) << 3);
      for (const end = center + (dims << 3); center < end; center += 8, at += TILE << 3) {
        const coordinate = v128.load64_splat(center);
        sum0 = inline.always(addSquare(sum0, v128.load(at), coordinate));
        sum1 = inline.always(addSquare(sum1, v128.load(at, 16), coordinate));
        sum2 = inline.always(addSquare(sum2, v128.load(at, 32), coordinate));
        sum3 = inline.always(addSquare(sum3, v128.load(at, 48), coordinate));
      }
      const label = i32x4.splat(i32(cluster));
      const nearerLow = v128.shuffle<u32>(f64x2.lt(sum0, best0), f64x2.lt(sum1, best1), 0, 2, 4, 6);
      const nearerHigh = v128.shuffle<u32>(f64x2.lt(sum2, best2), f64x2.lt(sum3, best3), 0, 2, 4, 6);
      // Labels only grow, so the larger of the two is the later winner.
      labelsLow = i32x4.max_u(labelsLow, v128.and(label, nearerLow));
      labelsHigh = i32x4.max_u(labelsHigh, v128.and(label, nearerHigh));
      best0 = f64x2.pmin(best0, sum0);
      best1 = f64x2.pmin(best1, sum1);
      best2 = f64x2.pmin(best2, sum2);
      best3 = f64x2.pmin(best3, sum3);
    }
    v128.store(labels + (row << 2), labelsLow);
    v128.store(labels + (row << 2), labelsHigh, 16);
    v128.store(distances + (row << 3), best0);
    v128.store(distances + (row << 3), best1, 16);
    v128.store(distances + (row << 3), best2, 32);
    v128.store(distances + (row << 3), best3, 48);
  }
}

/** Adds each weighted row to its cluster's `sums`, and its weight to `sizes`. Gives the weighted sum of distances. */
export function accumulate(
  dense: usize,
  starts: usize,
  coordinates: usize,
  values: usize,
  rows: usize,
  dims: usize,
  width: usize,
  weights: usize,
  labels: usize,
  distances: usize,
  sums: usize,
  sizes: usize,
): f64 {
  let error: f64 = 0;
  for (let row: usize = 0; row < rows; row++) {
    const cluster = load<usize>(labels + (row << 2));
    const weight = load<f64>(weights + (row << 3));
    error += weight * load<f64>(distances + (row << 3));
    store<f64>(sizes + (cluster << 3), load<f64>(sizes + (cluster << 3)) + weight);
    const sum = sums + ((cluster * width) << 3);
    const point = dense + ((row * dims) << 3);
    const pair = f64x2.splat(weight);
    let at: usize = 0;
    for (; at + 16 <= dims << 3; at += 16) {
      v128.store(sum + at, f64x2.add(v128.load(sum + at), f64x2.mul(pair, v128.load(point + at))));
    }
    if (dims & 1) store<f64>(sum + at, load<f64>(sum + at) + weight * load<f64>(point + at));
    if (width === dims) continue;
    const end = load<usize>(starts + (row << 2), 4);
    for (let i = load<usize>(starts + (row << 2)); i < end; i++) {
      const to = sum + (load<usize>(coordinates + (i << 2)) << 3);
      store<f64>(to, load<f64>(to) + weight * load<f64>(values + (i << 3)));
    }
  }
  return error;
}

/** Each row times each of `count` axes of `width` floats, row by row. */
export function project(
  tiles: usize,
  starts: usize,
  coordinates: usize,
  values: usize,
  rows: usize,
  dims: usize,
  width: usize,
  axes: usize,
  count: usize,
  scratch: usize,
  products: usize,
): void {
  for (let row: usize = 0; row < rows; row += TILE) {
    for (let component: usize = 0; component < count; component++) {
      const axis = axes + ((component * width) << 3);
      let sum0 = f64x2.splat(0),
        sum1 = sum0,
        sum2 = sum0,
        sum3 = sum0;
      for (let j: usize = 0, at = tiles + ((row * dims) << 3); j < dims; j++, at += TILE << 3) {
        const factor = v128.load64_splat(axis + (j << 3));
        sum0 = f64x2.add(sum0, f64x2.mul(v128.load(at), factor));
        sum1 = f64x2.add(sum1, f64x2.mul(v128.load(at, 16), factor));
        sum2 = f64x2.add(sum2, f64x2.mul(v128.load(at, 32), factor));
        sum3 = f64x2.add(sum3, f64x2.mul(v128.load(at, 48), factor));
      }
      v128.store(scratch, sum0);
      v128.store(scratch, sum1, 16);
      v128.store(scratch, sum2, 32);
      v128.store(scratch, sum3, 48);
      for (let own = row; own < min(row + TILE, rows); own++) {
        let sum = load<f64>(scratch + ((own - row) << 3));
        for (let i = load<usize>(starts + (own << 2)); i < load<usize>(starts + (own << 2), 4); i++) {
          sum += load<f64>(values + (i << 3)) * load<f64>(axis + (load<usize>(coordinates + (i << 2)) << 3));
        }
        store<f64>(products + ((own * count + component) << 3), sum);
      }
    }
  }
}
