import type { Design } from "../../features/design.ts";
import { addScaled } from "../../kernels/floats.ts";
import { createLoss, type LossSpec } from "../../losses/index.ts";
import { classProbabilities } from "../../losses/probabilities.ts";
import type { Scorer } from "../learner.ts";
import { type Coefficients, linearPredictors } from "./scores.ts";

/**
 * A regression gives the transformed target, through its loss's link. A logistic model of two classes has one set of
 * coefficients, for the log odds of the second, and one of more classes has a set for each, under softmax.
 */
export type LinearPredictor =
  ({ kind: "linear"; loss?: LossSpec } & Coefficients) | { kind: "logistic"; lines: Coefficients[] };

export const outputsOf = (predictor: LinearPredictor) => (predictor.kind === "linear" ? [predictor] : predictor.lines);

export function scorer(predictor: LinearPredictor, design: Design): Scorer {
  const outputs = outputsOf(predictor);
  return (batch) => {
    const scores = linearPredictors(design, outputs, batch);
    if (batch.offset) addScaled(scores, batch.offset, 1);
    if (predictor.kind === "logistic") return classProbabilities(scores, batch.rows);
    return predictor.loss ? createLoss(predictor.loss).link.invert(scores) : scores;
  };
}
