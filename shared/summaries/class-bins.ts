import { logInPlace } from "../kernels/elementwise.ts";
import { countValues } from "../kernels/rows.ts";

/**
 * The weight of positive and negative rows by score. Bins start so fine that each distinct score has its own, and are
 * doubled in width whenever more than `maxBins` are occupied. So the width does not depend on the scores' order.
 */
export interface ScoreBins {
  maxBins: number;
  /** A bin's key is `floor(score * resolution)`, and the resolution is a power of two. */
  resolution: number;
  size: number;
  /** Key, negative weight and positive weight of each occupied bin, in order of arrival. */
  cells: Float64Array;
}

export interface ScoreBin {
  /** The probability at the middle of the bin. */
  probability: number;
  negative: number;
  positive: number;
}

/** A score is the log odds, compressed to within this bound, so that extremes stay distinct but take few bins. */
const MAX_SCORE = 32;
const MAX_RESOLUTION = 2 ** 45;

function scoresOf(probabilities: Float64Array): Float64Array {
  const scores = new Float64Array(probabilities.length);
  for (let row = 0; row < scores.length; row++) scores[row] = probabilities[row] / (1 - probabilities[row]);
  logInPlace(scores);
  for (let row = 0; row < scores.length; row++) {
    const probability = probabilities[row];
    if (probability > 0 && probability < 1) scores[row] /= 1 + Math.abs(scores[row]) / MAX_SCORE;
    else scores[row] = probability > 0.5 ? MAX_SCORE : -MAX_SCORE;
  }
  return scores;
}

function probabilityAt(score: number): number {
  return 1 / (1 + Math.exp(-score / Math.max(0, 1 - Math.abs(score) / MAX_SCORE)));
}

/** Hash tables, with open addressing, from a key to its cell's index + 1. They are not stored with the bins. */
const indexes = new WeakMap<ScoreBins, Int32Array>();

function slotOf(index: Int32Array, cells: Float64Array, key: number): number {
  const last = index.length - 1;
  // Multiplying by the golden ratio spreads a run of keys evenly.
  let slot = Math.imul((key | 0) ^ ((key / 2 ** 32) | 0), 0x9e3779b9) >>> Math.clz32(last);
  while (index[slot] !== 0 && cells[index[slot] - 1] !== key) slot = (slot + 1) & last;
  return slot;
}

/** Inserts the bins again at the same or a coarser resolution, with capacity for twice as many. */
function rebuild(bins: ScoreBins, resolution: number): Int32Array {
  const { cells, size } = bins;
  const capacity = Math.min(bins.maxBins + 1, Math.max(16, 2 * size));
  const index = new Int32Array(2 ** Math.ceil(Math.log2(2 * capacity)));
  const factor = resolution / bins.resolution;
  Object.assign(bins, { resolution, size: 0, cells: new Float64Array(3 * capacity) });
  for (let at = 0; at < 3 * size; at += 3)
    insert(bins, index, Math.floor(cells[at] * factor), cells[at + 1], cells[at + 2]);
  indexes.set(bins, index);
  return index;
}

function insert(bins: ScoreBins, index: Int32Array, key: number, negative: number, positive: number): void {
  const { cells } = bins;
  const slot = slotOf(index, cells, key);
  if (index[slot] === 0) {
    cells[3 * bins.size] = key;
    index[slot] = 3 * bins.size++ + 1;
  }
  cells[index[slot]] += negative;
  cells[index[slot] + 1] += positive;
}

function sortedKeys({ cells, size }: ScoreBins): Float64Array {
  const keys = new Float64Array(size);
  for (let bin = 0; bin < size; bin++) keys[bin] = cells[3 * bin];
  return countValues(keys).values;
}

/** The finest resolution at which the bins fit. The first overflow may need dozens of halvings at once. */
function fittingResolution(bins: ScoreBins): number {
  const { maxBins, resolution } = bins;
  const keys = sortedKeys(bins);
  for (let factor = 0.5; ; factor /= 2) if (occupied(keys, factor) <= maxBins) return resolution * factor;
}

function occupied(ascending: Float64Array, factor: number): number {
  let bins = 1;
  for (let i = 1; i < ascending.length; i++) {
    if (Math.floor(ascending[i] * factor) !== Math.floor(ascending[i - 1] * factor)) bins++;
  }
  return bins;
}

function resize(bins: ScoreBins): Int32Array {
  if (bins.size <= bins.maxBins) return rebuild(bins, bins.resolution);
  let index = rebuild(bins, bins.resolution === MAX_RESOLUTION ? fittingResolution(bins) : bins.resolution / 2);
  while (bins.size > bins.maxBins) index = rebuild(bins, bins.resolution / 2);
  return index;
}

export function emptyBins(maxBins: number): ScoreBins {
  return { maxBins, resolution: MAX_RESOLUTION, size: 0, cells: new Float64Array(0) };
}

/** Adds scored rows. A row is positive if its target equals `positive`. */
export function addScores(
  bins: ScoreBins,
  probabilities: Float64Array,
  target: Float64Array,
  positive: number,
  weights: Float64Array | undefined,
): void {
  const scores = scoresOf(probabilities);
  let index = indexes.get(bins) ?? resize(bins);
  for (let row = 0; row < target.length; row++) {
    const weight = weights ? weights[row] : 1;
    // A branch on the class would be mispredicted on every other row.
    const hit = weight * Number(target[row] === positive);
    insert(bins, index, Math.floor(scores[row] * bins.resolution), weight - hit, hit);
    if (3 * bins.size === bins.cells.length) index = resize(bins);
  }
}

export function mergeBins(earlier: ScoreBins, { cells, size, resolution }: ScoreBins): ScoreBins {
  let index =
    resolution < earlier.resolution ? rebuild(earlier, resolution) : (indexes.get(earlier) ?? resize(earlier));
  for (let at = 0; at < 3 * size; at += 3) {
    insert(earlier, index, Math.floor((cells[at] * earlier.resolution) / resolution), cells[at + 1], cells[at + 2]);
    if (3 * earlier.size === earlier.cells.length) index = resize(earlier);
  }
  return earlier;
}

/** Highest score first. */
export function rankedBins(bins: ScoreBins): ScoreBin[] {
  const keys = sortedKeys(bins).reverse();
  const index = indexes.get(bins) ?? rebuild(bins, bins.resolution);
  const { cells, resolution } = bins;
  return Array.from(keys, (key) => {
    const at = index[slotOf(index, cells, key)];
    return { probability: probabilityAt((key + 0.5) / resolution), negative: cells[at], positive: cells[at + 1] };
  });
}
