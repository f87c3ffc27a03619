import { addFloat32, dotFloat32 } from "../kernels/float32.ts";
import type { Optimizer } from "./optimizer.ts";
import { owlqnStep } from "./owlqn.ts";
import type { Preconditioner } from "./preconditioner.ts";
import { type Pair, type Point, quasiNewtonStep } from "./two-loop.ts";

interface State extends Point {
  /** The objective at the start. */
  initial: number;
  /** Points in a row that did not lower the objective. */
  failures: number;
  /** Steps in a row that expected to gain less than the tolerance. */
  smallSteps: number;
}

interface Memo {
  pair?: Pair;
  preconditioner?: Preconditioner;
}

const NEGLIGIBLE = 0.01;
const ROUNDS_PER_PRECONDITIONER = 10;
const MAX_FAILURES = 12;
/** One small step may be chance. */
const SMALL_STEPS = 2;
/** An objective that tends to 0, as in an exact fit, is measured against this share of its start. */
const MIN_OBJECTIVE = 1e-3;

/**
 * An exact line search would make each move conjugate to the last, which is what makes conjugate gradients fast. Where
 * the objective is nearly quadratic, taking the last pair out of this one has the same effect, and costs no pass.
 */
function conjugated(pair: Pair, last: Pair): Pair {
  const { move, change } = pair;
  const [along, back] = [dotFloat32(move, last.change), dotFloat32(change, last.move)];
  const curvature = pair.curvature - (along * back) / last.curvature;
  const isQuadratic = (along - back) ** 2 <= NEGLIGIBLE * pair.curvature * last.curvature;
  if (!isQuadratic || along * back <= 0 || curvature <= NEGLIGIBLE * pair.curvature) return pair;
  addFloat32(move, move, last.move, -along / last.curvature);
  addFloat32(change, change, last.change, -back / last.curvature);
  return { move, change, curvature };
}

function pairBetween(from: Point, to: Point, last: Pair | undefined): Pair | undefined {
  const [move, change] = [new Float32Array(from.weights.length), new Float32Array(from.weights.length)];
  addFloat32(move, to.weights, from.weights, -1);
  const curvature = addFloat32(change, to.gradient, from.gradient, -1, move);
  if (!(curvature > 0 && Number.isFinite(curvature))) return undefined;
  const pair = { move, change, curvature };
  return last ? conjugated(pair, last) : pair;
}

const latestPreconditioner = (memos: Memo[]) => memos.findLast((memo) => memo.preconditioner)?.preconditioner;

/**
 * L-BFGS, or OWL-QN under an L1 penalty, at one evaluation a step: there is no line search. A point that fails still
 * gives the curvature along its step, and the next step is shorter. `terms` is about how many features a row has.
 */
export function lbfgs(memory: number, terms: number): Optimizer<State, Memo, Float32Array> {
  // Features that agree would each take the whole step that they should share.
  const firstScale = Math.min(1, 2 / Math.sqrt(terms));
  return {
    Vector: Float32Array,
    memory,
    curvature: (round) => (round % Math.min(memory, ROUNDS_PER_PRECONDITIONER) === 0 ? "diagonal" : "none"),
    step({ problem, state, evaluations: [evaluation], memos: earlier, steps }) {
      const { weights, objective } = evaluation;
      if (evaluation.unbounded) return { accepted: evaluation, done: { weights, converged: false } };
      const tried = { weights, objective, gradient: evaluation.gradient() };
      const failed = state !== undefined && !(objective < state.objective);
      const [point, accepted, failures] = failed ? [state, undefined, state.failures + 1] : [tried, evaluation, 0];
      const fresh = evaluation.preconditioner();
      const memo = {
        pair: state && pairBetween(state, tried, earlier.at(-1)?.pair),
        // The curvature at a point that failed may be far from that at the optimum.
        preconditioner: fresh && failed ? latestPreconditioner(earlier) : fresh,
      };
      const memos = [...earlier, memo];
      const { next, decrement } = (problem.l1 > 0 ? owlqnStep : quasiNewtonStep)(problem, point, {
        pairs: memos.flatMap(({ pair }) => pair ?? []),
        preconditioner: latestPreconditioner(memos) as Preconditioner,
        firstScale,
        length: 2 ** -Math.max(0, problem.l1 > 0 ? failures : failures - 1),
      });
      const initial = state?.initial ?? objective;
      const isSmall = Math.abs(decrement) / 2 <= problem.tolerance * Math.max(point.objective, MIN_OBJECTIVE * initial);
      const smallSteps = isSmall ? (state?.smallSteps ?? 0) + 1 : 0;
      const converged = smallSteps >= SMALL_STEPS || decrement === 0;
      const isLast = failures >= MAX_FAILURES || (state && !failed && steps + 1 >= problem.iterations);
      if (converged || isLast) return { accepted, memo, done: { weights: point.weights, converged } };
      return { accepted, memo, points: [next], state: { ...point, initial, failures, smallSteps } };
    },
  };
}
