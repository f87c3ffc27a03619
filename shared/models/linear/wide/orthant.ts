import { addFloat32, dotFloat32 } from "../../../kernels/float32.ts";
import type { Preconditioner, Shift } from "./preconditioner.ts";
import type { Problem } from "./solver.ts";
import { type Pair, timesInverse } from "./two-loop.ts";

export interface Point {
  weights: Float32Array;
  /** Of the smooth part of the objective. */
  gradient: Float32Array;
  objective: number;
}

/** A point to try, and the fall in the objective that the slope promises for a whole step. */
export interface Proposal {
  trial: Float32Array;
  promise: number;
}

export interface StepPlan {
  pairs: Pair[];
  preconditioner: Preconditioner;
  firstScale: number;
  /** The share of the whole step to take. */
  length: number;
}

function pick(vector: Float32Array, places: Uint32Array): Float32Array {
  const picked = new Float32Array(places.length);
  for (let i = 0; i < places.length; i++) picked[i] = vector[places[i]];
  return picked;
}

/** The objective's steepest slope, and the places of the coordinates in which any output is or wants to be other than 0. */
function freeSlopes({ space: { outputs }, l1 }: Problem, { weights, gradient }: Point, { means }: Preconditioner) {
  const slopes = new Float32Array(weights.length);
  const places = new Uint32Array(weights.length).map((_, i) => (i < outputs ? i : 0));
  slopes.set(gradient.subarray(0, outputs));
  let count = outputs;
  for (let first = outputs; first < weights.length; first += outputs) {
    let free = false;
    for (let k = 0, i = first; k < outputs; k++, i++) {
      const centred = gradient[i] - means[i] * gradient[k];
      const side = weights[i] !== 0 ? Math.sign(weights[i]) : Math.abs(centred) > l1 ? -Math.sign(centred) : 0;
      if (side === 0) continue;
      slopes[i] = gradient[i] + side * l1;
      free = true;
    }
    for (let k = 0; k < outputs && free; k++) places[count++] = first + k;
  }
  return { slopes, places: places.subarray(0, count) };
}

/**
 * Along a category's shift the loss is all but flat, and L1 has no curvature to find the least by: it lies near where
 * the median level is 0. Moves `trial` there, and gives the fall in the objective.
 */
function slide(
  { l1, l2 }: Problem,
  from: Point,
  trial: Float32Array,
  { output, places, mean, inverse }: Shift,
): number {
  let slope = -mean * from.gradient[output];
  for (const place of places) slope += from.gradient[place] + l2 * (trial[place] - from.weights[place]);
  const kinks = Float64Array.from(places, (place) => -trial[place]).sort();
  const leastAfter = (passed: number) => -(slope + l1 * (2 * passed - kinks.length)) * inverse;
  let passed = 0;
  while (passed < kinks.length && leastAfter(passed) > kinks[passed]) passed++;
  const move = Math.max(leastAfter(passed), kinks[passed - 1] ?? -Infinity);
  const growth = kinks.reduce((sum, kink) => sum + Math.abs(move - kink) - Math.abs(kink), 0);
  for (const place of places) trial[place] += move;
  trial[output] -= move * mean;
  return -(move * (slope + move / inverse / 2) + l1 * growth);
}

/**
 * OWL-QN's step, with the recursion confined to the free coordinates, whose own Hessian it then learns. A weight that
 * would cross 0, or leave it uphill, stops there.
 */
export function orthantStep(problem: Problem, point: Point, plan: StepPlan): Proposal {
  const { outputs } = problem.space;
  const { weights, gradient } = point;
  const { slopes, places } = freeSlopes(problem, point, plan.preconditioner);
  const slope = pick(slopes, places);
  const isFree = (i: number) => i < outputs || slope[i] !== 0 || weights[places[i]] !== 0;
  const bound = outputs > 1 ? [...places.keys()].filter((i) => !isFree(i)) : [];
  const confined = (vector: Float32Array) => {
    const picked = pick(vector, places);
    for (const i of bound) picked[i] = 0;
    return picked;
  };
  const pairs = plan.pairs.flatMap((whole) => {
    const [move, change] = [confined(whole.move), confined(whole.change)];
    const curvature = dotFloat32(move, change);
    // A move that was mostly in other coordinates says little about these.
    return curvature > 0.5 * whole.curvature ? [{ move, change, curvature }] : [];
  });
  const [means, inverses] = [confined(plan.preconditioner.means), confined(plan.preconditioner.inverses)];
  const step = timesInverse(
    slope,
    pairs,
    { means, inverses, blocks: [], shifts: [], tied: [] },
    outputs,
    plan.firstScale,
  );
  const trial = weights.slice();
  const shifts = Float64Array.from(step.subarray(0, outputs), (own) => -plan.length * own);
  for (let i = outputs; i < places.length; i++) {
    const [place, k] = [places[i], i % outputs];
    const moved = weights[place] - plan.length * step[i];
    const side = weights[place] || means[i] * gradient[k] - gradient[place];
    trial[place] = moved * side > 0 ? moved : 0;
    shifts[k] += means[i] * (moved - trial[place]);
  }
  for (let k = 0; k < outputs; k++) trial[k] += shifts[k];
  let promise = dotFloat32(slope, step);
  for (const shift of plan.length === 1 ? plan.preconditioner.shifts : [])
    promise += slide(problem, point, trial, shift);
  return { trial, promise };
}

export function smoothStep(problem: Problem, { weights, gradient }: Point, plan: StepPlan): Proposal {
  const { pairs, preconditioner, firstScale, length } = plan;
  const trial = timesInverse(gradient, pairs, preconditioner, problem.space.outputs, firstScale);
  const promise = dotFloat32(gradient, trial);
  addFloat32(trial, weights, trial, -length);
  return { trial, promise };
}
