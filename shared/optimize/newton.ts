import { dot } from "../kernels/floats.ts";
import { newtonStep } from "./newton-step.ts";
import { type Evaluation, isPenalised, type Optimizer, type Problem } from "./optimizer.ts";

/** The lengths of a step that one round tries: one; three, where the step is still long; or always these multiples. */
export type LineSearch = "none" | "longer" | "around" | number[];

interface State {
  weights: Float64Array;
  objective: number;
  step: Float64Array;
  /** The multiples of the step that are being tried. */
  lengths: number[];
}

/** The quadratic model is trusted for steps up to this size, plus the size of the weights. */
const TRUST_RADIUS = 6;
/** A step this large that gains nothing means that some rows are separated, and their weights have no optimum. */
export const RUNAWAY_STEP = 0.25;
/** A weight that has an optimum, even that of a level with two rows, gains more than this from such a step. */
const RUNAWAY_GAIN = { summed: 1e-3, mean: 1e-6 };
const MIN_LENGTH = 1e-9;
/** The objective's own rounding error. */
const ROUNDING = 1e-13;

function along({ weights, step }: State, length: number): Float64Array {
  return weights.map((weight, i) => weight + length * step[i]);
}

/** The Newton decrement, squared: twice the fall in the objective that the quadratic model expects. */
function decrementOf({ l1, outputs }: Problem, weights: Float64Array, gradient: Float64Array, step: Float64Array) {
  let growth = 0;
  for (let i = outputs; i < step.length; i++) growth += Math.abs(weights[i] + step[i]) - Math.abs(weights[i]);
  return -dot(gradient, step) - l1 * growth;
}

/** Log loss flattens as a fit improves, so a whole step tends to fall short. Under a log link it may also overshoot. */
function lengthsToTry(point: Evaluation, size: number, decrement: number, search: LineSearch): number[] {
  if (Array.isArray(search)) return search;
  const trusted = Math.min(1, (TRUST_RADIUS + point.stepSize(point.weights)) / size);
  if (search === "none" || size < 0.05) return [trusted];
  if (trusted < 1) return [trusted / 4, trusted / 2, trusted];
  if (decrement < 1e-5 * point.objective) return [1, 3, 8];
  return search === "longer" ? [1, 1.5, 2.5] : [0.6, 1, 2];
}

/** The fall in the objective that is not worth another round, for a step of this size. */
function negligibleGain(problem: Problem, objective: number, size: number): number {
  if (isPenalised(problem) || size <= RUNAWAY_STEP) return problem.tolerance * objective;
  return Math.min(RUNAWAY_GAIN.mean * objective, RUNAWAY_GAIN.summed / problem.rows);
}

/** Newton's method, proximal under L1, with backtracking. Trying several lengths saves rounds and costs arithmetic. */
export function newton(search: LineSearch): Optimizer<State, never, Float64Array> {
  const trying = (state: State) => ({ state, points: state.lengths.map((length) => along(state, length)) });
  return {
    Vector: Float64Array,
    memory: 0,
    curvature: () => "full",
    step({ problem, state: before, evaluations, steps }) {
      const accepted = evaluations.reduce((best, own) => (own.objective < best.objective ? own : best));
      const { weights, objective } = accepted;
      if (before && !(objective <= before.objective * (1 + ROUNDING))) {
        const shortest = Math.min(...before.lengths);
        if (shortest < MIN_LENGTH) return { done: { weights: before.weights, converged: false } };
        return trying({ ...before, lengths: before.lengths.map((_, i) => shortest / 4 ** (i + 1)) });
      }
      if (accepted.unbounded) return { accepted, done: { weights, converged: false } };
      const [gradient, hessian] = [accepted.gradient(), accepted.hessian()];
      const step = newtonStep(problem, weights, gradient, hessian);
      const [size, decrement] = [accepted.stepSize(step), decrementOf(problem, weights, gradient, step)];
      const state = { weights, objective, step, lengths: lengthsToTry(accepted, size, decrement, search) };
      const converged =
        Math.abs(decrement) / 2 <= negligibleGain(problem, Math.max(objective, problem.minObjective), size);
      const isLast = steps + Number(before !== undefined) >= problem.iterations;
      if (!converged && !isLast) return { accepted, ...trying(state) };
      // So close to the optimum a step needs no check, and doubles the digits that are right.
      const best = converged && size < TRUST_RADIUS ? along(state, 1) : weights;
      const last = problem.needsHessian && converged ? { hessian, step } : undefined;
      return { accepted, done: { weights: best, converged, last } };
    },
  };
}
