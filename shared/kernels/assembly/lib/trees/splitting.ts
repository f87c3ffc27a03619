// The best split of one feature. With the sums G and H of gradients and curvatures, a leaf's best value is
// -G / (H + lambda), and it lowers the loss by G^2 / (H + lambda) / 2. A gain is twice the decrease, as in LightGBM.
import { binAt, COUNT_SHIFT, CURVATURE_MASK, countOf, curvatureOf, gradientOf, ROUNDER } from "./sums";

/** A category with no more levels than this is split one level against the rest. */
const MAX_ONE_AGAINST_REST: usize = 4;
/** A level with fewer rows in a leaf is not ranked, and goes with the rest. */
const MIN_LEVEL_ROWS = 10;
const MAX_SET_LEVELS: usize = 128;

// Each thread has its own instance, and so its own copy of these.
let gradientUnit: f64 = 0;
let curvatureUnit: f64 = 0;
let lambda: f64 = 0;
let minRows: i32 = 0;
let minCurvature: f64 = 0;
let levelSmoothing: f64 = 0;
let lowest: f64 = 0;
let highest: f64 = 0;
// Variables, because V8 would build constant vectors anew in every turn of a loop.
let rounding: f64 = 0;
let curvatureMask: i64 = 0;

/** `low` and `high` bound the values of the leaf's children. */
export function setSplitRules(
  gradientScale: f64,
  curvatureScale: f64,
  penalty: f64,
  rows: i32,
  curvature: f64,
  smoothing: f64,
  low: f64,
  high: f64,
): void {
  gradientUnit = 1 / gradientScale;
  curvatureUnit = 1 / curvatureScale;
  lambda = penalty;
  minRows = rows;
  minCurvature = curvature;
  levelSmoothing = smoothing;
  lowest = low;
  highest = high;
  rounding = ROUNDER;
  curvatureMask = CURVATURE_MASK;
}

function boundedValue(sums: v128, penalty: f64): f64 {
  return max(lowest, min(highest, (-gradientOf(sums) * gradientUnit) / (curvatureOf(sums) * curvatureUnit + penalty)));
}

function scoreAt(sums: v128, penalty: f64, value: f64): f64 {
  return -value * (2 * gradientOf(sums) * gradientUnit + (curvatureOf(sums) * curvatureUnit + penalty) * value);
}

/** Twice the decrease of the loss with these two leaves, or 0 if the rules forbid them. */
function pairScore(left: v128, right: v128, penalty: f64, direction: f64): f64 {
  if (countOf(left) < minRows || countOf(right) < minRows) return 0;
  if (min(curvatureOf(left), curvatureOf(right)) * curvatureUnit < minCurvature) return 0;
  const leftValue = boundedValue(left, penalty);
  const rightValue = boundedValue(right, penalty);
  if (direction * (rightValue - leftValue) < 0) return 0;
  return scoreAt(left, penalty, leftValue) + scoreAt(right, penalty, rightValue);
}

function sumBins(bins: usize, count: usize): v128 {
  let total = i64x2.splat(0);
  for (let bin: usize = 0; bin < count; bin++) total = i64x2.add(total, binAt(bins, bin));
  return total;
}

function storeSums(out: usize, sums: v128): void {
  store<f64>(out, gradientOf(sums) * gradientUnit);
  store<f64>(out, curvatureOf(sums) * curvatureUnit, 8);
  store<f64>(out, countOf(sums), 16);
}

/** A split is nine floats: the gain, the threshold, whether bin 0 goes left, and each side's sums. A set may follow. */
function storeSplit(out: usize, score: f64, threshold: usize, missingLeft: bool, left: v128, total: v128): void {
  const unsplit = scoreAt(total, lambda, boundedValue(total, lambda));
  // The margin keeps rounding errors from passing as gains.
  store<f64>(out, score > 0 ? score - unsplit * (1 + 1e-12) : 0);
  store<f64>(out, threshold as f64, 8);
  store<f64>(out, missingLeft ? 1 : 0, 16);
  storeSums(out + 24, left);
  storeSums(out + 48, i64x2.sub(total, left));
}

let scannedScore: f64 = 0;

/** Integers below 2^51 in size, as floats. */
function toFloats(integers: v128, rounder: v128): v128 {
  return f64x2.sub(i64x2.add(integers, rounder), rounder);
}

/**
 * The best last bin of the left side, which starts with `left`; 0 unless it beats `scannedScore`, which it raises. It
 * takes two bins at a time, in the units of the integers, and has no branch that the data decides.
 */
function scanFreely(bins: usize, count: usize, left: v128, total: v128): usize {
  const unit = (gradientUnit * gradientUnit) / curvatureUnit;
  const penalty = f64x2.splat(lambda / curvatureUnit);
  const least = f64x2.add(f64x2.splat(minCurvature / curvatureUnit), penalty);
  const allGradient = f64x2.splat(gradientOf(total));
  const allCurvature = f64x2.add(f64x2.splat(curvatureOf(total)), f64x2.add(penalty, penalty));
  // The count of rows is in the upper half of its lane, so 32-bit comparisons can test it.
  const fewest = i32x4.splat(minRows);
  const spare = i32x4.splat(countOf(total) - 2 * minRows);
  const rounder = f64x2.splat(rounding);
  const curvatureBits = i64x2.splat(curvatureMask);
  let best = f64x2.splat(scannedScore / unit);
  let bestPair = i64x2.splat(0);
  for (let bin: usize = 1; bin < count; bin += 2) {
    const first = i64x2.add(left, binAt(bins, bin));
    left = bin + 1 < count ? i64x2.add(first, binAt(bins, bin + 1)) : first;
    const packed = v128.shuffle<i64>(first, left, 1, 3);
    const leftGradient = inline.always(toFloats(v128.shuffle<i64>(first, left, 0, 2), rounder));
    const leftCurvature = f64x2.add(inline.always(toFloats(v128.and(packed, curvatureBits), rounder)), penalty);
    const rightGradient = f64x2.sub(allGradient, leftGradient);
    const rightCurvature = f64x2.sub(allCurvature, leftCurvature);
    const score = f64x2.div(
      f64x2.add(
        f64x2.mul(f64x2.mul(leftGradient, leftGradient), rightCurvature),
        f64x2.mul(f64x2.mul(rightGradient, rightGradient), leftCurvature),
      ),
      f64x2.mul(leftCurvature, rightCurvature),
    );
    const rows = i32x4.shr_u(v128.shuffle<i32>(packed, packed, 1, 1, 3, 3), (COUNT_SHIFT as i32) - 32);
    const hasRows = i32x4.le_u(i32x4.sub(rows, fewest), spare);
    const allowed = v128.and(score, v128.and(hasRows, f64x2.ge(f64x2.pmin(leftCurvature, rightCurvature), least)));
    bestPair = i32x4.max_u(bestPair, v128.and(i32x4.splat(bin as i32), f64x2.gt(allowed, best)));
    best = f64x2.pmax(best, allowed);
  }
  const odd = i32x4.extract_lane(bestPair, 0) as usize;
  const even = i32x4.extract_lane(bestPair, 2) as usize;
  const oddScore = f64x2.extract_lane(best, 0);
  const evenScore = f64x2.extract_lane(best, 1);
  if (odd + even === 0) return 0;
  scannedScore = max(oddScore, evenScore) * unit;
  return evenScore > oddScore || (evenScore === oddScore && even < odd) ? even + 1 : odd;
}

function scan(bins: usize, count: usize, left: v128, total: v128, direction: f64): usize {
  if (countOf(total) < 2 * minRows) return 0;
  if (direction === 0 && lowest === -Infinity && highest === Infinity) return scanFreely(bins, count, left, total);
  let threshold: usize = 0;
  for (let bin: usize = 1; bin < count; bin++) {
    left = i64x2.add(left, binAt(bins, bin));
    const score = pairScore(left, i64x2.sub(total, left), lambda, direction);
    if (score > scannedScore) {
      scannedScore = score;
      threshold = bin;
    }
  }
  return threshold;
}

/** The bin at the share `draw` of the way from the lowest that holds a value to the highest. */
function drawnBin(bins: usize, count: usize, draw: f64): usize {
  let low: usize = 1;
  let high = count - 1;
  while (low < high && countOf(binAt(bins, low)) === 0) low++;
  while (high > low && countOf(binAt(bins, high)) === 0) high--;
  return low + ((draw * ((high - low) as f64)) as usize);
}

/** Like `scan`, for the one split after `bin`. */
function scanOne(left: v128, total: v128, direction: f64, bin: usize): usize {
  const score = pairScore(left, i64x2.sub(total, left), lambda, direction);
  if (score <= scannedScore) return 0;
  scannedScore = score;
  return bin;
}

/**
 * Bin 0 holds the missing values, which are tried on both sides. `direction` is 1 or -1 for a monotone feature. A `draw`
 * from 0 to 1 picks the only threshold to try; with a negative one, all are tried.
 */
export function splitOrdered(bins: usize, count: usize, direction: f64, draw: f64, out: usize): void {
  const total = sumBins(bins, count);
  const missing = binAt(bins, 0);
  scannedScore = 0;
  let withoutMissing: usize;
  let withMissing: usize = 0;
  if (draw < 0) {
    withoutMissing = scan(bins, count, i64x2.splat(0), total, direction);
    if (countOf(missing) > 0) withMissing = scan(bins, count, missing, total, direction);
  } else {
    const bin = drawnBin(bins, count, draw);
    const below = sumBins(bins + 16, bin);
    withoutMissing = scanOne(below, total, direction, bin);
    if (countOf(missing) > 0) withMissing = scanOne(i64x2.add(below, missing), total, direction, bin);
  }
  const threshold = withMissing > 0 ? withMissing : withoutMissing;
  const left = withMissing > 0 ? sumBins(bins, threshold + 1) : sumBins(bins + 16, threshold);
  // Where the leaf has no missing values, those that come later follow the greater number of rows.
  const missingLeft = countOf(missing) > 0 ? withMissing > 0 : 2 * countOf(left) > countOf(total);
  // Empty bins between the two sides are shared evenly.
  let next = threshold + 1;
  while (next < count && countOf(binAt(bins, next)) === 0) next++;
  storeSplit(out, scannedScore, next === count ? count - 1 : (threshold + next - 1) >> 1, missingLeft, left, total);
}

/** Shell's sort of 64-bit integers. */
function sort(keys: usize, count: usize): void {
  for (let gap: usize = 40; gap > 0; gap /= 3) {
    const step = gap << 3;
    for (let next = keys + step; next < keys + (count << 3); next += 8) {
      const key = load<i64>(next);
      let at = next;
      for (; at >= keys + step && load<i64>(at - step) > key; at -= step) store<i64>(at, load<i64>(at - step));
      store<i64>(at, key);
    }
  }
}

/** Sorts the levels with enough rows by their smoothed values, and counts them. A key's lowest byte is its bin. */
function rankLevels(bins: usize, count: usize, keys: usize): usize {
  let ranked: usize = 0;
  for (let bin: usize = 1; bin < count; bin++) {
    const sums = binAt(bins, bin);
    if (countOf(sums) < min(MIN_LEVEL_ROWS, minRows)) continue;
    const bits = reinterpret<i64>(gradientOf(sums) / (curvatureOf(sums) * curvatureUnit + levelSmoothing));
    const ordered = bits ^ ((bits >> 63) >>> 1);
    store<i64>(keys + (ranked++ << 3), (ordered & ~255) | (bin as i64));
  }
  sort(keys, ranked);
  return ranked;
}

function clearSet(set: usize): void {
  v128.store(set, i64x2.splat(0));
  v128.store(set, i64x2.splat(0), 16);
}

function addToSet(set: usize, bin: usize): void {
  store<u8>(set + (bin >> 3), load<u8>(set + (bin >> 3)) | (1 << ((bin & 7) as u8)));
}

function splitOneLevel(bins: usize, count: usize, total: v128, out: usize): void {
  let best: f64 = 0;
  let chosen: usize = 0;
  for (let bin: usize = 1; bin < count; bin++) {
    const score = pairScore(binAt(bins, bin), i64x2.sub(total, binAt(bins, bin)), lambda, 0);
    if (score > best) {
      best = score;
      chosen = bin;
    }
  }
  addToSet(out + 72, chosen);
  storeSplit(out, best, 0, false, binAt(bins, chosen), total);
}

/**
 * Fisher's method: the best set is a run at one end of the ranked levels. The choice among so many sets flatters the
 * gain, so they pay a higher penalty. Bin 0, with the unseen levels, always goes right. `keys` has room for 256.
 */
export function splitLevels(bins: usize, count: usize, levelCost: f64, keys: usize, out: usize): void {
  const total = sumBins(bins, count);
  clearSet(out + 72);
  if (count <= MAX_ONE_AGAINST_REST + 1) {
    splitOneLevel(bins, count, total, out);
    return;
  }
  const ranked = rankLevels(bins, count, keys);
  let best: f64 = 0;
  let bestLeft = i64x2.splat(0);
  let from: usize = 0;
  let to: usize = 0;
  for (let side = 0; side < 2; side++) {
    let left = i64x2.splat(0);
    for (let size: usize = 1; size <= min(MAX_SET_LEVELS, (ranked + 1) >> 1); size++) {
      left = i64x2.add(left, binAt(bins, load<u8>(keys + ((side ? ranked - size : size - 1) << 3))));
      const score = pairScore(left, i64x2.sub(total, left), lambda + levelSmoothing, 0);
      if (score > best) {
        best = score;
        bestLeft = left;
        from = side ? ranked - size : 0;
        to = from + size;
      }
    }
  }
  for (let rank = from; rank < to; rank++) addToSet(out + 72, load<u8>(keys + (rank << 3)));
  storeSplit(out, best - levelCost * max(0, (ranked as f64) - 1), 0, false, bestLeft, total);
}
