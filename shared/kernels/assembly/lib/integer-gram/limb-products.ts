import { LIMB_BYTES } from "./terms";

/** The sums of the lanes of four vectors, side by side. */
function sumEach(a: v128, b: v128, c: v128, d: v128): v128 {
  const first = i32x4.add(i32x4.shuffle(a, b, 0, 4, 1, 5), i32x4.shuffle(a, b, 2, 6, 3, 7));
  const second = i32x4.add(i32x4.shuffle(c, d, 0, 4, 1, 5), i32x4.shuffle(c, d, 2, 6, 3, 7));
  return i32x4.add(i64x2.shuffle(first, second, 0, 2), i64x2.shuffle(first, second, 1, 3));
}

/** The products of the two limbs from `a` with the four from `b`, as two rows of `out` that are `pitch` bytes apart. */
export function limbTile(out: usize, pitch: usize, a: usize, b: usize, depth: usize): void {
  // biome-ignore format: one register each
  let s0 = i32x4.splat(0), s1 = s0, s2 = s0, s3 = s0, s4 = s0, s5 = s0, s6 = s0, s7 = s0;
  for (const end = a + 2 * depth; a < end; a += 16, b += 16) {
    const upper = v128.load(a);
    const lower = v128.load(a, LIMB_BYTES);
    let other = v128.load(b);
    s0 = i32x4.add(s0, i32x4.dot_i16x8_s(upper, other));
    s4 = i32x4.add(s4, i32x4.dot_i16x8_s(lower, other));
    other = v128.load(b, LIMB_BYTES);
    s1 = i32x4.add(s1, i32x4.dot_i16x8_s(upper, other));
    s5 = i32x4.add(s5, i32x4.dot_i16x8_s(lower, other));
    other = v128.load(b, 2 * LIMB_BYTES);
    s2 = i32x4.add(s2, i32x4.dot_i16x8_s(upper, other));
    s6 = i32x4.add(s6, i32x4.dot_i16x8_s(lower, other));
    other = v128.load(b, 3 * LIMB_BYTES);
    s3 = i32x4.add(s3, i32x4.dot_i16x8_s(upper, other));
    s7 = i32x4.add(s7, i32x4.dot_i16x8_s(lower, other));
  }
  v128.store(out, inline.always(sumEach(s0, s1, s2, s3)));
  v128.store(out + pitch, inline.always(sumEach(s4, s5, s6, s7)));
}
