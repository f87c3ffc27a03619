// Tells whole numbers that are codes, or row numbers, from those that are quantities.

/** How many standard errors the jumps between neighbouring values must exceed their noise by. */
const MIN_Z = 4;
/** Of the differences between far values, the share that must already lie between neighbours. */
const MIN_ROUGHNESS = 0.5;
/** The share of the differences between values that a steady rise or fall may account for. */
const MAX_TREND = 0.5;
/** With fewer values, a small count with a peak in the middle would pass for a code. */
const MIN_LEVELS = 10;

interface Level {
  rows: number;
  mean: number;
}

/** Mid-ranks, centred and scaled to a variance of 1. Outliers in the target then cannot sway a test. */
export function standardRanks(values: Float64Array): Float64Array {
  const order = [...values.keys()].sort((a, b) => values[a] - values[b]);
  const ranks = new Float64Array(values.length);
  for (let start = 0, end = 0; start < order.length; start = end) {
    while (end < order.length && values[order[end]] === values[order[start]]) end++;
    for (let i = start; i < end; i++) ranks[order[i]] = (start + end - order.length) / 2;
  }
  const deviation = Math.sqrt(ranks.reduce((sum, rank) => sum + rank * rank, 0) / ranks.length) || 1;
  return ranks.map((rank) => rank / deviation);
}

/** In order of value. Nothing if a value is not whole. */
function levelsOf(values: Float64Array, scores: Float64Array): Level[] {
  const levels = new Map<number, Level>();
  for (const [row, value] of values.entries()) {
    if (Number.isNaN(value)) continue;
    if (!Number.isSafeInteger(value) || value < -1) return [];
    const level = levels.get(value) ?? { rows: 0, mean: 0 };
    level.mean += (scores[row] - level.mean) / ++level.rows;
    levels.set(value, level);
  }
  return [...levels].sort(([a], [b]) => a - b).map(([, level]) => level);
}

/** The squared differences between the means of levels `lag` apart, less what noise alone would give, and their variance. */
function excessJumps(levels: Level[], lag: number, kurtosis: number) {
  let [excess, variance, weight] = [0, 0, 0];
  for (let i = lag; i < levels.length; i++) {
    const [a, b] = [levels[i - lag], levels[i]];
    const noise = 1 / a.rows + 1 / b.rows;
    excess += (a.mean - b.mean) ** 2 / noise - 1;
    variance += 2 + (Math.max(0, kurtosis) * (a.rows ** -3 + b.rows ** -3)) / noise ** 2;
    weight += 1 / noise;
  }
  // Each level is in two pairs, which makes neighbouring terms correlated.
  return { z: excess / Math.sqrt(1.5 * variance), perRow: excess / weight };
}

/** The share of the variance between the levels' means that their ranks account for. */
function trendShare(levels: Level[]): number {
  const rows = levels.reduce((sum, level) => sum + level.rows, 0);
  const mean = levels.reduce((sum, level) => sum + level.rows * level.mean, 0) / rows;
  let [below, product, rankSquares, meanSquares] = [0, 0, 0, 0];
  for (const level of levels) {
    const rank = below + (level.rows - rows) / 2;
    product += level.rows * rank * (level.mean - mean);
    rankSquares += level.rows * rank ** 2;
    meanSquares += level.rows * (level.mean - mean) ** 2;
    below += level.rows;
  }
  return product ** 2 / (rankSquares * meanSquares);
}

/**
 * Whether the target depends on the value, but as much between neighbouring values as between far ones. A quantity's
 * effect is smooth, so its neighbours agree. `scores` are the `standardRanks` of the target.
 */
export function isCode(values: Float64Array, scores: Float64Array): boolean {
  const levels = levelsOf(values, scores);
  if (levels.length < MIN_LEVELS || levels.length > values.length / 2) return false;
  // Most rows of a skewed count have its first few values, between which even a smooth effect is steep.
  if (trendShare(levels) > MAX_TREND) return false;
  const kurtosis = scores.reduce((sum, score) => sum + score ** 4, 0) / scores.length - 3;
  const near = excessJumps(levels, 1, kurtosis);
  const far = excessJumps(levels, Math.max(2, Math.floor(levels.length / 3)), kurtosis);
  return near.z > MIN_Z && near.perRow > MIN_ROUGHNESS * far.perRow;
}

const MIN_RUNNING_ROWS = 20;

/** Whether whole numbers rise from row to row, by about one. `positions` are ascending. */
export function isRunning(values: Float64Array, positions: Float64Array): boolean {
  const last = values.length - 1;
  if (last < MIN_RUNNING_ROWS || !values.every((value, row) => Number.isInteger(value) && !(value <= values[row - 1])))
    return false;
  return values[last] - values[0] <= 2 * (positions[last] - positions[0]);
}

export function areDistinctIntegers(values: Float64Array): boolean {
  return values.length > MIN_RUNNING_ROWS && values.every(Number.isInteger) && new Set(values).size === values.length;
}
