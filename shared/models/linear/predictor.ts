import type { Design } from "../../features/design.ts";
import { classProbabilities } from "../../losses/probabilities.ts";
import type { Scorer } from "../learner.ts";
import { type Coefficients, linearPredictors } from "./scores.ts";

/**
 * A regression gives the transformed target. A logistic model of two classes has one set of coefficients, for the log
 * odds of the second, and one of more classes has a set for each, under softmax.
 */
export type LinearPredictor = ({ kind: "linear" } & Coefficients) | { kind: "logistic"; lines: Coefficients[] };

export function scorer(predictor: LinearPredictor, design: Design): Scorer {
  const outputs = predictor.kind === "linear" ? [predictor] : predictor.lines;
  return (batch) => {
    const scores = linearPredictors(design, outputs, batch);
    return predictor.kind === "linear" ? scores : classProbabilities(scores, batch.rows);
  };
}
