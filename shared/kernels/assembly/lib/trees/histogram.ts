import { COUNT_SHIFT, FEATURE_BYTES, ROUNDER } from "./sums";

/**
 * Copies the bins of these rows to `staged` and their terms, as integers, to `sums`. WebAssembly has no prefetch, but in
 * loops that do nothing else the cache misses overlap.
 */
export function gatherRows(
  indexes: usize,
  count: usize,
  rows: usize,
  rowBytes: usize,
  terms: usize,
  gradientScale: f64,
  curvatureScale: f64,
  staged: usize,
  sums: usize,
): void {
  const end = sums + (count << 4);
  if (rowBytes <= 32) {
    for (let at = sums; at < end; at += 16, indexes += 4, staged += rowBytes) {
      const index = load<u32>(indexes) as usize;
      const row = rows + index * rowBytes;
      v128.store(staged, v128.load(row));
      v128.store(staged, v128.load(row, 16), 16);
      store<u64>(at, load<u64>(terms + (index << 3)));
    }
  } else {
    for (let at = sums; at < end; at += 16, indexes += 4, staged += rowBytes) {
      const index = load<u32>(indexes) as usize;
      const row = rows + index * rowBytes;
      for (let byte: usize = 0; byte < rowBytes; byte += 16) v128.store(staged + byte, v128.load(row + byte));
      store<u64>(at, load<u64>(terms + (index << 3)));
    }
  }
  const scales = f64x2(gradientScale, curvatureScale);
  const rounder = f64x2.splat(ROUNDER);
  const bias = i64x2.sub(rounder, i64x2(0, (1 as i64) << COUNT_SHIFT));
  for (; sums < end; sums += 16) {
    const pair = f64x2.promote_low_f32x4(v128.load64_zero(sums));
    v128.store(sums, i64x2.sub(f64x2.add(f64x2.mul(pair, scales), rounder), bias));
  }
}

function addToBin(bins: usize, cell: usize, own: v128): void {
  const bin = bins + ((load<u8>(cell) as usize) << 4);
  v128.store(bin, i64x2.add(v128.load(bin), own));
}

/** Adds gathered rows to a histogram. It takes four features at a time, whose bins stay in the nearest cache. */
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
  for (let place: usize = 0; place < featureCount; place += 4, features += 16, histogram += 4 * FEATURE_BYTES) {
    const first = load<u32>(features) as usize;
    let row = staged + first;
    const second = load<u32>(features, 4) - first;
    const third = load<u32>(features, 8) - first;
    const fourth = load<u32>(features, 12) - first;
    for (let at = sums; at < end; at += 16, row += rowBytes) {
      const own = v128.load(at);
      inline.always(addToBin(histogram, row, own));
      inline.always(addToBin(histogram + FEATURE_BYTES, row + second, own));
      inline.always(addToBin(histogram + 2 * FEATURE_BYTES, row + third, own));
      inline.always(addToBin(histogram + 3 * FEATURE_BYTES, row + fourth, own));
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
