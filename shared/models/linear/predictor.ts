import type { Design } from "../../features/design.ts";
import type { Scorer } from "../learner.ts";
import { type Coefficients, linearPredictors } from "./scores.ts";

/**
 * A regression gives the transformed target. A logistic model of two classes has one set of coefficients, for the log
 * odds of the second, and one of more classes has a set for each, under softmax.
 */
export type LinearPredictor = ({ kind: "linear" } & Coefficients) | { kind: "logistic"; lines: Coefficients[] };

function sigmoid(scores: Float64Array): Float64Array {
  const rows = scores.length;
  const probabilities = new Float64Array(2 * rows);
  for (let row = 0; row < rows; row++) {
    const odds = Math.exp(-Math.abs(scores[row]));
    const likelier = scores[row] > 0 ? rows : 0;
    probabilities[likelier + row] = 1 / (1 + odds);
    probabilities[rows - likelier + row] = odds / (1 + odds);
  }
  return probabilities;
}

function softmax(scores: Float64Array, rows: number): Float64Array {
  for (let row = 0; row < rows; row++) {
    let [highest, sum] = [-Infinity, 0];
    for (let at = row; at < scores.length; at += rows) highest = Math.max(highest, scores[at]);
    for (let at = row; at < scores.length; at += rows) {
      scores[at] = Math.exp(scores[at] - highest);
      sum += scores[at];
    }
    for (let at = row; at < scores.length; at += rows) scores[at] /= sum;
  }
  return scores;
}

export function scorer(predictor: LinearPredictor, design: Design): Scorer {
  const outputs = predictor.kind === "linear" ? [predictor] : predictor.lines;
  return (batch) => {
    const scores = linearPredictors(design, outputs, batch);
    if (predictor.kind === "linear") return scores;
    return outputs.length === 1 ? sigmoid(scores) : softmax(scores, batch.rows);
  };
}
