import type { ResolvedConfig, TaskKind } from "../config/schema.ts";
import type { SchemaKit, SettingSchemas } from "../config/values.ts";
import type { FeatureBatch } from "../features/batch.ts";
import type { Design } from "../features/design.ts";
import type { Experiment, ExperimentShape } from "../features/experiment.ts";
import type { DesignSize, FeatureForm } from "../features/plan/needs.ts";
import type { Preprocessing } from "../features/preprocessing.ts";
import type { LossSpec } from "../losses/index.ts";
import type { ExpectedPass } from "../pass/expected.ts";
import type { Rounds } from "../pass/rounds.ts";
import type { AnyTask } from "../pass/task.ts";
import type { ModelCharts } from "../results/charts.ts";
import type { Candidate, History, ModelSummary, Params, TrainResult } from "../results/result.ts";
import type { Block } from "../table/types.ts";
import type { TrainingRecord } from "./training-record.ts";

/**
 * What a saved model needs to score features: plain objects, arrays, finite numbers and typed arrays. It applies to the
 * saved design (see `fitFeatures`), unscaled, so scaling and PCA are folded into it. Users keep it: its shape is a format.
 */
export interface Predictor {
  /** One of its learner's `kinds`. */
  kind: string;
  /** What it was fitted to minimise. Default: the squared error, or the log loss. */
  loss?: LossSpec;
}

/** The content of `model.json`: all that it takes to go from a user's columns to a prediction. */
export interface SavedModel<Model extends Predictor = Predictor> extends Preprocessing {
  /** A model of format 1 was trained on values as that version read them: see `IngestHints.trained.legacy`. */
  formatVersion: 1 | 2;
  task: TaskKind;
  type: string;
  predictor: Model;
  /** A model of format 1 has none. */
  training?: TrainingRecord<Predictor>;
}

/**
 * Scores a batch; output `k` of row `r` is at `k * rows + r`. The outputs are the transformed target; or each class's
 * probability; or the nearest cluster and the squared distance to it. A row's outputs do not depend on its batch.
 */
export type Scorer = (batch: FeatureBatch) => Float64Array;

/** Collects the parts of a batch's scores before the link, offsets apart. */
export interface Contributions {
  /** For each row, the part that belongs to no term. */
  base: Float64Array;
  /** Adds to the rows from `start`. The design's terms are numbered: the dense ones, the slots, then the bags. */
  add(term: number, values: Float64Array, start?: number): void;
}

/** With more than two classes or with clusters, it explains the score of each row's `predicted` one. */
export type Explainer = (batch: FeatureBatch, predicted: Float64Array, out: Contributions) => void;

export interface Fitted<Model extends Predictor = Predictor> {
  predictor: Model;
  summary: ModelSummary;
  candidates: Candidate[];
  /** The key of the candidates' scores whose lowest value wins, if it is not the task's usual one. */
  metric?: string;
  nested?: TrainResult["nested"];
  history?: History;
  charts: ModelCharts;
  /** Plain sentences on what was chosen and why, beyond which candidate scored best. */
  explanation: string[];
  warnings: string[];
  /** Encoded blocks, test rows included, if the fit wrote any: evaluation reads those in place of the columns. */
  encodedBlocks?: Block[];
  /** Regression: the weighted mean of the transformed target on the rows of the final fit, for the baseline. */
  targetMean?: number;
  /** Regression with a loss or an offset: `Loss.bestConstant` on those rows. It is the baseline, before offset and link. */
  constantScore?: number;
  /** Clustering: the baseline, which is a single cluster at the training mean. */
  baseline?: Model;
}

/** A value of `model.type`. */
export interface ModelType {
  /** For the report, such as "Ridge regression". */
  label: string;
  tasks: TaskKind[];
  /**
   * The config keys that it honours for this task, among those that not every model does: its own under `model`, and
   * such as `features.pca`. A config that gives a key which no competing type honours is refused.
   */
  keys(task: TaskKind): string[];
}

/** How a learner will fit an experiment. A learner adds the choices that its `fit` needs. */
export interface Strategy {
  /** The passes that `fit` makes, in order. */
  passes: ExpectedPass[];
  /** Sentences for `plan` to show, such as how many rows fit in memory. */
  notes?: string[];
}

/** A family of models, with all that the rest of the product knows of it. */
export interface Learner<
  Settings = object,
  Model extends Predictor = Predictor,
  Chosen extends Strategy = Strategy,
  TypeName extends string = string,
> {
  /** The kinds of predictor that it saves. */
  kinds: Model["kind"][];
  types: Record<TypeName, ModelType>;
  /** Its keys under `model`, each optional and described. It is a function so that workers never load the validator. */
  settings(z: SchemaKit): SettingSchemas;
  features: FeatureForm;
  /** The tasks of its passes. */
  tasks: AnyTask[];

  /** Those of its keys that say what must be predicted. Under `auto`, a model that does not honour one stays out. */
  bindingKeys?: string[];
  /** Whether a key that the config gives under `auto` is meant for another family, so that this one stays out. */
  yieldsTo?(key: string): boolean;
  /** What is wrong with settings that are valid one by one, with the remedy. `task` is unset until the data decides it. */
  conflict?(config: ResolvedConfig<Settings>, task: TaskKind | undefined): string | undefined;
  /** How many candidates it would score, `features.pca` aside. With more than one, rows are held out. */
  candidates(config: ResolvedConfig<Settings>, task: TaskKind): number;
  /** Whether validation should by default use one holdout in place of folds. Default: `hasManyRowsOrFeatures`. */
  isLarge?(config: ResolvedConfig<Settings>, size: DesignSize): boolean;
  /** Whether a constant column is a useful feature. Default: false. */
  usesConstants?(config: ResolvedConfig<Settings>): boolean;

  /** Chooses the passes from sizes alone. `plan` prices the answer, and `fit` carries it out. */
  strategy(shape: ExperimentShape<Settings>): Chosen;
  /**
   * Scores every candidate on `experiment.folds`, and fits the best as `experiment.final` says. With the type `auto`,
   * all types of the family compete.
   */
  fit(rounds: Rounds, experiment: Experiment<Settings>, strategy: Chosen): Promise<Fitted<Model>>;
  /** The settings for all rows that match `params`, which won on this `share` of them. Default: the same. */
  scaleUp?(config: ResolvedConfig<Settings>, params: Params, share: number): Params;
  /** It adds the batch's offsets, and inverts the link. */
  scorer(predictor: Model, design: Design): Scorer;
  /** For `predict --explain`. */
  explainer?(predictor: Model, design: Design): Explainer;
  /** The rough time that it takes for a row, where that is far more than for scoring. */
  secondsToExplain?(predictor: Model): number;
  /** The contents of the file that `bucketfit export --FORMAT` writes. Import the writers lazily. */
  exporters?: {
    onnx?(saved: SavedModel<Model>): Promise<Uint8Array>;
    lightgbm?(saved: SavedModel<Model>): Promise<string>;
  };
}
