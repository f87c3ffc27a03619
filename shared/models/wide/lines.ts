import { fitFeatures } from "../../features/experiment.ts";
import type { Line } from "../linear/line.ts";
import { layoutFeatures } from "./layout.ts";
import type { Floats } from "./packed.ts";
import type { Problem } from "./solver.ts";
import { centreClasses, headSize, modelAt, tiedOutputs } from "./space.ts";
import type { Site } from "./sum-pass.ts";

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
  // An L1 penalty decides the level of the weights itself.
  centreClasses(problem.l1 > 0 ? weights.subarray(0, outputs) : weights, outputs, tiedOutputs(space));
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
