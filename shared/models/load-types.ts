export interface ModelOptions {
  /** Two classes: positive from this probability. "best" takes the run's `bestThreshold`. */
  threshold?: number | "best";
  /** Regression: adds `lower` and `upper`, which cover this share of new rows. */
  interval?: number;
  /** Adds `base` and `contributions`. */
  explain?: boolean;
}

export interface Prediction {
  /** A number in the target's own units, a class as it was spelled in training, or a cluster counted from 0. */
  prediction: number | string;
  /** Of two classes, that of the positive one. */
  probability?: number;
  /** Class -> probability. */
  probabilities?: Record<string, number>;
  /** With the option `interval`. */
  lower?: number;
  upper?: number;
  /** With the option `explain`: the base and each column's contribution sum to the model's raw score. */
  base?: number;
  contributions?: Record<string, number>;
}

export interface Model {
  readonly task: "regression" | "classification" | "clustering";
  /** The columns that it reads. */
  readonly columns: readonly string[];
  /** Of two classes, the second is the positive one. */
  readonly classes?: readonly string[];
  /**
   * Scores one record: column -> number, boolean, Date, or text as it would stand in a file. A cell that is absent,
   * null or empty is missing. The key `a.b` may also be given nested.
   */
  predict(record: object): Prediction;
}
