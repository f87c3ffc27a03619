import { fitFeatures } from "../../features/experiment.ts";
import type { Line } from "../linear/line.ts";
import { layoutFeatures } from "./layout.ts";
import type { Floats } from "./packed.ts";
import type { Problem } from "./solver.ts";
import { headSize, modelAt } from "./space.ts";
import type { Site } from "./sum-pass.ts";

/** The outputs of a softmax fit that have rows. Adding the same to all of them changes no probability. */
export function fittedOutputs({ space }: Problem): number[] {
  return Array.from({ length: space.outputs }, (_, k) => k).filter((k) => !space.fixedOutputs.includes(k));
}

/** Makes a column's weights sum to 0 over the classes, where the penalty leaves that free. */
function centre(weights: Float64Array, problem: Problem): void {
  const { outputs } = problem.space;
  const fitted = fittedOutputs(problem);
  for (let first = 0; first < (problem.l1 > 0 ? outputs : weights.length); first += outputs) {
    let sum = 0;
    for (const k of fitted) sum += weights[first + k];
    for (const k of fitted) weights[first + k] -= sum / fitted.length;
  }
}

/** A solution as weights on the layout's columns in their original units, at `column * outputs + output`. */
export function columnWeights({ layouts }: Site, problem: Problem, coordinates: Floats): Float64Array {
  const { space } = problem;
  const { outputs } = space;
  const { columns, center, scale } = layouts[space.layout];
  const weights = new Float64Array(columns * outputs);
  weights.set(modelAt(space, coordinates).head);
  weights.set(coordinates.subarray(headSize(space) * outputs), space.headColumns * outputs);
  for (let i = outputs; i < (1 + scale.length) * outputs; i++) {
    const j = Math.floor(i / outputs) - 1;
    weights[i] /= scale[j];
    weights[i % outputs] -= weights[i] * center[j];
  }
  if (outputs > 1) centre(weights, problem);
  return weights;
}

/** One line for each output, over the saved design. A feature that no training row had gets the weight 0. */
export function linesOf({ experiment, layouts }: Site, { space }: Problem, weights: Float64Array): Line[] {
  const saved = fitFeatures(experiment.design, experiment.final);
  const features = layoutFeatures(layouts[space.layout]);
  return Array.from({ length: space.outputs }, (_, k) => {
    const own = new Float64Array(saved.length);
    for (let j = 0, place = 0; j < features.length; j++) {
      while (saved[place] !== features[j]) place++;
      own[place] = weights[(1 + j) * space.outputs + k];
    }
    return { intercept: weights[k], weights: own };
  });
}
