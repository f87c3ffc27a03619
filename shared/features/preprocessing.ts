import type { ReadingConfig } from "../config/data.ts";
import type { Column } from "../table/types.ts";
import type { Design } from "./design.ts";
import type { TargetPlan } from "./experiment.ts";

/** The part of a saved model that leads from a user's files to features, and from scores back to the target. */
export interface Preprocessing {
  /** Every column of the training data in file order, so that a file without a header can be named. */
  columns: Pick<Column, "name" | "type" | "joined" | "decimal" | "dateOrder" | "sparse" | "literals">[];
  /** The reading settings that the config gave. */
  reading: Omit<ReadingConfig, "path">;
  target?: TargetPlan;
  design: Design;
}
