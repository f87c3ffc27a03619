// The sums over some rows are two 64-bit integers in one vector: the gradient, and the curvature with the count of rows
// above it. Integer sums are exact, so they do not depend on the order of the rows or on who adds them.

export const COUNT_SHIFT: u64 = 37;
export const CURVATURE_MASK: i64 = ((1 as i64) << COUNT_SHIFT) - 1;
/** Adding it leaves the nearest integer in a float's lowest bits. */
export const ROUNDER = 6755399441055744.0;
/** From one feature's bins to the next. It is no multiple of 4096, or loads would wait for unrelated stores. */
export const FEATURE_BYTES: usize = 4096 + 320;

export function gradientOf(sums: v128): f64 {
  return i64x2.extract_lane(sums, 0) as f64;
}

export function curvatureOf(sums: v128): f64 {
  return (i64x2.extract_lane(sums, 1) & CURVATURE_MASK) as f64;
}

export function countOf(sums: v128): i32 {
  return (i64x2.extract_lane(sums, 1) >>> COUNT_SHIFT) as i32;
}

export function binAt(bins: usize, bin: usize): v128 {
  return v128.load(bins + (bin << 4));
}
