import { expInPlace, logInPlace } from "../kernels/elementwise.ts";

/** The function that takes a prediction to its score. */
export interface Link {
  name: "identity" | "log" | "logit";
  /** Finite even at the ends of the range, such as a mean count of 0. */
  apply(prediction: number): number;
  /** Replaces scores by predictions. */
  invert(scores: Float64Array): Float64Array;
}

/** Stands in for a probability or a mean of 0, whose score would be infinite. */
const NEARLY_ZERO = 1e-15;

const finiteLog = (value: number) => logInPlace(Float64Array.of(value > 0 ? value : NEARLY_ZERO))[0];

export const identityLink: Link = { name: "identity", apply: (prediction) => prediction, invert: (scores) => scores };

export const logLink: Link = { name: "log", apply: finiteLog, invert: expInPlace };

export const logitLink: Link = {
  name: "logit",
  apply: (probability) => finiteLog(probability) - finiteLog(1 - probability),
  invert(scores) {
    expInPlace(scores);
    for (let row = 0; row < scores.length; row++) scores[row] /= 1 + scores[row];
    return scores;
  },
};
