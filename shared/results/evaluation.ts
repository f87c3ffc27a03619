import type { FittedType, Metrics, Subject } from "./result.ts";
import type { RunUsage } from "./usage.ts";

/** The content of `result.json` for an evaluation. */
export interface EvaluateResult extends Subject {
  formatVersion: 1;
  job: "evaluate";
  /** The folder of the training run. */
  model: string;
  type: FittedType;
  /** Of two classes, the second is the positive one. */
  classes?: string[];
  /** Rows scored. */
  rows: number;
  /** Reason -> rows that were read and not scored. */
  dropped: Record<string, number>;
  /** On the scored rows. The baseline is the training run's, which ignores the features. */
  metrics: { test: Metrics; baseline: Metrics };
  /** The training run's own metrics, if its folder has `result.json`. */
  trainingMetrics?: { train: Metrics; test?: Metrics };
  /** Input column -> its population stability index against the training rows, largest first. */
  drift: Record<string, number>;
  /** The columns whose drift is both large and beyond chance, largest first. */
  drifted: string[];
  passes: number;
  warnings: string[];
  run: RunUsage;
}

/** A column's bins, with the share of the rows in each. */
export interface DriftChart {
  column: string;
  index: number;
  /** What the ranges of the bins measure. */
  unit: "number" | "date" | "boolean" | "length";
  bins: (DriftBin & { training: number; now: number })[];
}

export type DriftBin =
  { level: string } | { range: [low: number, high: number] } | { below: number } | { above: number };
