import type { ClassCurves } from "./classes.ts";

/** Some features that a report can afford to draw, largest effect first. */
export interface Importance {
  name: string;
  /** The weight on the standardised feature, or for other models a signed or unsigned measure of effect. */
  value: number;
  /** A 95% interval, where the fit has standard errors. */
  interval?: [low: number, high: number];
}

/** The mean of a model's output as each leading column takes some values, with the other columns as they are. */
export interface PartialDependence {
  /** What the means are of, such as "Log odds of yes". */
  measure: string;
  /** Where each of several classes has its own means. */
  classes?: string[];
  /** `means` has a list for each class, or one in all, with a mean for each value or level. */
  columns: { name: string; values: number[] | string[]; means: number[][] }[];
}

/** What a model hands to the report beyond its result. */
export interface ModelCharts {
  /** At most 40. */
  importance?: { measure: string; features: Importance[] };
  dependence?: PartialDependence;
  /** Standardised weights of the largest features against the penalty. */
  path?: { lambda: number[]; weights: Record<string, number[]> };
  pca?: {
    /** The share of the variance kept by the first 1, 2, ... components. */
    cumulative: number[];
    kept: number;
    /** Up to four: component `c` of a row is `offsets[c] + axes[c] . features`, on the saved design. */
    axes: Float64Array[];
    offsets: number[];
  };
  /** Among the dense features, on all training rows; row-major. */
  correlation?: { names: string[]; values: Float32Array };
}

/** A seeded sample of at most 2,000 rows from the evaluation pass, in order of position. */
export interface SampleRows {
  position: number[];
  isTest: boolean[];
  /** The target in original units, or the index of the class; empty without a target. */
  actual: number[];
  /** A value in original units, or the index of a class or cluster. */
  predicted: number[];
  /** Two classes: the probability of the positive one. */
  probability?: number[];
  /** The first dense features (at most 400), filled and unscaled. */
  dense: { name: string; values: Float64Array }[];
  /** The first principal components, where the model has them. */
  components: Float64Array[];
}

/** Weighted sums over some rows. Without a column of exposures, each row has the exposure 1. */
export interface GroupTotals {
  exposure: number;
  actual: number;
  predicted: number;
  /** The share of the rows at or below their prediction. */
  coverage: number;
}

export interface ColumnTotals {
  name: string;
  isDate: boolean;
  groups: (GroupTotals & ({ level: string } | { range: [low: number, high: number] }))[];
}

/** For a regression with a loss other than the squared error, on all the rows that judge it. */
export interface TotalsCharts {
  all: GroupTotals;
  /** By the prediction for a unit of exposure, lowest first. Equal predictions stay together, so there may be fewer. */
  deciles: GroupTotals[];
  /** Under a log link: shares of the exposure and of the actual total. */
  lorenz: [number, number][];
  columns: ColumnTotals[];
}

export interface ShownPrediction {
  position: number;
  /** The row's file, and its number there. */
  origin: string;
  /** A class is given as its text. */
  actual?: number | string;
  predicted: number | string;
  /** Of the positive class, or of the predicted one among more than two. */
  probability?: number;
}

/** What scoring labelled rows gives to a report. */
export interface ScoredCharts {
  sample: SampleRows;
  /** The first test rows (training rows, if there are none). */
  firstPredictions: ShownPrediction[];
  /** Among the same rows, worst first. */
  worstPredictions: ShownPrediction[];
  curves?: ClassCurves;
  totals?: TotalsCharts;
}

export interface TrainCharts extends ModelCharts, ScoredCharts {
  /** A hashed feature, such as `hash#123` -> the commonest sampled word that sets it, such as `review:tasty`. */
  hashedWords: Map<string, string>;
  /** Training rows left as each column's outliers are dropped in turn. */
  rowsLeft?: { column: string; rows: number }[];
}
