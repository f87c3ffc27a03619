import { reweighted } from "./sampling";
import { COUNT_SHIFT, FEATURE_BYTES, ROUNDER } from "./sums";

/**
 * Copies the bins of these rows to `staged`, and their terms to `pairs`. WebAssembly has no prefetch, but in loops that
 * do nothing else the cache misses overlap.
 */
export function gatherRows(
  indexes: usize,
  count: usize,
  rows: usize,
  rowBytes: usize,
  terms: usize,
  staged: usize,
  pairs: usize,
): void {
  const end = pairs + (count << 3);
  if (rowBytes <= 16) {
    for (; pairs < end; pairs += 8, indexes += 4, staged += rowBytes) {
      const index = load<u32>(indexes) as usize;
      v128.store(staged, v128.load(rows + index * rowBytes));
      store<u64>(pairs, load<u64>(terms + (index << 3)));
    }
    return;
  }
  // The last vector ends with the row, so that it touches no further cache line.
  const last = rowBytes - 16;
  for (; pairs < end; pairs += 8, indexes += 4, staged += rowBytes) {
    const index = load<u32>(indexes) as usize;
    const row = rows + index * rowBytes;
    v128.store(staged, v128.load(row));
    for (let byte: usize = 16; byte < last; byte += 16) v128.store(staged + byte, v128.load(row + byte));
    v128.store(staged + last, v128.load(row + last));
    store<u64>(pairs, load<u64>(terms + (index << 3)));
  }
}

/** Reweights gathered terms for the draw `a`, `b`, `c`, and writes them as integers. It takes two rows at a time. */
export function toFixedPoint(
  pairs: usize,
  count: usize,
  a: f32,
  b: f32,
  c: f32,
  gradientScale: f64,
  curvatureScale: f64,
  sums: usize,
): void {
  const factors = f32x4(a, b, a, b);
  const floor = f32x4.splat(c);
  const scales = f64x2(gradientScale, curvatureScale);
  // Passing through memory keeps V8 from building these anew in every turn.
  store<f32>(sums, 1);
  store<f64>(sums, ROUNDER, 8);
  const one = v128.load32_splat(sums);
  const rounder = v128.load64_splat(sums, 8);
  v128.store(sums, i64x2.sub(rounder, i64x2(0, (1 as i64) << COUNT_SHIFT)));
  const bias = v128.load(sums);
  for (const end = pairs + (count << 3); pairs < end; pairs += 16, sums += 32) {
    let both = v128.load(pairs);
    if (c < 1) both = inline.always(reweighted(both, factors, floor, one));
    const first = f64x2.promote_low_f32x4(both);
    const second = f64x2.promote_low_f32x4(v128.shuffle<f64>(both, both, 1, 1));
    v128.store(sums, i64x2.sub(f64x2.add(f64x2.mul(first, scales), rounder), bias));
    v128.store(sums, i64x2.sub(f64x2.add(f64x2.mul(second, scales), rounder), bias), 16);
  }
}

function addToBin(bins: usize, cell: usize, own: v128): void {
  const bin = bins + ((load<u8>(cell) as usize) << 4);
  v128.store(bin, i64x2.add(v128.load(bin), own));
}

function addFourFeatures(staged: usize, sums: usize, end: usize, rowBytes: usize, features: usize, bins: usize): void {
  const first = staged + load<u32>(features);
  const second = staged + load<u32>(features, 4);
  const third = staged + load<u32>(features, 8);
  const fourth = staged + load<u32>(features, 12);
  let row: usize = 0;
  do {
    const own = v128.load(sums);
    inline.always(addToBin(bins, first + row, own));
    inline.always(addToBin(bins + FEATURE_BYTES, second + row, own));
    inline.always(addToBin(bins + 2 * FEATURE_BYTES, third + row, own));
    inline.always(addToBin(bins + 3 * FEATURE_BYTES, fourth + row, own));
    row += rowBytes;
    sums += 16;
  } while (sums < end);
}

/** Adds gathered rows, at least one, to a histogram. It takes four features at a time, whose bins stay in the nearest cache. */
export function addRows(
  staged: usize,
  sums: usize,
  count: usize,
  rowBytes: usize,
  features: usize,
  featureCount: usize,
  histogram: usize,
): void {
  const end = sums + (count << 4);
  const featuresEnd = features + (featureCount << 2);
  for (; features + 16 <= featuresEnd; features += 16, histogram += 4 * FEATURE_BYTES) {
    addFourFeatures(staged, sums, end, rowBytes, features, histogram);
  }
  for (; features < featuresEnd; features += 4, histogram += FEATURE_BYTES) {
    for (let at = sums, cell = staged + load<u32>(features); at < end; at += 16, cell += rowBytes) {
      inline.always(addToBin(histogram, cell, v128.load(at)));
    }
  }
}

/** Moves one feature's sums from a thread's histogram to a leaf's, and leaves zeros behind. */
export function moveBins(from: usize, to: usize, bins: usize, adds: bool): void {
  const zero = i64x2.splat(0);
  const kept = i64x2.splat(adds ? -1 : 0);
  for (const end = from + (bins << 4); from < end; from += 16, to += 16) {
    v128.store(to, i64x2.add(v128.and(v128.load(to), kept), v128.load(from)));
    v128.store(from, zero);
  }
}

export function subtractBins(from: usize, part: usize, bins: usize): void {
  for (const end = from + (bins << 4); from < end; from += 16, part += 16) {
    v128.store(from, i64x2.sub(v128.load(from), v128.load(part)));
  }
}
