// Single-precision vectors, a window at a time. `length` is a multiple of 8.

function total(a: v128, b: v128): f64 {
  const sum = f32x4.add(a, b);
  const low = (f32x4.extract_lane(sum, 0) as f64) + f32x4.extract_lane(sum, 1);
  return low + f32x4.extract_lane(sum, 2) + f32x4.extract_lane(sum, 3);
}

export function dot(a: usize, b: usize, length: usize): f64 {
  let even = f32x4.splat(0);
  let odd = even;
  for (const end = a + (length << 2); a < end; a += 32, b += 32) {
    even = f32x4.add(even, f32x4.mul(v128.load(a), v128.load(b)));
    odd = f32x4.add(odd, f32x4.mul(v128.load(a, 16), v128.load(b, 16)));
  }
  return total(even, odd);
}

/** a += factor * b */
export function addScaled(a: usize, b: usize, length: usize, factor: f32): void {
  const factors = f32x4.splat(factor);
  for (const end = a + (length << 2); a < end; a += 16, b += 16) {
    v128.store(a, f32x4.add(v128.load(a), f32x4.mul(factors, v128.load(b))));
  }
}
