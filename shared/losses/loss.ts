import type { Link } from "./links.ts";

/** For each row, without its weight: the loss, and its first and second derivatives by the row's score. */
export interface LossTerms {
  values: Float64Array;
  gradients: Float64Array;
  curvatures: Float64Array;
}

/** At least one row. Without weights each row counts once, and without offsets they are 0. */
export interface WeightedRows {
  targets: Float64Array;
  weights?: Float64Array;
  offsets?: Float64Array;
}

export interface ValidTargets {
  /** Completes "The target must be ...". */
  description: string;
  includes(target: number): boolean;
}

/** A score is a model's raw output, offset included. Every method gives the same bits on any processor. */
export interface Loss {
  /** Scores for each row: one, or for softmax one for each class. */
  outputs: number;
  link: Link;
  targets: ValidTargets;
  /** The metric that decides among candidates is `factor` times the weighted mean of the loss. */
  metric: { name: "mse" | "logLoss" | "deviance" | "huber" | "pinball"; factor: number };
  /**
   * The true curvature is 0 for many rows, so `evaluate` gives 1 in its place. A Newton step then has a good direction
   * but no meaningful length, and a tree should take its leaf values from `bestConstant`.
   */
  refitsLeaves: boolean;
  /**
   * Writes the terms of `targets.length` rows to arrays that do not overlap the inputs. Output `k` of a row lies at
   * `k * stride + row` in the scores, gradients and curvatures. The stride defaults to the number of rows.
   */
  evaluate(scores: Float64Array, targets: Float64Array, out: LossTerms, stride?: number): void;
  /** For each output, the number to add to every row's offset that gives the least loss. It is always finite. */
  bestConstant(rows: WeightedRows): number[];
  /** Where the best constant is the link of a ratio: its two sums, which can be added up over any rows. */
  meanSums?(rows: WeightedRows): [numerator: number, denominator: number];
  /** Under a log link: a target's variance is in proportion to this power of its mean. */
  variancePower?: number;
  /** With `refitsLeaves`: a smooth stand-in, and the level at or below which it is the loss itself. */
  smoothing?: {
    minLevel: number;
    /** `level` is about the most by which a row's value differs from the loss. Every row has some curvature. */
    at(level: number): Pick<Loss, "evaluate">;
  };
}

export const ANY_NUMBER: ValidTargets = { description: "a finite number", includes: Number.isFinite };

export const NOT_NEGATIVE: ValidTargets = {
  description: "zero or more",
  includes: (target) => target >= 0 && target < Infinity,
};

export const classIndexes = (classes: number): ValidTargets => ({
  description: `one of ${classes} classes`,
  includes: (target) => Number.isInteger(target) && target >= 0 && target < classes,
});

export function allocateTerms(rows: number, outputs = 1): LossTerms {
  const [gradients, curvatures] = [new Float64Array(rows * outputs), new Float64Array(rows * outputs)];
  return { values: new Float64Array(rows), gradients, curvatures };
}

export function weightedSum(values: Float64Array, weights: Float64Array | undefined): number {
  let sum = 0;
  for (let row = 0; row < values.length; row++) sum += weights ? weights[row] * values[row] : values[row];
  return sum;
}

export function totalWeight({ targets, weights }: WeightedRows): number {
  return weights ? weightedSum(weights, undefined) : targets.length;
}

/** A new array of the targets less the offsets. */
export function residualsOf({ targets, offsets }: WeightedRows): Float64Array {
  const residuals = new Float64Array(targets);
  for (let row = 0; offsets && row < residuals.length; row++) residuals[row] -= offsets[row];
  return residuals;
}

const CHUNK_ROWS = 1000;

/** The weighted sum of the loss. Output `k` of a row lies at `k * targets.length + row` in the scores. */
export function totalLoss(loss: Loss, scores: Float64Array, targets: Float64Array, weights?: Float64Array): number {
  const stride = Math.min(CHUNK_ROWS, targets.length);
  const [terms, chunk] = [allocateTerms(stride, loss.outputs), new Float64Array(stride * loss.outputs)];
  let total = 0;
  for (let start = 0; start < targets.length; start += stride) {
    const end = Math.min(start + stride, targets.length);
    for (let k = 0; k < loss.outputs; k++) {
      chunk.set(scores.subarray(k * targets.length + start, k * targets.length + end), k * stride);
    }
    loss.evaluate(chunk, targets.subarray(start, end), terms, stride);
    total += weightedSum(terms.values.subarray(0, end - start), weights?.subarray(start, end));
  }
  return total;
}
