import { plusProduct } from "./tiles";

/**
 * tile += sign * a b', for the first `depth` columns of two bands. The tile's sums stay in eight registers. Fused
 * multiply-adds make it half as fast again; their last bit may differ between processors, so scoring never uses them.
 */
export function addTile(tile: usize, a: usize, b: usize, depth: usize, sign: f64): void {
  let s0 = f64x2.splat(0);
  let s1 = s0;
  let s2 = s0;
  let s3 = s0;
  let s4 = s0;
  let s5 = s0;
  let s6 = s0;
  let s7 = s0;
  for (const end = a + (depth << 5); a < end; a += 32, b += 32) {
    const upper = v128.load(a);
    const lower = v128.load(a, 16);
    let factor = v128.load64_splat(b);
    s0 = f64x2.relaxed_madd(upper, factor, s0);
    s1 = f64x2.relaxed_madd(lower, factor, s1);
    factor = v128.load64_splat(b, 8);
    s2 = f64x2.relaxed_madd(upper, factor, s2);
    s3 = f64x2.relaxed_madd(lower, factor, s3);
    factor = v128.load64_splat(b, 16);
    s4 = f64x2.relaxed_madd(upper, factor, s4);
    s5 = f64x2.relaxed_madd(lower, factor, s5);
    factor = v128.load64_splat(b, 24);
    s6 = f64x2.relaxed_madd(upper, factor, s6);
    s7 = f64x2.relaxed_madd(lower, factor, s7);
  }
  const signs = f64x2.splat(sign);
  v128.store(tile, plusProduct(v128.load(tile), s0, signs));
  v128.store(tile, plusProduct(v128.load(tile, 16), s1, signs), 16);
  v128.store(tile, plusProduct(v128.load(tile, 32), s2, signs), 32);
  v128.store(tile, plusProduct(v128.load(tile, 48), s3, signs), 48);
  v128.store(tile, plusProduct(v128.load(tile, 64), s4, signs), 64);
  v128.store(tile, plusProduct(v128.load(tile, 80), s5, signs), 80);
  v128.store(tile, plusProduct(v128.load(tile, 96), s6, signs), 96);
  v128.store(tile, plusProduct(v128.load(tile, 112), s7, signs), 112);
}
