import { dotFloat32 } from "../kernels/float32.ts";
import type { Problem } from "./optimizer.ts";
import type { Preconditioner, Shift } from "./preconditioner.ts";
import { type Point, type StepModel, timesInverse } from "./two-loop.ts";

function pick(vector: Float32Array, places: Uint32Array): Float32Array {
  const picked = new Float32Array(places.length);
  for (let i = 0; i < places.length; i++) picked[i] = vector[places[i]];
  return picked;
}

/** The pseudo-gradient, and the places of the active coordinates: those in which some weight is not 0, or would leave 0. */
function pseudoGradient({ outputs, l1 }: Problem, { weights, gradient }: Point, { means }: Preconditioner) {
  const slopes = new Float32Array(weights.length);
  const places = new Uint32Array(weights.length).map((_, i) => (i < outputs ? i : 0));
  slopes.set(gradient.subarray(0, outputs));
  let count = outputs;
  for (let first = outputs; first < weights.length; first += outputs) {
    let isActive = false;
    for (let k = 0, i = first; k < outputs; k++, i++) {
      const centred = gradient[i] - means[i] * gradient[k];
      const side = weights[i] !== 0 ? Math.sign(weights[i]) : Math.abs(centred) > l1 ? -Math.sign(centred) : 0;
      if (side === 0) continue;
      slopes[i] = gradient[i] + side * l1;
      isActive = true;
    }
    for (let k = 0; k < outputs && isActive; k++) places[count++] = first + k;
  }
  return { slopes, places: places.subarray(0, count) };
}

/**
 * Along a category's shift the loss is almost flat and L1 has no curvature, so the minimum lies near where the median
 * level is 0. Moves `next` to that minimum, and gives the fall in the objective.
 */
function minimiseAlong({ output, places, mean, inverse }: Shift, { l1, l2 }: Problem, from: Point, next: Float32Array) {
  let slope = -mean * from.gradient[output];
  for (const place of places) slope += from.gradient[place] + l2 * (next[place] - from.weights[place]);
  const kinks = Float64Array.from(places, (place) => -next[place]).sort();
  const minimumAfter = (passed: number) => -(slope + l1 * (2 * passed - kinks.length)) * inverse;
  let passed = 0;
  while (passed < kinks.length && minimumAfter(passed) > kinks[passed]) passed++;
  const move = Math.max(minimumAfter(passed), kinks[passed - 1] ?? -Infinity);
  const growth = kinks.reduce((sum, kink) => sum + Math.abs(move - kink) - Math.abs(kink), 0);
  for (const place of places) next[place] += move;
  next[output] -= move * mean;
  return -(move * (slope + move / inverse / 2) + l1 * growth);
}

/**
 * OWL-QN's step, with the recursion confined to the active coordinates, whose own Hessian it then learns. A weight that
 * would cross 0, or leave it uphill, stops there.
 */
export function owlqnStep(problem: Problem, point: Point, model: StepModel) {
  const { outputs } = problem;
  const { weights, gradient } = point;
  const { slopes, places } = pseudoGradient(problem, point, model.preconditioner);
  const slope = pick(slopes, places);
  const isFree = (i: number) => i < outputs || slope[i] !== 0 || weights[places[i]] !== 0;
  const bound = outputs > 1 ? [...places.keys()].filter((i) => !isFree(i)) : [];
  const confined = (vector: Float32Array) => {
    const picked = pick(vector, places);
    for (const i of bound) picked[i] = 0;
    return picked;
  };
  const pairs = model.pairs.flatMap((whole) => {
    const [move, change] = [confined(whole.move), confined(whole.change)];
    const curvature = dotFloat32(move, change);
    // A move that was mostly in other coordinates says little about these.
    return curvature > 0.5 * whole.curvature ? [{ move, change, curvature }] : [];
  });
  const [means, inverses] = [confined(model.preconditioner.means), confined(model.preconditioner.inverses)];
  const preconditioner = { means, inverses, blocks: [], shifts: [], tied: [] };
  const step = timesInverse(slope, outputs, { ...model, pairs, preconditioner });
  const next = weights.slice();
  const interceptMoves = Float64Array.from(step.subarray(0, outputs), (own) => -model.length * own);
  for (let i = outputs; i < places.length; i++) {
    const [place, k] = [places[i], i % outputs];
    const moved = weights[place] - model.length * step[i];
    const side = weights[place] || means[i] * gradient[k] - gradient[place];
    next[place] = moved * side > 0 ? moved : 0;
    interceptMoves[k] += means[i] * (moved - next[place]);
  }
  for (let k = 0; k < outputs; k++) next[k] += interceptMoves[k];
  let decrement = dotFloat32(slope, step);
  for (const shift of model.length === 1 ? model.preconditioner.shifts : []) {
    decrement += minimiseAlong(shift, problem, point, next);
  }
  return { next, decrement };
}
