import type { Distribution } from "../features/distributions.ts";
import type { Calibration } from "./intervals.ts";

/** A prediction that ignores the features. Each task has its own members. */
export interface Baseline<Cluster> {
  /** Regression: the training mean, in the target's units. */
  mean?: number;
  /** Regression with a loss or an offset: the best constant before offset and link, which takes the mean's place. */
  score?: number;
  /** Classification: the weight of the training rows of each class. */
  classTotals?: number[];
  /** Clustering: one cluster at the training mean. */
  cluster?: Cluster;
}

/** What a saved model keeps of its training, for `evaluate` and for the options of `predict`. */
export interface TrainingRecord<Cluster> {
  baseline: Baseline<Cluster>;
  distributions: Distribution[];
  /** The column of row weights. */
  weight?: string;
  /** The design's terms that matter most, by which a report breaks its totals down. */
  leadingTerms: number[];
  /** Two classes: the threshold with the best F1. */
  bestThreshold?: number;
  /** Regression, if there were test rows. */
  calibration?: Calibration;
}
