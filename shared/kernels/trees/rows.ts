import { mix } from "../../base/random.ts";
import { CHUNK_ROWS } from "./layout.ts";
import type { Instance } from "./memory.ts";
import { type SplitRule, writeSet } from "./tree.ts";

export type Role = "training" | "validation";

/** Feature `f` of row `r` is `bins[f * rows + r]`, and output `k` is `scores[k * rows + r]`. */
export interface BinnedRows {
  bins: Uint8Array;
  scores: Float64Array;
  targets: Float64Array;
  weights?: Float64Array;
}

/** A trainer's rows. The scores lie chunk by chunk, and within a chunk `CHUNK_ROWS` for each output. */
export type HeldRows = Omit<BinnedRows, "bins">;

/** A row with the gradient g and the curvature h is drawn with the probability sqrt((a g)^2 + (b h)^2 + c). */
export interface DrawRule {
  a: number;
  b: number;
  c: number;
}

export interface Draw extends DrawRule {
  seed: number;
}

export function scoreIndex(row: number, output: number, outputs: number): number {
  return row + (Math.floor(row / CHUNK_ROWS) * (outputs - 1) + output) * CHUNK_ROWS;
}

/** The loops over a trainer's rows, for one thread. The list holds the rows of the growing tree, leaf by leaf. */
export class RowKernel {
  readonly training: HeldRows;
  readonly validation: HeldRows;
  readonly list: Uint32Array;
  /** For each output and training row, the weighted gradient and curvature. */
  readonly terms: Float32Array;
  /** This thread's room for the unweighted terms of one chunk. */
  readonly gradients: Float64Array;
  readonly curvatures: Float64Array;
  /** Of the rows that this thread listed last: the sums of |gradient|, of the curvature and of the squared gradient. */
  readonly listedSizes: Float64Array;

  constructor(private readonly instance: Instance) {
    const { buffer, at, own, shape } = instance;
    const held = (role: Role, rows: number) => ({
      scores: new Float64Array(buffer, at[role].scores, shape.outputs * at[role].stride),
      targets: new Float64Array(buffer, at[role].targets, rows),
      weights: shape.weighted ? new Float64Array(buffer, at[role].weights, rows) : undefined,
    });
    this.training = held("training", shape.trainingRows);
    this.validation = held("validation", shape.validationRows);
    this.list = new Uint32Array(buffer, at.list, shape.trainingRows);
    this.terms = new Float32Array(buffer, at.terms, 2 * shape.outputs * shape.trainingRows);
    this.gradients = new Float64Array(buffer, own.gradients, shape.outputs * CHUNK_ROWS);
    this.curvatures = new Float64Array(buffer, own.curvatures, shape.outputs * CHUNK_ROWS);
    this.listedSizes = new Float64Array(buffer, own.scratch, 3);
  }

  /** Stores rows from the place `first` on. */
  put(role: Role, first: number, { bins, scores, targets, weights }: BinnedRows): void {
    const { buffer, at, shape } = this.instance;
    const [held, rows] = [this[role], targets.length];
    held.targets.set(targets, first);
    // The logistic kernel reads the targets for every tree, so it has them as bytes.
    if (role === "training") new Uint8Array(buffer, at.labels + first, rows).set(targets);
    if (weights) held.weights?.set(weights, first);
    else held.weights?.fill(1, first, first + rows);
    for (let f = 0; f < shape.features; f++) {
      new Uint8Array(buffer, at[role].columns + f * at[role].stride + first, rows).set(
        bins.subarray(f * rows, (f + 1) * rows),
      );
    }
    for (let k = 0; k < shape.outputs; k++) {
      for (let row = 0, count = 0; row < rows; row += count) {
        count = Math.min(rows - row, CHUNK_ROWS - ((first + row) % CHUNK_ROWS));
        const from = k * rows + row;
        held.scores.set(scores.subarray(from, from + count), scoreIndex(first + row, k, shape.outputs));
      }
    }
  }

  /** Histograms read a row's bins together, and splits read one feature of many rows, so both orders are kept. */
  transpose(start: number, count: number): void {
    const { exports, at, shape } = this.instance;
    const { columns, stride } = at.training;
    exports.transposeBins(columns + start, stride, shape.features, count, at.rows + start * shape.features);
  }

  /** Weights `gradients` and `curvatures`, and keeps them as the terms of the training rows from `start`. */
  storeTerms(start: number, count: number, gradientFactor: number, curvatureFactor: number): void {
    const { exports, at, own, shape } = this.instance;
    const weights = shape.weighted ? at.training.weights + 8 * start : 0;
    for (let k = 0; k < shape.outputs; k++) {
      const [from, terms] = [8 * k * CHUNK_ROWS, at.terms + 8 * (k * shape.trainingRows + start)];
      exports.storeTerms(
        own.gradients + from,
        own.curvatures + from,
        weights,
        count,
        gradientFactor,
        curvatureFactor,
        terms,
      );
    }
  }

  /** The same from the scores, for the logistic loss. Gives the weighted loss. */
  storeLogisticTerms(start: number, count: number): number {
    const { exports, at, own, shape } = this.instance;
    const { scores, weights } = at.training;
    const [first, terms] = [8 * start, at.terms + 8 * start];
    const ownWeights = shape.weighted ? weights + first : 0;
    exports.prefetch(scores + first, 8 * count);
    exports.prefetch(terms, 8 * count);
    return exports.logisticTerms(scores + first, at.labels + start, ownWeights, count, own.scratch, terms);
  }

  /** Lists a sample of the rows from `start` to `end` at the place `start`, or all with `c` of 1. Gives their number. */
  listRows(output: number, start: number, end: number, { seed, a, b, c }: Draw): number {
    const { exports, at, own, shape } = this.instance;
    const [terms, list] = [at.terms + 8 * output * shape.trainingRows, at.list + 4 * start];
    let count = end - start;
    exports.prefetch(terms + 8 * start, 8 * count);
    if (c < 1)
      count = exports.sampleRows(
        terms,
        start,
        end,
        list,
        own.scratch,
        mix(seed + start),
        mix(seed + start + 1),
        a,
        b,
        c,
      );
    else exports.listRows(start, end, list);
    exports.sumSizes(list, count, terms, a, b, c, own.scratch);
    return count;
  }

  /** Sets the rule by which all threads partition. */
  setRule(rule: SplitRule): void {
    writeSet(rule, new Uint8Array(this.instance.buffer, this.instance.at.set), 0);
  }

  /** Moves the rows that go left to the front of this part of the list, and counts them. The others are set aside. */
  partition(feature: number, start: number, end: number): number {
    const { exports, at, own } = this.instance;
    const column = at.training.columns + feature * at.training.stride;
    return exports.partitionRows(
      at.list + 4 * start,
      end - start,
      column,
      at.set,
      own.scratch,
      at.spareList + 4 * start,
    );
  }

  moveListed(from: number, to: number, count: number): void {
    const { exports, at } = this.instance;
    if (from !== to) exports.copyBytes(at.list + 4 * from, at.list + 4 * to, 4 * count);
  }

  /** Lists the rows again that the partition from `from` set aside. */
  restoreListed(from: number, to: number, count: number): void {
    const { exports, at } = this.instance;
    exports.copyBytes(at.spareList + 4 * from, at.list + 4 * to, 4 * count);
  }
}
