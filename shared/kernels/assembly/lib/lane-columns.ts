import { dot, plusProduct, sumLanes } from "./tiles";

/** out = (column - center) * factor */
export function standardise(out: usize, column: usize, rows: usize, center: f64, factor: f64): void {
  const centers = f64x2.splat(center);
  const factors = f64x2.splat(factor);
  for (let at: usize = 0; at < rows << 3; at += 16) {
    v128.store(out + at, f64x2.mul(f64x2.sub(v128.load(column + at), centers), factors));
  }
}

/** Sets each lane's scores to the weighted sum of the columns. */
export function combineColumns(
  scores: usize,
  stride: usize,
  lanes: usize,
  columns: usize,
  count: usize,
  rows: usize,
  weights: usize,
): void {
  const pitch = lanes << 3;
  for (let lane: usize = 0; lane < lanes; lane++, scores += stride, weights += 8) {
    memory.fill(scores, 0, rows << 3);
    let j: usize = 0;
    for (; j + 4 <= count; j += 4) {
      const column = columns + j * stride;
      const a = v128.load64_splat(weights + j * pitch);
      const b = v128.load64_splat(weights + (j + 1) * pitch);
      const c = v128.load64_splat(weights + (j + 2) * pitch);
      const d = v128.load64_splat(weights + (j + 3) * pitch);
      for (let at: usize = 0; at < rows << 3; at += 16) {
        let sum = plusProduct(v128.load(scores + at), v128.load(column + at), a);
        sum = plusProduct(sum, v128.load(column + stride + at), b);
        sum = plusProduct(sum, v128.load(column + 2 * stride + at), c);
        v128.store(scores + at, plusProduct(sum, v128.load(column + 3 * stride + at), d));
      }
    }
    for (; j < count; j++) {
      const column = columns + j * stride;
      const weight = v128.load64_splat(weights + j * pitch);
      for (let at: usize = 0; at < rows << 3; at += 16) {
        v128.store(scores + at, plusProduct(v128.load(scores + at), v128.load(column + at), weight));
      }
    }
  }
}

function addTo(at: usize, value: f64): void {
  store<f64>(at, load<f64>(at) + value);
}

/** Adds each lane's values times each column, summed over the rows, to that column's row of `sums`. */
export function addColumnProducts(
  values: usize,
  stride: usize,
  lanes: usize,
  columns: usize,
  count: usize,
  rows: usize,
  sums: usize,
): void {
  const pitch = lanes << 3;
  for (let lane: usize = 0; lane < lanes; lane++, values += stride, sums += 8) {
    let j: usize = 0;
    for (; j + 4 <= count; j += 4) {
      const first = columns + j * stride;
      const second = first + stride;
      const third = second + stride;
      const fourth = third + stride;
      let a = f64x2.splat(0);
      let b = a;
      let c = a;
      let d = a;
      for (let at: usize = 0; at < rows << 3; at += 32) {
        const low = v128.load(values + at);
        const high = v128.load(values + at, 16);
        a = f64x2.add(a, plusProduct(f64x2.mul(low, v128.load(first + at)), high, v128.load(first + at, 16)));
        b = f64x2.add(b, plusProduct(f64x2.mul(low, v128.load(second + at)), high, v128.load(second + at, 16)));
        c = f64x2.add(c, plusProduct(f64x2.mul(low, v128.load(third + at)), high, v128.load(third + at, 16)));
        d = f64x2.add(d, plusProduct(f64x2.mul(low, v128.load(fourth + at)), high, v128.load(fourth + at, 16)));
      }
      addTo(sums + j * pitch, sumLanes(a));
      addTo(sums + (j + 1) * pitch, sumLanes(b));
      addTo(sums + (j + 2) * pitch, sumLanes(c));
      addTo(sums + (j + 3) * pitch, sumLanes(d));
    }
    for (; j < count; j++) addTo(sums + j * pitch, dot(values, columns + j * stride, rows));
  }
}

/** Each lane's values times one column. */
export function multiplyColumns(
  out: usize,
  values: usize,
  stride: usize,
  lanes: usize,
  column: usize,
  rows: usize,
): void {
  for (let lane: usize = 0; lane < lanes; lane++, out += stride, values += stride) {
    for (let at: usize = 0; at < rows << 3; at += 16) {
      v128.store(out + at, f64x2.mul(v128.load(values + at), v128.load(column + at)));
    }
  }
}

/** Replaces each x by x^2 - x. */
export function excessOfSquares(columns: usize, stride: usize, count: usize, rows: usize): void {
  for (let j: usize = 0; j < count; j++, columns += stride) {
    for (let at = columns; at < columns + (rows << 3); at += 16) {
      const x = v128.load(at);
      v128.store(at, f64x2.sub(f64x2.mul(x, x), x));
    }
  }
}
