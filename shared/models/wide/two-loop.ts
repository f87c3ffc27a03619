import { type Preconditioner, precondition } from "./preconditioner.ts";

/** A move between two points, and the change in the gradient. */
export interface Pair {
  move: Float32Array;
  change: Float32Array;
  /** move . change */
  curvature: number;
}

export function dotProduct(a: Float32Array, b: Float32Array): number {
  let [even, odd] = [0, 0];
  let i = 0;
  for (; i + 1 < a.length; i += 2) {
    even += a[i] * b[i];
    odd += a[i + 1] * b[i + 1];
  }
  return even + odd + (i < a.length ? a[i] * b[i] : 0);
}

/** Adds `factor * source` to `target`, and in the same sweep takes the product of the result and `next`. */
function addThenDot(target: Float32Array, source: Float32Array, factor: number, next: Float32Array): number {
  let product = 0;
  for (let i = 0; i < target.length; i++) {
    const value = target[i] + factor * source[i];
    target[i] = value;
    product += value * next[i];
  }
  return product;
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
  let product = dotProduct(vector, latest.move);
  for (let i = pairs.length - 1; i >= 0; i--) {
    shares[i] = product / pairs[i].curvature;
    product = addThenDot(vector, pairs[i].change, -shares[i], pairs[Math.max(0, i - 1)].move);
  }
  const scale = latest.curvature / precondition(latest.change.slice(), preconditioner, outputs, 1);
  precondition(vector, preconditioner, outputs, scale);
  product = dotProduct(vector, pairs[0].change);
  for (const [i, { move, curvature }] of pairs.entries()) {
    product = addThenDot(vector, move, shares[i] - product / curvature, (pairs[i + 1] ?? latest).change);
  }
  return vector;
}
