import type { FeatureBatch } from "../../features/batch.ts";
import type { Design } from "../../features/design.ts";
import type { Fit } from "../../features/experiment.ts";
import { panelRows } from "../../features/terms/dense.ts";
import { softmax } from "../../losses/probabilities.ts";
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

/** A slot or a bag. `add` adds its log likelihoods for some rows of a batch to their scores. */
interface SparseTerm {
  first: number;
  width: number;
  evidence: Evidence;
  add(batch: FeatureBatch, start: number, rows: number, scores: Float64Array): void;
}

function slotTerm({ slots }: Design, slot: number, evidence: Evidence): SparseTerm {
  const { first, width } = slots[slot];
  const add: SparseTerm["add"] = (batch, start, rows, scores) => {
    const { codes, features } = batch.slots[slot];
    for (let row = 0; row < rows; row++) evidence.add(features[codes[start + row]] - first, 1, scores, row, rows);
  };
  return { first, width, evidence, add };
}

function bagTerm({ bags }: Design, bag: number, evidence: Evidence): SparseTerm {
  const { first, width } = bags[bag];
  const add: SparseTerm["add"] = (batch, start, rows, scores) => {
    const { starts, features, counts } = batch.bags[bag];
    for (let row = 0; row < rows; row++) {
      for (let i = starts[start + row]; i < starts[start + row + 1]; i++) {
        evidence.add(features[i] - first, counts[i], scores, row, rows);
      }
    }
  };
  return { first, width, evidence, add };
}

/** The parts of each class's log score. The predictor models these `slots` of the design. */
export function likelihoods(predictor: BayesPredictor, design: Design, slots = [...design.slots.keys()]) {
  const { smoothing, dense } = predictor;
  const totals = predictor.rows.map((rows, label) => rows * predictor.classWeights[label]);
  const counts = dense.flatMap((model) => (model.kind === "count" ? [model.mean.map((x, c) => x * totals[c])] : []));
  const words = new Evidence(predictor.words, predictor, counts);
  const hashed = new Evidence(predictor.hashed, predictor);
  const levels = slots.map((slot, index) => {
    const isHashed = design.slots[slot].encoding.kind === "hash";
    return slotTerm(design, slot, isHashed ? hashed : new Evidence(predictor.levels[index], predictor));
  });
  const logPriors = totals.map((total) => Math.log(total));
  const curves = totals.map((total, label) => dense.map((model) => curveOf(model, label, total, smoothing, words)));
  const intercepts = curves.map((own, label) => own.reduce((sum, { constant }) => sum + constant, logPriors[label]));
  return {
    logPriors,
    curves,
    intercepts,
    sparse: [...levels, ...design.bags.map((_, bag) => bagTerm(design, bag, words))],
  };
}

/** Gives class probabilities for the rows `start .. end`. The predictor models the terms of `fit`, by default all. */
export function bayesScorer(predictor: BayesPredictor, design: Design, fit?: Fit) {
  const { intercepts, curves, sparse } = likelihoods(predictor, design, fit?.slots);
  const dense = fit?.dense ?? [...design.dense.keys()];
  const stride = panelRows(design.dense.length);
  const values = new Float64Array(stride * design.dense.length);
  return (batch: FeatureBatch, start = 0, end = batch.rows): Float64Array => {
    const rows = end - start;
    const scores = new Float64Array(rows * intercepts.length);
    for (const [label, intercept] of intercepts.entries()) scores.fill(intercept, label * rows, (label + 1) * rows);
    for (let done = 0; done < rows; done += stride) {
      const count = Math.min(stride, rows - done);
      batch.dense(start + done, count, values, stride);
      for (const [label, own] of curves.entries()) {
        for (let j = 0; j < own.length; j++) {
          addCurve(own[j], values, dense[j] * stride, count, scores, label * rows + done);
        }
      }
    }
    for (const term of sparse) term.add(batch, start, rows, scores);
    return softmax(scores, rows);
  };
}
