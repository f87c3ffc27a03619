import type { Fit } from "../../../features/experiment.ts";
import type { Floats } from "../../../kernels/floats.ts";
import type { ColumnMap } from "../../../kernels/linear/types.ts";
import { centreClasses } from "../../../optimize/preconditioner.ts";

/** All that the choice of a solver needs to know of a fit. */
export interface FitSize {
  fit: Fit;
  outputs: number;
  /** Its columns and its coordinates, with the intercept. They differ only under PCA. */
  width: number;
  size: number;
  /** Training rows, before any outliers are dropped. */
  rows: number;
}

/**
 * The coordinates in which one fit is solved and penalised, and how they become weights on its columns. The first
 * coordinates, the head, carry the intercept and the fit's own scaling or components, and act on the first
 * `headColumns` columns. The others are the remaining columns as they are.
 */
export interface Coordinates extends FitSize {
  /** The index of its column map. */
  map: number;
  headColumns: number;
  /** A unit of head coordinate `i` adds `values[e]` to `columns[e]`, for `e` in `starts[i] .. starts[i + 1]`. */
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
  /** Of the training rows, class weights included. */
  weight: number;
}

export const headSize = ({ starts }: Coordinates) => starts.length - 1;
export const hasIntercept = ({ starts }: Coordinates) => starts[1] > 0;

/** Without PCA, what a unit of a head coordinate adds to its own column. It is 0 for a constant feature. */
export const ownFactor = ({ starts, values }: Coordinates, i: number) =>
  starts[i + 1] > starts[i] ? values[starts[i + 1] - 1] : 0;

/** The classes of a softmax fit that have rows. Adding the same to all their weights changes no probability. */
export function tiedOutputs({ outputs, fixedOutputs }: Coordinates): number[] {
  return Array.from({ length: outputs > 1 ? outputs : 0 }, (_, k) => k).filter((k) => !fixedOutputs.includes(k));
}

/** The weights of the head's columns at a point. Without the origin, it is their change along a step. */
export function headWeights(coordinates: Coordinates, point: Floats, withOrigin = true): Float64Array {
  const { outputs, starts, columns, values, origin } = coordinates;
  const head = new Float64Array(coordinates.headColumns * outputs);
  for (let i = 0; i < headSize(coordinates); i++) {
    for (let e = starts[i]; e < starts[i + 1]; e++) {
      for (let k = 0; k < outputs; k++) head[columns[e] * outputs + k] += values[e] * point[i * outputs + k];
    }
  }
  for (let k = 0; k < outputs && withOrigin; k++) head[k] += origin[k];
  return head;
}

/** The same for all columns. */
export function columnWeights(coordinates: Coordinates, point: Floats, withOrigin = true): Float64Array {
  const { outputs, width, headColumns } = coordinates;
  const weights = new Float64Array(width * outputs);
  weights.set(headWeights(coordinates, point, withOrigin));
  weights.set(point.subarray(headSize(coordinates) * outputs), headColumns * outputs);
  return weights;
}

/** The reverse, for one output without PCA. A constant feature's weight is dropped. */
export function pointWith(coordinates: Coordinates, weights: Float64Array): Float64Array {
  const point = weights.slice().fill(0, 0, 1);
  for (let i = 1; i < headSize(coordinates); i++) {
    const factor = ownFactor(coordinates, i);
    point[i] = factor === 0 ? 0 : weights[i] / factor;
  }
  return point.fill(hasIntercept(coordinates) ? weights[0] - headWeights(coordinates, point)[0] : 0, 0, 1);
}

/** Undoes the columns' standardisation, and makes softmax weights sum to 0 unless an L1 penalty has set their level. */
export function toOriginalUnits(weights: Float64Array, { center, scale }: ColumnMap, coordinates: Coordinates, l1 = 0) {
  const { outputs } = coordinates;
  for (let i = outputs; i < (1 + scale.length) * outputs; i++) {
    const j = Math.floor(i / outputs) - 1;
    weights[i] /= scale[j];
    weights[i % outputs] -= weights[i] * center[j];
  }
  centreClasses(l1 > 0 ? weights.subarray(0, outputs) : weights, outputs, tiedOutputs(coordinates));
  return weights;
}

/** The chain rule: writes derivatives by column, times `factor`, as derivatives by coordinate. Each has `length` entries. */
export function byCoordinate<Out extends Floats>(
  out: Out,
  coordinates: Coordinates,
  sums: Floats,
  factor: number,
  length = coordinates.outputs,
) {
  const { starts, columns, values, headColumns } = coordinates;
  const head = headSize(coordinates);
  for (let i = 0; i < head; i++) {
    for (let k = 0; k < length; k++) {
      let sum = 0;
      for (let e = starts[i]; e < starts[i + 1]; e++) sum += values[e] * sums[columns[e] * length + k];
      out[i * length + k] = factor * sum;
    }
  }
  for (let i = head * length; i < out.length; i++) out[i] = factor * sums[i + (headColumns - head) * length];
  return out;
}
