import { type Design, isScaled } from "../../features/design.ts";
import type { Fit } from "../../features/experiment.ts";
import { pooled, type Spread } from "../../summaries/spread.ts";
import type { Predictor } from "../learner.ts";
import type { Counts, Statistics } from "./statistics.ts";

/** As in scikit-learn: this share of the largest variance among the scaled features is added to every variance. */
const VAR_SMOOTHING = 1e-9;

/** A dense feature, with a value for each class. One that is constant in training is no evidence. */
export type DenseModel =
  | { kind: "constant" }
  | { kind: "gaussian"; mean: number[]; variance: number[] }
  | { kind: "boolean" | "count"; mean: number[] };

export interface BayesPredictor extends Predictor, Counts {
  kind: "naive-bayes";
  smoothing: number;
  /** The summed row weights of each class. */
  rows: number[];
  /** Multiplies a class's `rows` and counts. */
  classWeights: number[];
  dense: DenseModel[];
}

/** Smoothing is applied in scoring, so one estimate serves every amount. */
export type Estimate = Omit<BayesPredictor, "smoothing">;

export interface Settings {
  design: Design;
  fit: Fit;
  countTerms: number[];
  /** Of each dense term: the unit in which variances are compared. */
  scale: Float64Array;
  classWeights: number[];
}

function denseModels(spreads: Spread[], { design, fit, countTerms, scale }: Settings): DenseModel[] {
  const total = pooled(spreads);
  const counted = new Set(countTerms);
  const isGaussian = (j: number) => !counted.has(j) && isScaled(design, design.dense[j]);
  const largest = fit.dense
    .filter(isGaussian)
    .reduce((highest, j) => Math.max(highest, total.squares[j] / total.weight / scale[j] ** 2), 0);
  return fit.dense.map((j) => {
    const mean = spreads.map((own) => own.mean[j]);
    if (counted.has(j)) return { kind: "count", mean };
    if (!(total.squares[j] > 0)) return { kind: "constant" };
    if (!isGaussian(j)) return { kind: "boolean", mean };
    const floor = VAR_SMOOTHING * largest * scale[j] ** 2;
    return { kind: "gaussian", mean, variance: spreads.map((own) => (own.squares[j] / own.weight || 0) + floor) };
  });
}

/** The model of a fit's terms. */
export function estimate(statistics: Statistics, settings: Settings): Estimate {
  const { spreads, levels, hashed, words } = statistics;
  return {
    kind: "naive-bayes",
    rows: spreads.map((own) => own.weight),
    classWeights: settings.classWeights,
    dense: denseModels(spreads, settings),
    levels: settings.fit.slots.map((slot) => levels[slot]),
    hashed,
    words,
  };
}
