import { countValues } from "../../kernels/rows.ts";
import { binValues, MAX_EDGES } from "../../kernels/trees/forest.ts";
import { type FittedFeature, INNER_FOLDS, type LevelFeature } from "./binning.ts";
import { binEdges } from "./edges.ts";

/** Bin 0 is for all other levels. */
export const MAX_SET_LEVELS = MAX_EDGES + 1;
/** A long category's level takes part in sets if it has this share of the rows. */
const MIN_SET_SHARE = 0.01;
const TYPICAL_LEVELS = 12;
const MAX_CLASS_STATISTICS = 8;
const MAX_SUMS = 2 ** 25;
/** The bounds on the smoothing of a mean, in rows. */
const SMOOTHING = { min: 0.1, max: 1000 };

/** How many means of the target a category with this many levels gets: one, or one for each of the commonest classes. */
export function meanCount(levels: number, classes: number): number {
  if (levels <= MAX_SET_LEVELS) return 0;
  if (classes <= 2) return 1;
  return Math.max(1, Math.min(classes, MAX_CLASS_STATISTICS, Math.floor(MAX_SUMS / (levels * INNER_FOLDS)) - 2));
}

/** The most features that a category gives: its sets, its means and its count. */
export function levelFeatureCount(levels: number, classes: number): number {
  return levels <= MAX_SET_LEVELS ? 1 : 2 + meanCount(levels, classes);
}

export const levelSumBytes = (levels: number, classes: number) =>
  8 * INNER_FOLDS * levels * (2 + meanCount(levels, classes));

/** Some training rows as the means see them. Mean `m` of a level is the weighted mean of `values[m]` over its rows. */
export interface MeanTerms {
  weights: Float64Array;
  values: Float64Array[];
}

/** A category's sums on a fit's training rows. A cell is a level in an inner fold. */
export class LevelStatistics {
  private readonly rows: Float64Array;
  private readonly weights: Float64Array;
  private readonly sums: Float64Array[];
  private readonly squares: number[];
  private sampledCells: number[] = [];

  constructor(
    private readonly levels: number,
    means: number,
  ) {
    const cells = () => new Float64Array(levels * INNER_FOLDS);
    this.rows = cells();
    this.weights = means > 0 ? cells() : new Float64Array(0);
    this.sums = Array.from({ length: means }, cells);
    this.squares = this.sums.map(() => 0);
  }

  /** `sampled` picks the rows that decide the edges of bins. */
  add(cells: Uint32Array, { weights, values }: MeanTerms, sampled: Uint32Array): void {
    for (let row = 0; row < cells.length; row++) this.rows[cells[row]]++;
    if (this.sums.length === 0) return;
    for (let row = 0; row < cells.length; row++) this.weights[cells[row]] += weights[row];
    this.sums.forEach((sums, mean) => {
      const own = values[mean];
      let squares = this.squares[mean];
      for (let row = 0; row < cells.length; row++) {
        sums[cells[row]] += weights[row] * own[row];
        squares += weights[row] * own[row] * own[row];
      }
      this.squares[mean] = squares;
    });
    for (const row of sampled) this.sampledCells.push(cells[row]);
  }

  /** Levels with under `minRows` rows here join the rest, even if rows outside this fit got them listed. */
  features(slot: number, minRows: number): FittedFeature[] {
    const rest = this.levels - 1;
    const rows = this.byLevel(this.rows);
    const rare = [...rows.keys()].filter((level) => rows[level] < minRows && level < rest);
    for (const cells of this.sums.length > 0 ? [this.rows, this.weights, ...this.sums] : [this.rows]) {
      for (const level of rare) {
        const own = cells.subarray(level * INNER_FOLDS, (level + 1) * INNER_FOLDS);
        for (let fold = 0; fold < INNER_FOLDS; fold++) cells[rest * INNER_FOLDS + fold] += own[fold];
        own.fill(0);
      }
    }
    const isRare = new Set(rare);
    this.sampledCells = this.sampledCells.map((cell) =>
      isRare.has(Math.floor(cell / INNER_FOLDS)) ? rest * INNER_FOLDS + (cell % INNER_FOLDS) : cell,
    );
    const features = this.mergedFeatures(slot);
    for (const { bins, outOfFold } of features) {
      for (const level of rare) {
        bins[level] = bins[rest];
        outOfFold?.copyWithin(level * INNER_FOLDS, rest * INNER_FOLDS);
      }
    }
    return features;
  }

  private mergedFeatures(slot: number): (FittedFeature & LevelFeature)[] {
    const rows = this.byLevel(this.rows);
    const seen = [...rows.keys()].filter((level) => rows[level] > 0);
    const [isLong, least] = [seen.length > MAX_SET_LEVELS, MIN_SET_SHARE * total(rows)];
    const commonest = seen.sort((a, b) => rows[b] - rows[a] || a - b).slice(0, MAX_SET_LEVELS);
    const inSets = isLong ? commonest.filter((level) => rows[level] >= least) : commonest;
    const bins = new Uint8Array(this.levels);
    for (const [index, level] of inSets.entries()) bins[level] = index + 1;
    const shared = { slot, typical: commonest.slice(0, TYPICAL_LEVELS) };
    const sets = { kind: "levels" as const, ...shared, bins, binCount: inSets.length + 1 };
    if (!isLong) return [sets];
    const statistics = [...this.means(rows), this.count(rows)].map((own) => ({
      kind: "statistic" as const,
      ...shared,
      ...own,
    }));
    return inSets.length > 0 ? [sets, ...statistics] : statistics;
  }

  private means(rows: Float64Array) {
    const weights = this.byLevel(this.weights);
    return this.sums.map((cellSums, mean) => {
      const sums = this.byLevel(cellSums);
      const prior = total(sums) / total(weights);
      const smoothing = smoothingWeight(weights, sums, this.squares[mean], total(rows));
      const smoothed = (sum: number, weight: number) => (sum + smoothing * prior) / (weight + smoothing);
      return this.binned(
        (level) => smoothed(sums[level], weights[level]),
        (level, cell) => smoothed(sums[level] - cellSums[cell], weights[level] - this.weights[cell]),
      );
    });
  }

  /** A count tells nothing of a row's target, so all inner folds share it. */
  private count(rows: Float64Array) {
    const { bins, binCount } = this.binned(
      (level) => rows[level],
      (level) => rows[level],
    );
    return { bins, binCount };
  }

  private byLevel(cells: Float64Array): Float64Array {
    const sums = new Float64Array(this.levels);
    for (let cell = 0; cell < cells.length; cell++) sums[Math.floor(cell / INNER_FOLDS)] += cells[cell];
    return sums;
  }

  /** Bins a statistic, given its value on all of a level's rows, and on those outside a cell. */
  private binned(ofLevel: (level: number) => number, ofCell: (level: number, cell: number) => number) {
    const [byLevel, byCell] = [new Float64Array(this.levels), new Float64Array(this.levels * INNER_FOLDS)];
    for (let level = 0; level < this.levels; level++) {
      byLevel[level] = ofLevel(level);
      for (let cell = level * INNER_FOLDS; cell < (level + 1) * INNER_FOLDS; cell++) byCell[cell] = ofCell(level, cell);
    }
    const edges = binEdges(countValues(new Float64Array(this.sampledCells.map((cell) => byCell[cell]))));
    const [bins, outOfFold] = [new Uint8Array(byLevel.length), new Uint8Array(byCell.length)];
    binValues(byLevel, edges, bins);
    binValues(byCell, edges, outOfFold);
    return { bins, outOfFold, binCount: edges.length + 2 };
  }
}

const total = (values: Float64Array) => values.reduce((sum, value) => sum + value, 0);

/**
 * The weight of the overall mean in a level's: the variance within levels over the variance between them, as a one-way
 * analysis of variance estimates the two. Levels that differ only by chance are so drawn close together.
 */
function smoothingWeight(weights: Float64Array, sums: Float64Array, squares: number, rows: number): number {
  let [levels, explained, squaredWeights] = [0, 0, 0];
  for (let level = 0; level < weights.length; level++) {
    if (weights[level] === 0) continue;
    levels++;
    explained += (sums[level] / weights[level]) * sums[level];
    squaredWeights += weights[level] * weights[level];
  }
  const [weight, sum] = [total(weights), total(sums)];
  const within = (squares - explained) / (rows - levels);
  const between = (explained - (sum / weight) * sum - (levels - 1) * within) / (weight - squaredWeights / weight);
  const inRows = between > 0 ? within / between / (weight / rows) : SMOOTHING.max;
  return (weight / rows) * Math.max(SMOOTHING.min, Math.min(SMOOTHING.max, inRows));
}
