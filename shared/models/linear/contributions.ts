import { NO_FEATURE } from "../../features/batch.ts";
import type { Design } from "../../features/design.ts";
import { inputValue } from "../../features/terms/dense.ts";
import { densePanels } from "../../features/terms/values.ts";
import type { Explainer } from "../learner.ts";
import { type LinearPredictor, outputsOf } from "./predictor.ts";

/**
 * A number contributes its weight times its distance from the value that fills its gaps, by default the training mean.
 * A level or a word contributes its weight.
 */
export function linearExplainer(predictor: LinearPredictor, design: Design): Explainer {
  const { dense, inputs } = design;
  const outputs = outputsOf(predictor);
  const centres = dense.map(({ factors }) =>
    factors.reduce((product, input) => product * inputValue(inputs[input], Number.NaN), 1),
  );
  const bases = outputs.map(({ intercept, weights }) => centres.reduce((sum, x, j) => sum + weights[j] * x, intercept));
  return (batch, predicted, out) => {
    const outputOf = outputs.length > 1 ? new Uint32Array(predicted) : new Uint32Array(batch.rows);
    const weightOf = (row: number, feature: number) =>
      feature === NO_FEATURE ? 0 : outputs[outputOf[row]].weights[feature];
    const values = new Float64Array(batch.rows);
    for (let row = 0; row < batch.rows; row++) out.base[row] = bases[outputOf[row]];
    for (const { first, column } of densePanels(design, batch)) {
      for (let term = 0; term < dense.length; term++) {
        const own = column(term);
        for (let i = 0; i < own.length; i++) own[i] = weightOf(first + i, term) * (own[i] - centres[term]);
        out.add(term, own, first);
      }
    }
    for (const [slot, { codes, features }] of batch.slots.entries()) {
      for (let row = 0; row < batch.rows; row++) values[row] = weightOf(row, features[codes[row]]);
      out.add(dense.length + slot, values);
    }
    for (const [bag, { starts, features, counts }] of batch.bags.entries()) {
      values.fill(0);
      for (let row = 0; row < batch.rows; row++) {
        for (let i = starts[row]; i < starts[row + 1]; i++) values[row] += counts[i] * weightOf(row, features[i]);
      }
      out.add(dense.length + batch.slots.length + bag, values);
    }
  };
}
