// A banded matrix keeps its rows in bands of four, interleaved: entry (4 * band + r, k) is float 4 * k + r of its band.
// A lower triangle's band ends with its diagonal tile.

export const TILE_BYTES: usize = 128;

export function bandOf(triangle: usize, band: usize): usize {
  return triangle + ((band * (band + 1)) >> 1) * TILE_BYTES;
}

export function at(floats: usize, index: usize): f64 {
  return load<f64>(floats + (index << 3));
}

export function put(floats: usize, index: usize, value: f64): void {
  store<f64>(floats + (index << 3), value);
}

export function plusProduct(sum: v128, a: v128, b: v128): v128 {
  return f64x2.add(sum, f64x2.mul(a, b));
}

export function sumLanes(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}

/** target += factor * source */
export function addScaled(target: usize, source: usize, factor: f64, length: usize): void {
  const factors = f64x2.splat(factor);
  const end = target + (length << 3);
  for (; target + 32 <= end; target += 32, source += 32) {
    v128.store(target, plusProduct(v128.load(target), v128.load(source), factors));
    v128.store(target, plusProduct(v128.load(target, 16), v128.load(source, 16), factors), 16);
  }
  for (; target < end; target += 8, source += 8) store<f64>(target, load<f64>(target) + load<f64>(source) * factor);
}

export function dot(a: usize, b: usize, length: usize): f64 {
  let even = f64x2.splat(0);
  let odd = even;
  const end = a + (length << 3);
  for (; a + 32 <= end; a += 32, b += 32) {
    even = plusProduct(even, v128.load(a), v128.load(b));
    odd = plusProduct(odd, v128.load(a, 16), v128.load(b, 16));
  }
  let sum = sumLanes(f64x2.add(even, odd));
  for (; a < end; a += 8, b += 8) sum += load<f64>(a) * load<f64>(b);
  return sum;
}

/** The weighted sum of a column's deviations from `origin`; `rows` is a multiple of 4. */
export function sumFrom(column: usize, weights: usize, rows: usize, origin: f64): f64 {
  const origins = f64x2.splat(origin);
  let even = f64x2.splat(0);
  let odd = even;
  for (const end = column + (rows << 3); column < end; column += 32, weights += 32) {
    even = plusProduct(even, f64x2.sub(v128.load(column), origins), v128.load(weights));
    odd = plusProduct(odd, f64x2.sub(v128.load(column, 16), origins), v128.load(weights, 16));
  }
  return sumLanes(f64x2.add(even, odd));
}
