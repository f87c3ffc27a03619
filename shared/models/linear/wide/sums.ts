import { addPacked, type Floats, type Packed } from "./packed.ts";

export type Loss = "squared" | "logistic" | "softmax";

/** How much of the loss's second derivative a pass gathers. */
export type Curvature = "none" | "diagonal" | "full";

/** What holds for every model of a pass. */
export interface SumShape {
  loss: Loss;
  /** Margins for each row: one, or for softmax one for each class. */
  outputs: number;
  curvature: Curvature;
  /** Whether long vectors may travel in single precision. */
  rounded: boolean;
}

/** Weights on the columns of a layout, at `column * outputs + output`: the first in `head`, the others at the end of `rest`. */
export interface Model {
  head: Float64Array;
  rest: Floats;
  heldOut: number | undefined;
  classWeights: Float64Array | undefined;
}

/** Weighted sums over some rows. */
export interface Tally {
  loss: number;
  correct: number;
  weight: number;
}

/** One model's sums. Derivatives are of the summed loss on its training rows, and are laid out like its weights. */
export interface Sums {
  training: Tally;
  /** On the held-out rows, without class weights. */
  validation: Tally;
  gradient: Packed;
  /**
   * For "full": the lower triangle over columns, each cell a lower triangle over outputs. For "diagonal", with c a row's
   * second derivative: the sums of c x; of c (x^2 - x), up to the last column where that can be other than 0; and, if the
   * dense columns are few, the lower triangle of c times their products.
   */
  curvature: Packed[];
}

const addTallies = (a: Tally, b: Tally): Tally => ({
  loss: a.loss + b.loss,
  correct: a.correct + b.correct,
  weight: a.weight + b.weight,
});

export function mergeSums(earlier: Sums, later: Sums): Sums {
  return {
    training: addTallies(earlier.training, later.training),
    validation: addTallies(earlier.validation, later.validation),
    gradient: addPacked(earlier.gradient, later.gradient),
    curvature: earlier.curvature.map((packed, index) => addPacked(packed, later.curvature[index])),
  };
}
