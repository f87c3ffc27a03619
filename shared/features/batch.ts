import type { CodedRows } from "../kernels/coded-columns.ts";
import type { Codes } from "../table/types.ts";

/** In `Slot.features`: the row sets no feature of this term. */
export const NO_FEATURE = 0xffffffff;

/**
 * A slot term on some rows: row `r` sets feature `features[codes[r]]`. The table is short and may hold entries that no
 * row uses, so a kernel can fetch each weight once and then stay in cache.
 */
export interface Slot {
  codes: Codes;
  features: Uint32Array;
}

/** A text column on some rows: row `r` has `counts[i]` of `features[i]` for `i` in `starts[r] .. starts[r + 1]`. */
export interface Bag {
  starts: Uint32Array;
  /** Distinct within a row. */
  features: Uint32Array;
  counts: Float32Array;
}

/** Some rows as features. */
export interface FeatureBatch {
  rows: number;
  /** One for each of the design's slots. */
  slots: Slot[];
  /** One for each of the design's bags. */
  bags: Bag[];
  /** What a scorer adds to each row's linear predictor: the offset plus the logarithm of the exposure, if there are any. */
  offset?: Float64Array;
  exposure?: Float64Array;
  /**
   * Writes the dense features of `count` rows from `start`, unscaled, and finite if filled: term `j` of row `start + i` goes to
   * `out[j * stride + i]`. Ask for a panel that fits in cache; `out` may lie in a kernel's memory.
   */
  dense(start: number, count: number, out: Float64Array, stride: number): void;
  /** The dense features as they are stored, for kernels that need no floats. Absent where terms multiply inputs. */
  coded?(): CodedRows;
}

/** The part of the test rows. Training rows are in parts 0, 1, ...: the folds, or the two sides of a holdout. */
export const TEST_PART = 255;

export interface PartRange {
  part: number;
  start: number;
  end: number;
}

/** Rows of an experiment, sorted by part and then by position. Valid until the next batch is asked for. */
export interface ExampleBatch extends FeatureBatch {
  /** In order of part; none is empty. */
  parts: PartRange[];
  /** Each row's position in the table, for draws that do not depend on the chunks. */
  position: Float64Array;
  /** The transformed target, or the index of the class; zeros without a target. */
  target: Float64Array;
  /** Positive row weights, if the config names any. Class weights are not in them. */
  weight: Float64Array | undefined;
}
