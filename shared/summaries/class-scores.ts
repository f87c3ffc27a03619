import { logInPlace } from "../kernels/elementwise.ts";
import { addScores, emptyBins, mergeBins, type ScoreBins } from "./class-bins.ts";
import type { Summary } from "./summary.ts";

/** No row's log loss exceeds this, as in scikit-learn: a probability of 0 counts as 2^-52. */
export const MAX_LOG_LOSS = -Math.log(Number.EPSILON);
const BINS = { twoClasses: 16384, allClasses: 49152, min: 1024 };

/** The sufficient statistics of the classification metrics. Their size does not grow with the number of rows. */
export interface ClassScores {
  classes: number;
  rows: number;
  /** The weighted sum over the rows. */
  logLoss: number;
  /** Weights, at `actual * classes + predicted`. */
  confusion: Float64Array;
  /** One-against-the-rest bins for each class. With two classes, only the second has them. */
  bins: ScoreBins[];
}

/** Rows `start .. end`. Class `k` of row `r` has the probability at `k * stride + r`. */
export interface ScoredRows {
  probabilities: Float64Array;
  stride: number;
  start: number;
  end: number;
  /** The index of each row's class. */
  target: Float64Array;
  weight: Float64Array | undefined;
}

/** `chances` are the probabilities of the rows' actual classes, and are overwritten. */
function logLossOf(chances: Float64Array, weights: Float64Array | undefined): number {
  // The kernel's logarithm would turn NaN into a number.
  if (chances.includes(Number.NaN)) return Number.NaN;
  const logs = logInPlace(chances);
  let sum = 0;
  for (let row = 0; row < logs.length; row++) sum += (weights ? weights[row] : 1) * Math.min(MAX_LOG_LOSS, -logs[row]);
  return sum;
}

/** Gives the probability of each row's actual class. */
function addToConfusion({ classes, confusion }: ClassScores, rows: ScoredRows): Float64Array {
  const { probabilities, stride, start, end, target, weight } = rows;
  const chances = new Float64Array(end - start);
  for (let row = start; row < end; row++) {
    let predicted = 0;
    for (let k = 1; k < classes; k++) {
      // Arithmetic, since a branch would often be mispredicted.
      predicted += (k - predicted) * Number(probabilities[k * stride + row] > probabilities[predicted * stride + row]);
    }
    const actual = target[row] | 0;
    const rowWeight = weight ? weight[row] : 1;
    confusion[actual * classes + predicted] += rowWeight;
    chances[row - start] = probabilities[actual * stride + row];
  }
  return chances;
}

export const classScores: Summary<ClassScores, ScoredRows, number> = {
  empty(classes) {
    const maxBins = Math.max(BINS.min, Math.floor(BINS.allClasses / classes));
    const bins =
      classes === 2 ? [emptyBins(BINS.twoClasses)] : Array.from({ length: classes }, () => emptyBins(maxBins));
    return { classes, rows: 0, logLoss: 0, confusion: new Float64Array(classes * classes), bins };
  },
  add(value, rows) {
    const [{ classes, bins }, { probabilities, stride, start, end, target, weight }] = [value, rows];
    value.logLoss += logLossOf(addToConfusion(value, rows), weight?.subarray(start, end));
    value.rows += end - start;
    bins.forEach((own, index) => {
      const k = index + classes - bins.length;
      const scores = probabilities.subarray(k * stride + start, k * stride + end);
      addScores(own, scores, target.subarray(start, end), k, weight?.subarray(start, end));
    });
    return value;
  },
  merge: (earlier, later) => ({
    classes: earlier.classes,
    rows: earlier.rows + later.rows,
    logLoss: earlier.logLoss + later.logLoss,
    confusion: earlier.confusion.map((weight, cell) => weight + later.confusion[cell]),
    bins: earlier.bins.map((bins, index) => mergeBins(bins, later.bins[index])),
  }),
};

/** The weight of the rows of each class. */
export function classTotals({ classes, confusion }: ClassScores): number[] {
  return Array.from({ length: classes }, (_, k) =>
    confusion.subarray(k * classes, (k + 1) * classes).reduce((sum, weight) => sum + weight, 0),
  );
}

/** The same rows as `scored`, each given the classes' shares among the `training` rows as its probabilities. */
export function baselineScores(scored: ClassScores, training: ClassScores): ClassScores {
  const { classes } = scored;
  const shares = classTotals(training);
  const total = shares.reduce((sum, weight) => sum + weight, 0);
  const constant = classScores.add(classScores.empty(classes), {
    probabilities: Float64Array.from({ length: classes ** 2 }, (_, cell) => shares[Math.floor(cell / classes)] / total),
    stride: classes,
    start: 0,
    end: classes,
    target: Float64Array.from(shares.keys()),
    weight: Float64Array.from(classTotals(scored)),
  });
  return { ...constant, rows: scored.rows };
}
