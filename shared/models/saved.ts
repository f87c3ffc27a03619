import type { ReadingConfig } from "../config/data.ts";
import type { TaskKind } from "../config/schema.ts";
import type { Design } from "../features/design.ts";
import type { TargetPlan } from "../features/experiment.ts";
import type { FittedType } from "../results/result.ts";
import type { Column } from "../table/types.ts";
import type { Predictor } from "./learner.ts";

/** The content of `model.json`: all that it takes to go from a user's columns to a prediction. */
export interface SavedModel {
  formatVersion: 1;
  task: TaskKind;
  type: FittedType;
  /** Every column of the training data in file order, so that a file without a header can be named. */
  columns: Pick<Column, "name" | "type" | "joined" | "decimal" | "dateOrder" | "sparse">[];
  /** The reading settings that the config gave. */
  reading: Omit<ReadingConfig, "path">;
  target?: TargetPlan;
  design: Design;
  predictor: Predictor;
}
