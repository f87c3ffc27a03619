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
  /** For each category with not too many levels, their coordinates. */
  categories: Uint32Array[];
  /** The outputs that cannot be fitted, since a class has no rows. They stay at the origin. */
  fixedOutputs: number[];
  classWeights: Float64Array | undefined;
  /** The fit's training rows before any outliers are dropped, and the weight of those it has, class weights included. */
  rows: number;
  weight: number;
}

export const headSize = (space: Space) => space.starts.length - 1;
export const hasIntercept = (space: Space) => space.starts[1] > 0;

/** The classes of a softmax fit that have rows. Adding the same to all their weights changes no probability. */
export function tiedOutputs({ outputs, fixedOutputs }: Space): number[] {
  return Array.from({ length: outputs > 1 ? outputs : 0 }, (_, k) => k).filter((k) => !fixedOutputs.includes(k));
}

/** Makes each feature's weights sum to 0 over the `tied` classes. */
export function centreClasses(weights: Floats, outputs: number, tied: number[]): void {
  for (let first = 0; first < weights.length && tied.length > 0; first += outputs) {
    let sum = 0;
    for (const k of tied) sum += weights[first + k];
    for (const k of tied) weights[first + k] -= sum / tied.length;
  }
}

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
