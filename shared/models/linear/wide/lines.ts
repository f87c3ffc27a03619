import { sparseRanges } from "../../../features/experiment.ts";
import type { Line } from "../line.ts";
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
export function linesOf({ experiment: { design, final }, layouts }: Site, { space }: Problem, weights: Float64Array) {
  const features = layoutFeatures(layouts[space.layout]);
  const ranges = sparseRanges(design, final);
  const dense = final.dense.length;
  return Array.from({ length: space.outputs }, (_, k): Line => {
    const byColumn = weights.subarray(space.outputs + k);
    const own = new Float64Array(ranges.reduce((sum, [, width]) => sum + width, dense));
    for (let j = 0; j < dense; j++) own[j] = byColumn[j * space.outputs];
    let [column, place] = [dense, dense];
    for (const [first, width] of ranges) {
      column = placeRange(own.subarray(place, place + width), first, features, column, byColumn, space.outputs);
      place += width;
    }
    return { intercept: weights[k], weights: own };
  });
}

/** Fills in the features from `first`, whose columns begin at `column`. Gives the column after them. */
function placeRange(
  range: Float64Array,
  first: number,
  features: Uint32Array,
  column: number,
  byColumn: Float64Array,
  outputs: number,
): number {
  let next = column;
  for (; next < features.length && features[next] - first < range.length; next++) {
    range[features[next] - first] = byColumn[next * outputs];
  }
  return next;
}
