import type { TaskKind } from "../config/schema.ts";
import type { ColumnType } from "../table/types.ts";
import type { ClassMetrics } from "./classes.ts";
import type { RunUsage } from "./usage.ts";

/** A value of `model.type` other than `auto`. */
export type FittedType = string;

/** Chosen values under their config names: `lambda`, `pca`, `k`, ... */
export type Params = Record<string, number | string | boolean>;

export interface Candidate {
  type: FittedType;
  params: Params;
  /** Validation metric -> the mean over folds. */
  score: Record<string, number>;
  /** The same for each fold. */
  folds: Record<string, number>[];
  /** Gradient descent ended worse than it began; its errors are capped at 1e300. */
  diverged?: boolean;
}

export interface ModelSummary {
  type: FittedType;
  params: Params;
  intercept?: number;
  /** Feature -> weight in the columns' original units. The largest only, past 10,000. */
  coefficients?: Record<string, number>;
  /** Supervised models: column -> its share of the importance. The shares sum to 1. */
  importance?: Record<string, number>;
  /** Under `auto`, when the model has no weights: the type of the linear model whose weights are given. */
  coefficientsOf?: string;
  /** These three are there when the fit has no penalty. */
  standardErrors?: Record<string, number>;
  tValues?: Record<string, number>;
  pValues?: Record<string, number>;
  interceptStandardError?: number;
  interceptPValue?: number;
  /** Fits with a log link and no penalty. The deviances are weighted totals over the training rows. */
  deviance?: number;
  nullDeviance?: number;
  /** Pearson's statistic divided by the residual degrees of freedom. */
  dispersion?: number;
  degreesOfFreedom?: number;
  /** Of two classes, the second is the positive one. */
  classes?: string[];
  /** Softmax: each class's own intercept and weights. */
  byClass?: Record<string, { intercept: number; coefficients: Record<string, number> }>;
  /** k-means: column -> value, for each cluster. */
  centers?: Record<string, number>[];
  /** The share of the variance that the principal components keep. */
  varianceKept?: number;
  /** Iterative solvers: the steps of the final fit, and whether it met its tolerance. */
  steps?: number;
  converged?: boolean;
}

export interface RegressionMetrics {
  mse: number;
  rmse: number;
  mae: number;
  r2: number;
  /** The mean of `model.loss`, under its name. Poisson, gamma and Tweedie have the mean unit deviance. */
  deviance?: number;
  huber?: number;
  pinball?: number;
  /** The quantile loss: the share of rows at or below their prediction. */
  coverage?: number;
  /** A log link: how well the predicted rates order the rows, and the weighted totals. The baseline has none of these. */
  gini?: number;
  actualTotal?: number;
  predictedTotal?: number;
}

export interface ClusterMetrics {
  wssse: number;
}

export type Metrics = RegressionMetrics | ClassMetrics | ClusterMetrics;

/** The final fit step by step, for solvers that take steps. */
export interface History {
  loss: number[];
  /** Validation loss, where rows were held out. */
  validationLoss?: number[];
  /** Feature -> its weight on the scaled features at each step; the largest only, where there are many. */
  weights: Record<string, number[]>;
}

export interface ColumnUse {
  name: string;
  type: ColumnType;
  /** Why it is not a feature; absent if it is one. */
  leftOut?: string;
  /** How it became features, such as "number" or "one-hot, 12 levels". */
  treatment?: string;
  /** Among training rows, where the column was examined. */
  missingShare?: number;
  /** Training rows that lie beyond its outlier bounds. */
  outliers?: number;
  /** Its relation to the target, where `features.select` measured it. */
  cramersV?: number;
  pValue?: number;
}

/** A model type's best candidate. */
export interface Ranked {
  type: FittedType;
  params: Params;
  metric: string;
  score: number;
  /** The sample deviation of the folds' scores; absent for a holdout. */
  spread?: number;
}

/** Sums over the rows' positions and targets, by which `compare` tells whether two runs were tested alike. */
export interface Fingerprint {
  positions: number;
  targets: number;
}

/** What a result says of the predicted quantity. */
export interface Subject {
  task: TaskKind;
  target?: string;
  /** The model is of `log(1 + target)`. So are its weights and validation scores, but not its `metrics`. */
  log1p?: boolean;
  /** A regression's loss with its setting, unless it is the squared error. */
  loss?: { name: string; power?: number; delta?: number; quantile?: number };
  /** The column of exposures. */
  exposure?: string;
  testFingerprint?: Fingerprint;
}

/** The content of `result.json` for a training run. */
export interface TrainResult extends Subject {
  formatVersion: 1;
  job: "train";
  rows: { read: number; train: number; test: number; dropped: Record<string, number>; unmatched?: number };
  passes: number;
  model: ModelSummary;
  candidates: Candidate[];
  /** Best first. */
  ranking: Ranked[];
  /** Nested cross-validation: each outer fold's score for the candidate that the other folds chose. */
  nested?: { score: Record<string, number>; folds: { params: Params; score: Record<string, number> }[] };
  /** `baseline` ignores the features, and is scored on the test rows if there are any. */
  metrics: { train: Metrics; test?: Metrics; baseline: Metrics };
  history?: History;
  columns: ColumnUse[];
  /** What was chosen and why, in plain sentences. */
  explanation: string[];
  warnings: string[];
  run: RunUsage;
}
