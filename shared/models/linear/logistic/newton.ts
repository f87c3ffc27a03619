import { dot } from "../../../kernels/floats.ts";
import { hasRunOff, isPenalised, type Probe, type Problem, type Solver, smoothGradient } from "../wide/solver.ts";
import { headSize, pushHead } from "../wide/space.ts";
import { hessianAt, newtonStep } from "./quadratic.ts";

interface State {
  weights: Float64Array;
  objective: number;
  step: Float64Array;
  /** The objective's slope along the step, negated. Half of it is the fall that the quadratic model expects. */
  promise: number;
  /** The shares of the step that are being tried. */
  lengths: number[];
}

/** In log odds for one deviation of a feature: the quadratic model says nothing of points further off than this. */
const TRUSTED_MOVE = 6;
/** A step this large that gains nothing means that some rows are separated, and their weights have no optimum. */
export const RUNAWAY_MOVE = 0.25;
/** A weight that has an optimum, even that of a level with two rows, gains more than this from such a step. */
const RUNAWAY_GAIN = { summed: 1e-3, mean: 1e-6 };
const SHORTEST_LENGTH = 1e-9;
/** The objective's own rounding. */
const ROUNDING = 1e-13;
/** Standard errors come from the Hessian before the last step, which must therefore be tiny. */
const TOLERANCE_FOR_ERRORS = 1e-14;

/** Each column's change in standardised weight, at `column * outputs + output`. */
export function columnMoves({ space }: Problem, step: Float64Array): Float64Array {
  const [head, rest] = [pushHead(space, step), step.subarray(headSize(space) * space.outputs)];
  const moves = new Float64Array(head.length + rest.length);
  moves.set(head);
  moves.set(rest, head.length);
  return moves;
}

function largestMove(problem: Problem, step: Float64Array): number {
  return columnMoves(problem, step).reduce((most, move) => Math.max(most, Math.abs(move)), 0);
}

function along({ weights, step }: Pick<State, "weights" | "step">, length: number): Float64Array {
  return weights.map((weight, i) => weight + length * step[i]);
}

function promiseOf({ l1, space }: Problem, weights: Float64Array, gradient: Float64Array, step: Float64Array): number {
  let growth = 0;
  for (let i = space.outputs; i < step.length; i++) growth += Math.abs(weights[i] + step[i]) - Math.abs(weights[i]);
  return -dot(gradient, step) - l1 * growth;
}

/**
 * Log loss flattens as a fit improves, so a whole step tends to fall short, and longer ones are tried beside it. Near
 * the optimum it is exact.
 */
function lengthsFor(
  problem: Problem,
  { weights, step, promise, objective }: Omit<State, "lengths">,
  explores: boolean,
) {
  const move = largestMove(problem, step);
  const trusted = Math.min(1, (TRUSTED_MOVE + largestMove(problem, weights)) / move);
  if (!explores || move < 0.05) return [trusted];
  if (trusted < 1) return [trusted / 4, trusted / 2, trusted];
  return promise < 1e-5 * objective ? [1, 3, 8] : [1, 1.5, 2.5];
}

function retreat(state: State): State {
  return { ...state, lengths: state.lengths.map((_, i) => Math.min(...state.lengths) / 4 ** (i + 1)) };
}

function standOn(problem: Problem, probe: Probe<Float64Array>, explores: boolean) {
  const { weights, objective } = probe;
  const gradient = smoothGradient(new Float64Array(weights.length), problem, probe);
  const hessian = hessianAt(problem, probe);
  const step = newtonStep(problem, weights, gradient, hessian);
  const point = { weights, objective, step, promise: promiseOf(problem, weights, gradient, step) };
  return { state: { ...point, lengths: lengthsFor(problem, point, explores) }, hessian };
}

/** The fall in the objective that is no longer worth a round, for a step of this size. */
function enough(problem: Problem, objective: number, move: number): number {
  if (isPenalised(problem)) return problem.tolerance * objective;
  if (move > RUNAWAY_MOVE) return Math.min(RUNAWAY_GAIN.mean * objective, RUNAWAY_GAIN.summed / problem.space.rows);
  return (problem.final ? TOLERANCE_FOR_ERRORS : problem.tolerance) * objective;
}

/**
 * Newton's method, proximal under L1. Only a step that lowers the objective is taken. If it `explores`, one pass tries
 * three lengths of each step, which saves rounds and costs arithmetic.
 */
export function newton(explores: boolean): Solver<State, never, Float64Array> {
  const trying = (state: State) => ({ state, trials: state.lengths.map((length) => along(state, length)) });
  return {
    label: "Newton steps",
    Vector: Float64Array,
    memory: 0,
    curvature: () => "full",
    advance({ problem, state: before, probes, steps }) {
      const taken = probes.reduce((best, probe) => (probe.objective < best.objective ? probe : best));
      if (before && !(taken.objective <= before.objective * (1 + ROUNDING))) {
        const isStuck = Math.min(...before.lengths) < SHORTEST_LENGTH;
        return isStuck ? { done: { weights: before.weights, converged: false } } : trying(retreat(before));
      }
      if (hasRunOff(problem, taken)) return { taken, done: { weights: taken.weights, converged: false } };
      const { state, hessian } = standOn(problem, taken, explores);
      const { step, promise, objective } = state;
      const infers = problem.final && !isPenalised(problem);
      const move = largestMove(problem, step);
      const converged = Math.abs(promise) / 2 <= enough(problem, objective, move);
      const isLast = steps + Number(before !== undefined) >= problem.iterations;
      if (!converged && !isLast) return { taken, ...trying(state) };
      // So close to the optimum a step needs no check, and doubles the digits that are right.
      const weights = converged && move < TRUSTED_MOVE ? along(state, 1) : taken.weights;
      return { taken, done: { weights, converged, local: infers && converged ? { hessian, step } : undefined } };
    },
  };
}
