import { addFloat32, dotFloat32, residentFloat32 } from "../kernels/float32.ts";
import type { Problem } from "./optimizer.ts";
import { type Preconditioner, precondition } from "./preconditioner.ts";

export interface Point {
  weights: Float32Array;
  /** Of the smooth part of the objective. */
  gradient: Float32Array;
  objective: number;
}

/** A move between two points, the change in the gradient, and the product of the two. */
export interface Pair {
  move: Float32Array;
  change: Float32Array;
  curvature: number;
}

/** An inverse Hessian, and the share of the whole step to take. */
export interface StepModel {
  /** Oldest first. */
  pairs: Pair[];
  preconditioner: Preconditioner;
  /** The factor on the preconditioner while there is no pair. Later it is scaled to agree with the latest pair. */
  firstScale: number;
  length: number;
}

/** The two-loop recursion of L-BFGS: the inverse Hessian times `gradient`. */
export function timesInverse(
  gradient: Float32Array,
  outputs: number,
  { pairs, preconditioner, firstScale }: StepModel,
) {
  const vector = residentFloat32(gradient);
  const latest = pairs.at(-1);
  if (!latest) {
    precondition(vector, preconditioner, outputs, firstScale);
    return vector.slice();
  }
  const shares = new Float64Array(pairs.length);
  let product = dotFloat32(vector, latest.move);
  for (let i = pairs.length - 1; i >= 0; i--) {
    shares[i] = product / pairs[i].curvature;
    product = addFloat32(vector, vector, pairs[i].change, -shares[i], pairs[i - 1]?.move);
  }
  const scale = latest.curvature / precondition(latest.change.slice(), preconditioner, outputs, 1);
  precondition(vector, preconditioner, outputs, scale);
  product = dotFloat32(vector, pairs[0].change);
  for (const [i, { move, curvature }] of pairs.entries()) {
    product = addFloat32(vector, vector, move, shares[i] - product / curvature, pairs[i + 1]?.change);
  }
  return vector.slice();
}

/** The next point, and the fall in the objective that the slope predicts for a whole step. */
export function quasiNewtonStep({ outputs }: Problem, { weights, gradient }: Point, model: StepModel) {
  const next = timesInverse(gradient, outputs, model);
  const decrement = dotFloat32(gradient, next);
  addFloat32(next, weights, next, -model.length);
  return { next, decrement };
}
