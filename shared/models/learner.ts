import type { ModelConfig, ModelType } from "../config/model.ts";
import type { TaskKind } from "../config/schema.ts";
import type { FeatureBatch } from "../features/batch.ts";
import type { Design } from "../features/design.ts";
import type { Experiment } from "../features/experiment.ts";
import type { Rounds } from "../pass/rounds.ts";
import type { AnyTask } from "../pass/task.ts";
import type { ModelCharts } from "../results/charts.ts";
import type { Candidate, History, ModelSummary, TrainResult } from "../results/result.ts";
import type { Block } from "../table/types.ts";

/**
 * What a saved model needs to score features: plain objects, arrays, finite numbers and typed arrays. It applies to the
 * saved design (see `fitFeatures`), unscaled, so scaling and PCA are folded into it. Users keep it: its shape is a format.
 */
export interface Predictor {
  /** The name of the learner that scores it. */
  kind: string;
}

/**
 * Scores a batch; output `k` of row `r` is at `k * rows + r`. The outputs are the transformed target; or each class's
 * probability; or the nearest cluster and the squared distance to it. A row's outputs do not depend on its batch.
 */
export type Scorer = (batch: FeatureBatch) => Float64Array;

export interface Fitted<Model extends Predictor = Predictor> {
  predictor: Model;
  summary: ModelSummary;
  candidates: Candidate[];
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
  /** k-means: the error with a single cluster at the training mean needs that mean, as a predictor. */
  baseline?: Model;
}

/** A family of models. Adding one takes a folder and a line in `registry.ts`. */
export interface Learner<Model extends Predictor = Predictor> {
  name: Model["kind"];
  task: TaskKind;
  types: ModelType[];
  /** The tasks of its passes. */
  tasks: AnyTask[];
  /** Whether there are several candidates to choose among, so that rows must be held out. */
  hasChoice(model: ModelConfig): boolean;
  /**
   * Scores every candidate on `experiment.folds`, and fits the best as `experiment.final` says. With the type `auto`,
   * all types of the family compete.
   */
  fit(rounds: Rounds, experiment: Experiment): Promise<Fitted<Model>>;
  scorer(predictor: Model, design: Design): Scorer;
}
