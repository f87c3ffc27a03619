import type { Floats } from "./packed.ts";
import type { Model } from "./sums.ts";

/**
 * The coordinates in which one fit is solved and penalised, and how they become weights on its layout. Coordinate 0 is
 * the intercept; `coordinate * outputs + output` indexes a vector. The first coordinates carry the fit's own scaling or
 * components and act on the first `headColumns` columns. The others are the remaining columns as they are.
 */
export interface Space {
  layout: number;
  heldOut: number | undefined;
  outputs: number;
  /** Coordinates for each output. */
  size: number;
  headColumns: number;
  /** A unit of coordinate `i` adds `values[e]` to `columns[e]`, for `e` in `starts[i] .. starts[i + 1]`; perhaps none. */
  starts: Uint32Array;
  columns: Uint32Array;
  values: Float64Array;
  /** Under PCA, each component's mean square. */
  variances: Float64Array | undefined;
  /** Each output's intercept where all coordinates are 0. */
  origin: Float64Array;
  /** The coordinates that an unpenalised fit holds at 0. */
  references: number[];
  /** The outputs that cannot be fitted, since a class has no rows. They stay at the origin. */
  fixedOutputs: number[];
  classWeights: Float64Array | undefined;
  /** Of the fit's training rows, class weights included. */
  weight: number;
}

export const headSize = (space: Space) => space.starts.length - 1;
export const hasIntercept = (space: Space) => space.starts[1] > 0;

/** What the first coordinates add to the weights of the first columns. */
export function pushHead(space: Space, coordinates: Floats): Float64Array {
  const { outputs, starts, columns, values } = space;
  const head = new Float64Array(space.headColumns * outputs);
  for (let i = 0; i < headSize(space); i++) {
    for (let e = starts[i]; e < starts[i + 1]; e++) {
      for (let k = 0; k < outputs; k++) head[columns[e] * outputs + k] += values[e] * coordinates[i * outputs + k];
    }
  }
  return head;
}

export function modelAt(space: Space, coordinates: Floats): Model {
  const head = pushHead(space, coordinates);
  for (let k = 0; k < space.outputs; k++) head[k] += space.origin[k];
  return { head, rest: coordinates, heldOut: space.heldOut, classWeights: space.classWeights };
}

/** Writes derivatives by column, times `factor`, as derivatives by coordinate. Each has `width` entries. */
export function pullBack<Out extends Floats>(
  out: Out,
  space: Space,
  sums: Floats,
  factor: number,
  width = space.outputs,
) {
  const { starts, columns, values } = space;
  for (let i = 0; i < headSize(space); i++) {
    for (let k = 0; k < width; k++) {
      let sum = 0;
      for (let e = starts[i]; e < starts[i + 1]; e++) sum += values[e] * sums[columns[e] * width + k];
      out[i * width + k] = factor * sum;
    }
  }
  const shift = (space.headColumns - headSize(space)) * width;
  for (let i = headSize(space) * width; i < out.length; i++) out[i] = factor * sums[i + shift];
  return out;
}
