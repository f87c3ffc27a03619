import type { FittedType, Metrics, Params, Subject } from "./result.ts";

/** One of the runs that `compare` sets side by side. */
export interface ComparedRun extends Pick<Subject, "task" | "target"> {
  /** The folder, as it was given. */
  run: string;
  job: "train" | "evaluate";
  type: FittedType;
  /** The values that a training run chose. */
  params?: Params;
  rows: { train?: number; test: number };
  metrics: { train?: Metrics; test?: Metrics; baseline: Metrics };
  seconds: number;
  /** On AWS, in dollars. */
  cost?: number;
  /** The config keys whose values are not the same in all the runs, with this run's value; null where it has none. */
  config: Record<string, unknown>;
  /** Why its scores cannot be set against those of the others. */
  warnings: string[];
}
