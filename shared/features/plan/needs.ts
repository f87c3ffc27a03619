import type { TaskKind } from "../../config/schema.ts";

/**
 * How a model wants its features.
 * - `scaled`: every cell is a finite number. Gaps are filled, levels are one-hot or hashed, and texts are bags of words.
 * - `binned`: numbers are as they were read, with NaN for a gap, and every category lists its levels. The model bins them.
 */
export type FeatureForm = "scaled" | "binned";

/** The keys that shape the scaled form and mean nothing to the binned one. */
export const SCALED_FORM_KEYS = ["impute", "scale", "numbers", "categories", "hashBits", "polynomial"].map(
  (key) => `features.${key}`,
);

export interface DesignSize {
  task: TaskKind;
  /** Outside the test set. */
  rows: number;
  features: number;
}

/** Past these sizes, each candidate and fold of a search adds noticeably to every round. */
export function hasManyRowsOrFeatures({ rows, features }: DesignSize): boolean {
  return rows > 100_000 || features > 1000;
}

/** What the competing models that share a form ask of the features and the split. */
export interface FeatureNeeds {
  form: FeatureForm;
  /** There are several candidates, so rows must be held out. */
  hasChoice: boolean;
  usesConstants: boolean;
  isLarge(size: DesignSize): boolean;
}

/** The targets that a loss accepts. */
export interface TargetRule {
  /** Such as "model.loss: gamma". */
  setting: string;
  /** Completes "Targets must be ...". */
  description: string;
  includes(target: number): boolean;
}

/** All that the planning of features knows of the config's models. */
export interface ModelNeeds {
  /** Where the config alone decides it. */
  task: TaskKind | undefined;
  /** The user left the choices to us, so transforms may be added and unsuitable columns left out. */
  automatic: boolean;
  targets?: TargetRule;
  /** One for each form, in the order of preference. Throws if the config does not suit the task. */
  forTask(task: TaskKind): FeatureNeeds[];
}
