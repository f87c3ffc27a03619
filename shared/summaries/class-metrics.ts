import { rankedBins, type ScoreBin, type ScoreBins } from "./class-bins.ts";
import { type ClassScores, classTotals } from "./class-scores.ts";

interface PrecisionRecall {
  precision: number;
  recall: number;
  f1: number;
}

export interface ClassMetrics extends PrecisionRecall {
  logLoss: number;
  /** Absent where the rows hold only one class. With more than two classes, the mean of each against the rest. */
  auc?: number;
  /** Average precision. */
  prAuc?: number;
  accuracy: number;
  /** `confusion[actual][predicted]`, in the order of the model's classes. */
  confusion: number[][];
  /** The top-level precision, recall and F1 are the positive class's, or the macro average of more than two classes. */
  perClass: Record<string, PrecisionRecall & { support: number }>;
  /** Two classes: the threshold with the best F1 on the training rows, and how it does on these rows. */
  bestThreshold?: PrecisionRecall & { threshold: number };
}

/** Curves for two classes, on the test rows if there are any. At most a few hundred points each. */
export interface ClassCurves {
  roc: { falsePositiveRate: number; truePositiveRate: number }[];
  pr: { recall: number; precision: number }[];
  calibration: { predicted: number; observed: number; rows: number }[];
}

/** A bin, with the weight of the rows that score at least as high. */
interface Threshold extends ScoreBin {
  falsePositives: number;
  truePositives: number;
}

const CURVE_STEP = 0.01;
const CALIBRATION_GROUPS = 10;

const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);
const mean = (values: number[]) => sum(values) / values.length;

function precisionRecall(correct: number, predicted: number, actual: number): PrecisionRecall {
  if (correct === 0) return { precision: 0, recall: 0, f1: 0 };
  return { precision: correct / predicted, recall: correct / actual, f1: (2 * correct) / (predicted + actual) };
}

/** Several metrics and curves need the same ranking, so it is cached until the number of rows changes. */
const rankings = new WeakMap<ScoreBins, { rows: number; ranked: ReturnType<typeof rank> }>();

function ranking(bins: ScoreBins, { rows }: ClassScores) {
  const known = rankings.get(bins);
  const ranked = known?.rows === rows ? known.ranked : rank(bins);
  rankings.set(bins, { rows, ranked });
  return ranked;
}

function rank(bins: ScoreBins) {
  let [negatives, positives] = [0, 0];
  const thresholds = rankedBins(bins).map(({ probability, negative, positive }): Threshold => {
    negatives += negative;
    positives += positive;
    return { probability, negative, positive, falsePositives: negatives, truePositives: positives };
  });
  const metricsAt = (point?: Threshold) =>
    precisionRecall(point?.truePositives ?? 0, point ? point.truePositives + point.falsePositives : 0, positives);
  return { thresholds, negatives, positives, metricsAt, hasBothClasses: negatives > 0 && positives > 0 };
}

function areasUnderCurves(scores: ClassScores): Pick<ClassMetrics, "auc" | "prAuc"> {
  const [aucs, precisions]: number[][] = [[], []];
  for (const bins of scores.bins) {
    const { thresholds, negatives, positives, metricsAt, hasBothClasses } = ranking(bins, scores);
    if (!hasBothClasses) continue;
    // A pair within one bin counts as a tie.
    aucs.push(
      sum(thresholds.map((point) => point.negative * (point.truePositives - point.positive / 2))) /
        negatives /
        positives,
    );
    precisions.push(sum(thresholds.map((point) => point.positive * metricsAt(point).precision)) / positives);
  }
  return aucs.length > 0 ? { auc: mean(aucs), prAuc: mean(precisions) } : {};
}

/** If `threshold` is given (`bestThreshold` of the training rows), the metrics at that threshold are added. */
export function classMetrics(scores: ClassScores, classes: string[], threshold?: number): ClassMetrics {
  const support = classTotals(scores);
  const confusion = classes.map((_, k) => [...scores.confusion.subarray(k * classes.length, (k + 1) * classes.length)]);
  const predicted = classes.map((_, k) => sum(confusion.map((row) => row[k])));
  const each = classes.map((_, k) => ({
    ...precisionRecall(confusion[k][k], predicted[k], support[k]),
    support: support[k],
  }));
  const counted = classes.length === 2 ? [each[1]] : each.filter((_, k) => support[k] + predicted[k] > 0);
  const metrics: ClassMetrics = {
    logLoss: scores.logLoss / sum(support),
    ...areasUnderCurves(scores),
    accuracy: sum(confusion.map((row, k) => row[k])) / sum(support),
    precision: mean(counted.map((own) => own.precision)),
    recall: mean(counted.map((own) => own.recall)),
    f1: mean(counted.map((own) => own.f1)),
    confusion,
    perClass: Object.fromEntries(classes.map((name, k) => [name, each[k]])),
  };
  if (threshold === undefined || classes.length !== 2) return metrics;
  const { thresholds, metricsAt } = ranking(scores.bins[0], scores);
  return {
    ...metrics,
    bestThreshold: { threshold, ...metricsAt(thresholds.findLast((point) => point.probability >= threshold)) },
  };
}

/** For two classes, the probability threshold that gives the best F1. It lies midway between two scores. */
export function bestThreshold(scores: ClassScores): number | undefined {
  if (scores.classes !== 2) return undefined;
  const { thresholds, metricsAt, hasBothClasses } = ranking(scores.bins[0], scores);
  if (!hasBothClasses) return undefined;
  const f1s = thresholds.map((point) => metricsAt(point).f1);
  const best = f1s.indexOf(Math.max(...f1s));
  return (thresholds[best].probability + (thresholds[best + 1]?.probability ?? 0)) / 2;
}

/** Drops the points that lie too close to their neighbours to be seen. The first and the last are kept. */
function simplifyCurve<Axis extends string>(points: Record<Axis, number>[], x: Axis, y: Axis): Record<Axis, number>[] {
  const gap = (a: Record<Axis, number>, b: Record<Axis, number>) => Math.abs(a[x] - b[x]) + Math.abs(a[y] - b[y]);
  for (let step = CURVE_STEP; ; step *= 2) {
    const kept = [points[0]];
    for (let i = 1; i < points.length; i++) {
      if (i === points.length - 1 || gap(kept[kept.length - 1], points[i + 1]) > step) kept.push(points[i]);
    }
    if (kept.length <= 4 / CURVE_STEP) return kept;
  }
}

/** Groups of about equal weight, lowest scores first. */
function calibration(thresholds: Threshold[], total: number, rows: number): ClassCurves["calibration"] {
  const groups = Array.from({ length: CALIBRATION_GROUPS }, () => ({ weight: 0, expected: 0, positive: 0 }));
  for (const { probability, negative, positive, falsePositives, truePositives } of thresholds) {
    const weight = negative + positive;
    const below = Math.max(0, 1 - (falsePositives + truePositives - weight / 2) / total);
    const group = groups[Math.min(CALIBRATION_GROUPS - 1, Math.floor(below * CALIBRATION_GROUPS))];
    group.weight += weight;
    group.expected += weight * probability;
    group.positive += positive;
  }
  return groups
    .filter(({ weight }) => weight > 0)
    .map(({ weight, expected, positive }) => ({
      predicted: expected / weight,
      observed: positive / weight,
      rows: Math.round((weight / total) * rows),
    }));
}

export function classCurves(scores: ClassScores): ClassCurves | undefined {
  if (scores.classes !== 2) return undefined;
  const { thresholds, negatives, positives, metricsAt, hasBothClasses } = ranking(scores.bins[0], scores);
  if (!hasBothClasses) return undefined;
  const roc = [{ falsePositives: 0, truePositives: 0 }, ...thresholds].map((point) => ({
    falsePositiveRate: point.falsePositives / negatives,
    truePositiveRate: point.truePositives / positives,
  }));
  const pr = thresholds.map(metricsAt).map(({ recall, precision }) => ({ recall, precision }));
  return {
    roc: simplifyCurve(roc, "falsePositiveRate", "truePositiveRate"),
    pr: simplifyCurve([{ recall: 0, precision: pr[0].precision }, ...pr], "recall", "precision"),
    calibration: calibration(thresholds, negatives + positives, scores.rows),
  };
}
