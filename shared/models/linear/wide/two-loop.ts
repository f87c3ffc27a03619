import { addFloat32, dotFloat32 } from "../../../kernels/float32.ts";
import { type Preconditioner, precondition } from "./preconditioner.ts";

/** A move between two points, and the change in the gradient. */
export interface Pair {
  move: Float32Array;
  change: Float32Array;
  /** move . change */
  curvature: number;
}

/**
 * The L-BFGS recursion: `gradient` times the inverse Hessian that the pairs, oldest first, imply. It starts from the
 * preconditioner, scaled to agree with the latest pair, or without one by `firstScale`.
 */
export function timesInverse(
  gradient: Float32Array,
  pairs: Pair[],
  preconditioner: Preconditioner,
  outputs: number,
  firstScale: number,
): Float32Array {
  const vector = gradient.slice();
  const latest = pairs.at(-1);
  if (!latest) {
    precondition(vector, preconditioner, outputs, firstScale);
    return vector;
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
  return vector;
}
