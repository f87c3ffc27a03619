import { addTile } from "./lib/tile-product";
import { addScaled, at, bandOf, plusProduct, put, sumLanes, TILE_BYTES } from "./lib/tiles";

// Exported so that they stay functions of their own, which the engine optimises after a few calls.
export { addScaled, addTile };

/** Bands that stay in cache while the earlier ones stream past. */
const GROUP: usize = 4;

/** Adds what row `j` up to the diagonal, and its mirror image, give to a product. */
export function addRowProduct(out: usize, row: usize, j: usize, vector: usize): void {
  const own = f64x2.splat(at(vector, j));
  let even = f64x2.splat(0);
  let odd = even;
  const whole = j & ~3;
  for (let offset: usize = 0; offset < whole << 3; offset += 32) {
    const first = v128.load(row + offset);
    const second = v128.load(row + offset, 16);
    even = plusProduct(even, first, v128.load(vector + offset));
    odd = plusProduct(odd, second, v128.load(vector + offset, 16));
    v128.store(out + offset, plusProduct(v128.load(out + offset), first, own));
    v128.store(out + offset, plusProduct(v128.load(out + offset, 16), second, own), 16);
  }
  let sum = sumLanes(f64x2.add(even, odd));
  for (let k = whole; k < j; k++) {
    sum += at(row, k) * at(vector, k);
    put(out, k, at(out, k) + at(row, k) * at(vector, j));
  }
  put(out, j, sum + at(row, j) * at(vector, j));
}

/** Reads one triangle only, since a large matrix is limited by the speed of memory. */
export function multiply(out: usize, matrix: usize, size: usize, vector: usize): void {
  for (let j: usize = 0; j < size; j++) addRowProduct(out, matrix + ((j * size) << 3), j, vector);
}

export function multiplyPacked(out: usize, triangle: usize, size: usize, vector: usize): void {
  for (let j: usize = 0; j < size; j++) addRowProduct(out, triangle + ((j * (j + 1)) << 2), j, vector);
}

/** Copies row `row` of the chosen rows and columns, up to the diagonal, into a banded triangle. */
export function gatherRow(triangle: usize, matrix: usize, size: usize, chosen: usize, row: usize, shift: f64): f64 {
  const source = matrix + (((load<u32>(chosen + (row << 2)) as usize) * size) << 3);
  const target = bandOf(triangle, row >> 2) + ((row & 3) << 3);
  for (let k: usize = 0; k <= row; k++) put(target, k << 2, at(source, load<u32>(chosen + (k << 2)) as usize));
  put(target, row << 2, at(target, row << 2) + shift);
  return at(target, row << 2);
}

/** Column `c` of a tile, less what its earlier columns explain, over the pivot. */
function eliminate(tile: usize, diagonal: usize, c: usize, reciprocal: f64): void {
  let upper = v128.load(tile + (c << 5));
  let lower = v128.load(tile + (c << 5), 16);
  for (let k: usize = 0; k < c; k++) {
    const factor = f64x2.splat(-at(diagonal, (k << 2) + c));
    upper = plusProduct(upper, v128.load(tile + (k << 5)), factor);
    lower = plusProduct(lower, v128.load(tile + (k << 5), 16), factor);
  }
  v128.store(tile + (c << 5), f64x2.mul(upper, f64x2.splat(reciprocal)));
  v128.store(tile + (c << 5), f64x2.mul(lower, f64x2.splat(reciprocal)), 16);
}

export function finishTile(triangle: usize, i: usize, j: usize, floors: usize, reciprocals: usize): void {
  const tile = bandOf(triangle, i) + j * TILE_BYTES;
  const diagonal = bandOf(triangle, j) + j * TILE_BYTES;
  addTile(tile, bandOf(triangle, i), bandOf(triangle, j), j << 2, -1);
  for (let c: usize = 0; c < 4; c++) {
    const column = (j << 2) + c;
    if (i === j) {
      let pivot = at(tile, 5 * c);
      for (let k: usize = 0; k < c; k++) pivot -= at(tile, (k << 2) + c) * at(tile, (k << 2) + c);
      put(reciprocals, column, pivot > at(floors, column) ? 1 / Math.sqrt(pivot) : 0);
    }
    inline.always(eliminate(tile, diagonal, c, at(reciprocals, column)));
  }
}

/** Cholesky, in place. A column whose pivot is not above its floor gets a reciprocal of 0, which leaves it out. */
export function factor(triangle: usize, bands: usize, floors: usize, reciprocals: usize): void {
  for (let first: usize = 0; first < bands; first += GROUP) {
    const end = min(first + GROUP, bands);
    for (let j: usize = 0; j < end; j++) {
      for (let i = max(first, j); i < end; i++) finishTile(triangle, i, j, floors, reciprocals);
    }
  }
}

/** Solves L y = b in place, where b is 0 before band `first`. */
export function forward(triangle: usize, first: usize, bands: usize, reciprocals: usize, vector: usize): void {
  for (let i = first; i < bands; i++) {
    const band = bandOf(triangle, i);
    const top = i << 2;
    let upper = f64x2.splat(0);
    let lower = upper;
    for (let k = first << 2; k < top; k++) {
      const known = v128.load64_splat(vector + (k << 3));
      upper = plusProduct(upper, v128.load(band + (k << 5)), known);
      lower = plusProduct(lower, v128.load(band + (k << 5), 16), known);
    }
    const own = vector + (top << 3);
    v128.store(own, f64x2.sub(v128.load(own), upper));
    v128.store(own, f64x2.sub(v128.load(own, 16), lower), 16);
    for (let r: usize = 0; r < 4; r++) {
      let rest = at(own, r);
      for (let k: usize = 0; k < r; k++) rest -= at(band, ((top + k) << 2) + r) * at(own, k);
      put(own, r, rest * at(reciprocals, top + r));
    }
  }
}

/** Solves L' x = y in place. */
export function backward(triangle: usize, bands: usize, reciprocals: usize, vector: usize): void {
  for (let i = bands; i-- > 0; ) {
    const band = bandOf(triangle, i);
    const top = i << 2;
    const own = vector + (top << 3);
    for (let r: usize = 4; r-- > 0; ) {
      let rest = at(own, r);
      for (let k = r + 1; k < 4; k++) rest -= at(band, ((top + r) << 2) + k) * at(own, k);
      put(own, r, rest * at(reciprocals, top + r));
    }
    const upper = v128.load(own);
    const lower = v128.load(own, 16);
    for (let k: usize = 0; k < top; k++) {
      const products = plusProduct(f64x2.mul(upper, v128.load(band + (k << 5))), lower, v128.load(band + (k << 5), 16));
      put(vector, k, at(vector, k) - sumLanes(products));
    }
  }
}

/**
 * One cycle of coordinate descent on w'Aw / 2 - b'w + l1 |w| + l2 |w|^2 / 2, where `slopes` holds b - Aw. A weight
 * leaves 0 only if its slope exceeds l1 by its `slack`.
 */
export function sweep(matrix: usize, size: usize, weights: usize, slopes: usize, slack: usize, l1: f64, l2: f64): void {
  for (let j: usize = 0; j < size; j++) {
    const row = matrix + ((j * size) << 3);
    const old = at(weights, j);
    const pull = at(slopes, j) + at(row, j) * old;
    const excess = Math.abs(pull) - l1;
    const weight = excess > at(slack, j) && at(row, j) > 0 ? copysign<f64>(excess, pull) / (at(row, j) + l2) : 0;
    if (weight === old) continue;
    put(weights, j, weight);
    addScaled(slopes, row, old - weight, size);
  }
}
