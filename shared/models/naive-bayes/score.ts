import type { FeatureBatch } from "../../features/batch.ts";
import type { Design } from "../../features/design.ts";
import type { Fit } from "../../features/experiment.ts";
import { panelRows } from "../../features/terms/dense.ts";
import type { BayesPredictor, DenseModel } from "./estimate.ts";
import { Evidence } from "./evidence.ts";

/** Keeps the sum finite for a value that is absurdly far from every class. */
export const MAX_PENALTY = 1e300;

/** In a class, a dense feature's log likelihood is `constant + slope x - ((x - mean) / width)^2`. */
interface Curve {
  constant: number;
  slope: number;
  mean: number;
  inverseWidth: number;
}

function curveOf(model: DenseModel, label: number, total: number, smoothing: number, words: Evidence): Curve {
  const flat = { constant: 0, slope: 0, mean: 0, inverseWidth: 0 };
  if (model.kind === "constant") return flat;
  const mean = model.mean[label];
  if (model.kind === "gaussian") {
    const variance = model.variance[label];
    return { constant: -Math.log(variance) / 2, slope: 0, mean, inverseWidth: 1 / Math.sqrt(2 * variance) };
  }
  if (model.kind === "count") return { ...flat, slope: words.floor[label] + Math.log1p((mean * total) / smoothing) };
  const [no, yes] = [1 - mean, mean].map((share) => {
    return Math.log((Math.max(0, share) * total + smoothing) / (total + 2 * smoothing));
  });
  return { ...flat, constant: no, slope: yes - no };
}

export function addCurve(
  { slope, mean, inverseWidth }: Curve,
  values: Float64Array,
  from: number,
  count: number,
  scores: Float64Array,
  to: number,
) {
  for (let i = 0; i < count; i++) {
    const x = values[from + i];
    const deviation = (x - mean) * inverseWidth;
    scores[to + i] += slope * x - Math.min(deviation * deviation, MAX_PENALTY);
  }
}

function normalize(scores: Float64Array, rows: number): Float64Array {
  for (let row = 0; row < rows; row++) {
    let [highest, sum] = [-Infinity, 0];
    for (let at = row; at < scores.length; at += rows) if (scores[at] > highest) highest = scores[at];
    for (let at = row; at < scores.length; at += rows) {
      scores[at] = Math.exp(scores[at] - highest);
      sum += scores[at];
    }
    for (let at = row; at < scores.length; at += rows) scores[at] /= sum;
  }
  return scores;
}

/** The parts of each class's log score. The predictor models these `slots` of the design. */
export function likelihoods(predictor: BayesPredictor, design: Design, slots: number[]) {
  const { smoothing, dense } = predictor;
  const totals = predictor.rows.map((rows, label) => rows * predictor.classWeights[label]);
  const counts = dense.flatMap((model) => (model.kind === "count" ? [model.mean.map((x, c) => x * totals[c])] : []));
  const words = new Evidence(predictor.words, predictor, counts);
  const hashed = new Evidence(predictor.hashed, predictor);
  const levels = slots.map((slot, index) =>
    design.slots[slot].encoding.kind === "hash" ? hashed : new Evidence(predictor.levels[index], predictor),
  );
  return {
    logPriors: totals.map((total) => Math.log(total)),
    curves: totals.map((total, label) => dense.map((model) => curveOf(model, label, total, smoothing, words))),
    /** `index` counts among `slots`. */
    addSlot(index: number, batch: FeatureBatch, start: number, rows: number, scores: Float64Array): void {
      const [{ codes, features }, { first }, evidence] = [
        batch.slots[slots[index]],
        design.slots[slots[index]],
        levels[index],
      ];
      for (let row = 0; row < rows; row++) evidence.add(features[codes[start + row]] - first, 1, scores, row, rows);
    },
    addBag(index: number, batch: FeatureBatch, start: number, rows: number, scores: Float64Array): void {
      const [bag, { first }] = [batch.bags[index], design.bags[index]];
      for (let row = 0; row < rows; row++) {
        for (let i = bag.starts[start + row]; i < bag.starts[start + row + 1]; i++) {
          words.add(bag.features[i] - first, bag.counts[i], scores, row, rows);
        }
      }
    },
  };
}

/** Gives class probabilities for the rows `start .. end`. The predictor models the `terms` of the design. */
export function bayesScorer(predictor: BayesPredictor, design: Design, terms: Pick<Fit, "dense" | "slots">) {
  const { logPriors, curves, addSlot, addBag } = likelihoods(predictor, design, terms.slots);
  const priors = curves.map((own, label) => own.reduce((sum, curve) => sum + curve.constant, logPriors[label]));
  const stride = panelRows(design.dense.length);
  const values = new Float64Array(stride * design.dense.length);
  return (batch: FeatureBatch, start = 0, end = batch.rows): Float64Array => {
    const rows = end - start;
    const scores = new Float64Array(rows * priors.length);
    for (const [label, prior] of priors.entries()) scores.fill(prior, label * rows, (label + 1) * rows);
    for (let done = 0; done < rows; done += stride) {
      const count = Math.min(stride, rows - done);
      batch.dense(start + done, count, values, stride);
      for (const [label, own] of curves.entries()) {
        for (let j = 0; j < own.length; j++) {
          addCurve(own[j], values, terms.dense[j] * stride, count, scores, label * rows + done);
        }
      }
    }
    for (const index of terms.slots.keys()) addSlot(index, batch, start, rows, scores);
    for (const index of design.bags.keys()) addBag(index, batch, start, rows, scores);
    return normalize(scores, rows);
  };
}
