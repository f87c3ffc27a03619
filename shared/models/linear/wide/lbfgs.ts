import { addFloat32, dotFloat32 } from "../../../kernels/float32.ts";
import { orthantStep, type Point, smoothStep } from "./orthant.ts";
import { type Preconditioner, preconditionerAt } from "./preconditioner.ts";
import { hasRunOff, type Solver, smoothGradient, type Turn } from "./solver.ts";
import type { Pair } from "./two-loop.ts";

interface State extends Point {
  /** The objective at the start. */
  first: number;
  /** Trials in a row that did not lower the objective. */
  failures: number;
  /** Steps in a row that promised less than the tolerance. */
  quiet: number;
}

interface Note {
  pair?: Pair;
  preconditioner?: Preconditioner;
}

const NEGLIGIBLE = 0.01;
const ROUNDS_A_PRECONDITIONER = 10;
const MAX_FAILURES = 12;
/** One small step may be chance. */
const QUIET_STEPS = 2;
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

function noteOf({ problem, state, probes: [probe], notes }: Turn<State, Note, Float32Array>, tried: Point): Note {
  const pair = state && pairBetween(state, tried, notes.at(-1)?.pair);
  if (probe.sums.curvature.length === 0) return { pair };
  // The curvature at a trial that failed may be far from that at the optimum.
  const failed = state && !(tried.objective < state.objective);
  return { pair, preconditioner: failed ? latestPreconditioner(notes) : preconditionerAt(problem, probe) };
}

function latestPreconditioner(notes: Note[]): Preconditioner {
  return notes.findLast((note) => note.preconditioner)?.preconditioner as Preconditioner;
}

/**
 * L-BFGS, or OWL-QN under an L1 penalty, at one pass a step: there is no line search. A trial that fails still teaches
 * the curvature along it, and the next one is shorter. `terms` is about how many features a row has.
 */
export function lbfgs(memory: number, terms: number): Solver<State, Note, Float32Array> {
  // Features that agree would each take the whole step that they should share.
  const firstScale = Math.min(1, 2 / Math.sqrt(terms));
  return {
    label: "L-BFGS",
    Vector: Float32Array,
    memory,
    curvature: (round) => (round % Math.min(memory, ROUNDS_A_PRECONDITIONER) === 0 ? "diagonal" : "none"),
    advance(turn) {
      const { problem, state, probes, steps } = turn;
      const [probe] = probes;
      const { weights, objective } = probe;
      if (hasRunOff(problem, probe)) return { taken: probe, done: { weights, converged: false } };
      const tried = { weights, objective, gradient: smoothGradient(new Float32Array(weights.length), problem, probe) };
      const failed = state !== undefined && !(objective < state.objective);
      const [point, taken, failures] = failed ? [state, undefined, state.failures + 1] : [tried, probe, 0];
      const note = noteOf(turn, tried);
      const notes = [...turn.notes, note];
      const { trial, promise } = (problem.l1 > 0 ? orthantStep : smoothStep)(problem, point, {
        pairs: notes.flatMap(({ pair }) => pair ?? []),
        preconditioner: latestPreconditioner(notes),
        firstScale,
        length: 2 ** -Math.max(0, problem.l1 > 0 ? failures : failures - 1),
      });
      const first = state?.first ?? objective;
      const isSmall = Math.abs(promise) / 2 <= problem.tolerance * Math.max(point.objective, MIN_OBJECTIVE * first);
      const quiet = isSmall ? (state?.quiet ?? 0) + 1 : 0;
      const converged = quiet >= QUIET_STEPS || promise === 0;
      const isLast = failures >= MAX_FAILURES || (state && !failed && steps + 1 >= problem.iterations);
      if (converged || isLast) return { taken, done: { weights: point.weights, converged } };
      return { taken, note, trials: [trial], state: { ...point, first, failures, quiet } };
    },
  };
}
