import type { Floats } from "../floats.ts";

type Codes = Uint8Array | Uint16Array | Uint32Array;

/** A batch of examples, as `features/batch.ts` describes it. */
export interface Rows {
  target: Float64Array;
  weight: Float64Array | undefined;
  offset?: Float64Array;
  slots: { codes: Codes; features: Uint32Array }[];
  bags: { starts: Uint32Array; features: Uint32Array; counts: Float32Array }[];
  dense(start: number, count: number, out: Float64Array, stride: number): void;
}

/** The columns that models have weights for: a constant 1, some dense terms, standardised, and some sparse features. */
export interface ColumnMap {
  dense: number[];
  slots: number[];
  center: Float64Array;
  scale: Float64Array;
  /** Two words for every 32 features: a bit for each sparse one that is a column, then the column of the first of those. */
  ranks: Uint32Array;
  width: number;
}

/** What holds for all the models that are summed together. */
export interface SumShape {
  /** Of the design, which may have more than the columns use. */
  denseTerms: number;
  hasBags: boolean;
  /** Scores for each row. */
  outputs: number;
  /** Whether the target is a class. */
  classifies: boolean;
  /** No validation row's loss counts for more than this. */
  maxValidationLoss: number;
  curvature: "none" | "diagonal" | "full";
  /** Whether the models' `rest` has single precision, to which long vectors of sums may then be rounded. */
  float32: boolean;
}

type Terms = Record<"values" | "gradients" | "curvatures", Float64Array>;

type Loss = { evaluate(scores: Float64Array, targets: Float64Array, out: Terms, stride: number): void };

export interface Model {
  /** The weights lie at `column * outputs + output`. These are the first, and the others are at the end of `rest`. */
  head: Float64Array;
  rest: Floats;
  /** The parts of the rows that it learns from, and those that score it. */
  training: number[];
  validation: number[];
  classWeights: Float64Array | undefined;
  trainingLoss: Loss;
  validationLoss: Loss;
}

/** Weighted sums over some rows. `correct` is the weight of those whose class is predicted. */
export interface LossSums {
  loss: number;
  correct: number;
  weight: number;
}

/** One model's sums. Derivatives are of the summed loss on its training rows, and are laid out like its weights. */
export interface Sums<Vector = Floats> {
  training: LossSums;
  /** Without class weights. */
  validation: LossSums;
  gradient: Vector;
  /**
   * For "full": the lower triangle over columns, each cell a lower triangle over outputs. For "diagonal", with c a row's
   * second derivative: the sums of c x; of c (x^2 - x), up to the last column where that can be other than 0; and, if the
   * dense columns are few, the lower triangle of c times their products.
   */
  curvature: Vector[];
}
