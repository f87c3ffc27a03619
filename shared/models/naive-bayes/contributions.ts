import type { Design } from "../../features/design.ts";
import { densePanels } from "../../features/terms/values.ts";
import type { Explainer } from "../learner.ts";
import type { BayesPredictor } from "./estimate.ts";
import { addCurve, likelihoods } from "./score.ts";

/**
 * Each term contributes its log likelihood, and the base is the log prior. With two classes these are the positive
 * class's less the other's. With more, they are the predicted class's less the mean of all classes.
 */
export function bayesExplainer(predictor: BayesPredictor, design: Design): Explainer {
  const { logPriors, curves, sparse } = likelihoods(predictor, design);
  const classes = logPriors.length;
  return (batch, predicted, out) => {
    /** `fill` writes each class's log likelihood for the rows from `first`. */
    function contrast(first: number, rows: number, fill: (scores: Float64Array) => void): Float64Array {
      const scores = new Float64Array(classes * rows);
      fill(scores);
      return scores.subarray(0, rows).map((negative, i) => {
        if (classes === 2) return scores[rows + i] - negative;
        let sum = 0;
        for (let k = 0; k < classes; k++) sum += scores[k * rows + i];
        return scores[predicted[first + i] * rows + i] - sum / classes;
      });
    }
    const { rows } = batch;
    const fillPriors = (scores: Float64Array) => {
      for (const [k, prior] of logPriors.entries()) scores.fill(prior, k * rows, (k + 1) * rows);
    };
    out.base.set(contrast(0, rows, fillPriors));
    for (const { first, column } of densePanels(design, batch)) {
      for (const term of design.dense.keys()) {
        const values = column(term);
        const fill = (scores: Float64Array) => {
          for (const [k, own] of curves.entries()) {
            scores.fill(own[term].constant, k * values.length, (k + 1) * values.length);
            addCurve(own[term], values, 0, values.length, scores, k * values.length);
          }
        };
        out.add(term, contrast(first, values.length, fill), first);
      }
    }
    for (const [index, term] of sparse.entries()) {
      const values = contrast(0, rows, (scores) => term.add(batch, 0, rows, scores));
      out.add(design.dense.length + index, values);
    }
  };
}
