export interface ClassMetrics {
  logLoss: number;
  /** Absent where the rows hold only one class. With more than two classes, the mean over classes. */
  auc?: number;
  prAuc?: number;
  accuracy: number;
  /** Of the positive class; with more than two classes, the mean over classes. */
  precision: number;
  recall: number;
  f1: number;
  /** `confusion[actual][predicted]`, in the order of the model's classes. */
  confusion: number[][];
  perClass: Record<string, { precision: number; recall: number; f1: number; support: number }>;
  /** Two classes: the threshold with the best F1 on the training rows, and how it does on these rows. */
  bestThreshold?: { threshold: number; precision: number; recall: number; f1: number };
}

/** Curves for two classes, on the test rows if there are any. At most a few hundred points each. */
export interface ClassCurves {
  roc: { falsePositiveRate: number; truePositiveRate: number }[];
  pr: { recall: number; precision: number }[];
  calibration: { predicted: number; observed: number; rows: number }[];
}
