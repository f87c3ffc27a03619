import { CANDIDATE_BYTES, FEATURE_BYTES, histogramBytes, stagedRows } from "./layout.ts";
import type { Instance } from "./memory.ts";
import type { DrawRule } from "./rows.ts";
import { SET_BYTES, type SplitRule } from "./tree.ts";

export interface FeatureShape {
  /** Bin 0 included. */
  bins: number;
  /** Whether it is split by sets. */
  categorical: boolean;
  /** 1 or -1 if the score may only rise or only fall with it; else 0. */
  direction: number;
}

export interface SplitLimits {
  lambda: number;
  minRows: number;
  minCurvature: number;
  /** Added to a level's curvature when levels are ranked, and to the penalty when sets are compared. */
  levelSmoothing: number;
}

export interface Sums {
  gradient: number;
  curvature: number;
  rows: number;
}

export interface Split extends SplitRule {
  gain: number;
  left: Sums;
  right: Sums;
}

export type Scales = [gradient: number, curvature: number];

const bits = new DataView(new ArrayBuffer(8));

function powerOfTwoBelow(value: number): number {
  bits.setFloat64(0, value);
  bits.setBigUint64(0, bits.getBigUint64(0) & (0x7ffn << 52n));
  return bits.getFloat64(0);
}

/** The factors that turn gradients and curvatures into integers, given the sums of their sizes. No sum can overflow. */
export function fixedPointScales(gradients: number, curvatures: number): Scales {
  return [powerOfTwoBelow(2 ** 50 / (gradients || 1)), powerOfTwoBelow(2 ** 36 / (curvatures || 1))];
}

/**
 * Histograms and the search for splits, for one thread. A tree may use only some features; a `place` is an index into
 * that list. Histograms are known by their numbers.
 */
export class HistogramKernel {
  private readonly chosen: Uint32Array;
  private readonly candidates: Float64Array;

  constructor(
    private readonly instance: Instance,
    private readonly features: FeatureShape[],
  ) {
    const { buffer, at, shape } = instance;
    this.chosen = new Uint32Array(buffer, at.features, shape.features);
    this.candidates = new Float64Array(buffer, at.candidates, (2 * shape.features * CANDIDATE_BYTES) / 8);
  }

  /** Sets the features of the next tree, for all threads. Every tree must have the same number of them. */
  chooseFeatures(features: number[]): void {
    this.chosen.set(features);
  }

  /** Adds a part of the list of rows to this thread's own histogram. The rows were drawn by `draw`. */
  addRows(start: number, end: number, places: number, output: number, scales: Scales, { a, b, c }: DrawRule) {
    const { exports, at, own, shape } = this.instance;
    const [terms, step] = [at.terms + 8 * output * shape.trainingRows, stagedRows(shape.features)];
    for (let first = start; first < end; first += step) {
      const count = Math.min(step, end - first);
      exports.gatherRows(at.list + 4 * first, count, at.rows, shape.features, terms, own.staged, own.pairs);
      exports.toFixedPoint(own.pairs, count, a, b, c, scales[0], scales[1], own.sums);
      exports.addRows(own.staged, own.sums, count, shape.features, at.features, places, own.histogram);
    }
  }

  private binsOf(histogram: number, place: number): number {
    const { at, shape } = this.instance;
    return at.histograms + histogram * histogramBytes(shape.features) + place * FEATURE_BYTES;
  }

  /** Makes `histogram` the sum of the own histograms of the threads whose bits are set, and clears those. */
  collect(place: number, threads: number, histogram: number): void {
    const { exports, at } = this.instance;
    const [to, { bins }] = [this.binsOf(histogram, place), this.features[this.chosen[place]]];
    for (let thread = 0, adds = 0; threads >> thread !== 0; thread++) {
      if ((threads >> thread) & 1)
        exports.moveBins(at.threads[thread].histogram + place * FEATURE_BYTES, to, bins, adds++);
    }
  }

  subtract(place: number, from: number, part: number): void {
    const { bins } = this.features[this.chosen[place]];
    this.instance.exports.subtractBins(this.binsOf(from, place), this.binsOf(part, place), bins);
  }

  /** Sets the rules of this thread's searches. `low` and `high` bound the values of the new leaves. */
  setRules(limits: SplitLimits, gradientScale: number, curvatureScale: number, low: number, high: number): void {
    const { lambda, minRows, minCurvature, levelSmoothing } = limits;
    const { setSplitRules } = this.instance.exports;
    setSplitRules(gradientScale, curvatureScale, lambda, minRows, minCurvature, levelSmoothing, low, high);
  }

  /**
   * Finds one feature's best split. Two leaves are searched at a time, as `side` 0 and 1. The gain of a set is lowered by
   * `levelCost` for each level that it was chosen from. A `draw` from 0 to 1 picks a number's threshold at random.
   */
  search(place: number, histogram: number, side: number, levelCost: number, draw = -1): void {
    const { exports, at, own, shape } = this.instance;
    const { bins, categorical, direction } = this.features[this.chosen[place]];
    const out = at.candidates + (side * shape.features + place) * CANDIDATE_BYTES;
    if (categorical) exports.splitLevels(this.binsOf(histogram, place), bins, levelCost, own.scratch, out);
    else exports.splitOrdered(this.binsOf(histogram, place), bins, direction, draw, out);
  }

  /** The best of the splits that `search` found, if any lowers the loss. A tie goes to the first feature. */
  bestSplit(side: number, places: number): Split | undefined {
    const { candidates } = this;
    const [step, first] = [CANDIDATE_BYTES / 8, side * this.instance.shape.features];
    let best = 0;
    for (let place = 1; place < places; place++) {
      if (candidates[(first + place) * step] > candidates[(first + best) * step]) best = place;
    }
    const at = (first + best) * step;
    if (!(candidates[at] > 0)) return undefined;
    const sums = (from: number) => ({
      gradient: candidates[from],
      curvature: candidates[from + 1],
      rows: candidates[from + 2],
    });
    const feature = this.chosen[best];
    return {
      feature,
      gain: candidates[at],
      threshold: candidates[at + 1],
      missingLeft: candidates[at + 2] === 1,
      left: sums(at + 3),
      right: sums(at + 6),
      set: this.features[feature].categorical
        ? new Uint8Array(candidates.buffer, candidates.byteOffset + 8 * (at + 9), SET_BYTES).slice()
        : undefined,
    };
  }
}
