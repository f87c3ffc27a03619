import type { RunUsage } from "../../results/usage.ts";

/** The content of `result.json` for a prediction. */
export interface PredictResult {
  formatVersion: 1;
  job: "predict";
  /** The folder of the training run. */
  model: string;
  /** Rows written. */
  rows: number;
  /** Reason -> input rows that have no output row. Only `data.badRows: skip` drops any. */
  dropped: Record<string, number>;
  /** The output's columns. */
  columns: string[];
  /** The output's files, in order. There is one, unless it is very large and in S3. */
  files: string[];
  /** Of two classes, the one whose probability is given. */
  positiveClass?: string;
  /** The probability from which a row is positive, if one was asked for. */
  threshold?: number;
  passes: number;
  warnings: string[];
  run: RunUsage;
}
