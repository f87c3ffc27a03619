import { combineFloat32, normsOfFloat32 } from "../../../kernels/float32.ts";
import { dot } from "../../../kernels/floats.ts";
import type { Span } from "./evaluate.ts";
import { type Floats, unpack } from "./packed.ts";
import { headSize, pullBack, type Space } from "./space.ts";
import type { Curvature, Sums, Tally } from "./sums.ts";

/** Minimise: mean loss + l1 |w|_1 + l2 |w|^2 / 2, where w is all coordinates of the space but the intercepts. */
export interface Problem {
  space: Space;
  l1: number;
  l2: number;
  /** The steps that gd takes, or the most that another solver may. */
  iterations: number;
  learningRate: number;
  /** Converged, once the objective can fall by no more than about this share of itself. */
  tolerance: number;
  /** Whether it is a fit on all training rows, and so perhaps the model. */
  final: boolean;
}

/** A point that a pass has evaluated. */
export interface Probe<Vector extends Floats = Floats> {
  weights: Vector;
  objective: number;
  sums: Sums;
}

export interface Solution {
  weights: Floats;
  /** Undefined for solvers that take a fixed number of steps. */
  converged: boolean | undefined;
  /** Newton, for a final fit without a penalty: the Hessian of the mean loss, row-major, and the step still to take. */
  local?: { hessian: Float64Array; step: Float64Array };
}

export type Move<State, Note, Vector extends Floats> = {
  /** The probe that the solver now stands on, if it moved. */
  taken?: Probe<Vector>;
  note?: Note;
} & ({ state: State; trials: Vector[] } | { done: Solution });

/** What a solver knows of a problem when a pass comes back. */
export interface Turn<State, Note, Vector extends Floats> {
  problem: Problem;
  /** Undefined at the start. */
  state: State | undefined;
  /** One for each of the last move's trials. */
  probes: Probe<Vector>[];
  /** Its notes of the last `memory` rounds, oldest first. They are stored once, where the state is stored every round. */
  notes: Note[];
  /** The steps taken before this turn. Standing on the start is not one. */
  steps: number;
}

/** An optimiser. It sees values and derivatives, and knows nothing of rows or rounds. */
export interface Solver<State = unknown, Note = unknown, Vector extends Floats = Floats> {
  label: string;
  Vector: { new (length: number): Vector };
  memory: number;
  curvature(round: number): Curvature;
  /** The rows that a round reads, if not all. */
  span?(round: number): Span;
  advance(turn: Turn<State, Note, Vector>): Move<State, Note, Vector>;
}

export const isPenalised = ({ l1, l2 }: Problem) => l1 + l2 > 0;

/** Without a penalty, a fit that gets every row right has no optimum: larger weights always do better. */
export function separates(problem: Problem, { correct, weight }: Tally): boolean {
  return !isPenalised(problem) && correct === weight;
}

/** Such a fit ends once its probabilities are all but 0 and 1. */
export function hasRunOff(problem: Problem, { sums, objective }: Probe): boolean {
  return separates(problem, sums.training) && objective < 1e-5;
}

function normsOf(weights: Floats): { sizes: number; squares: number } {
  if (weights instanceof Float32Array) return normsOfFloat32(weights);
  return { sizes: weights.reduce((sum, weight) => sum + Math.abs(weight), 0), squares: dot(weights, weights) };
}

export function penaltyOf(problem: Problem, weights: Floats): number {
  if (!isPenalised(problem)) return 0;
  const { sizes, squares } = normsOf(weights.subarray(problem.space.outputs));
  return problem.l1 * sizes + (problem.l2 * squares) / 2;
}

/** Zeroes the entries of reference levels and absent classes. */
export function clearFixed<Vector extends Floats>(problem: Problem, vector: Vector): Vector {
  const { outputs, references, fixedOutputs } = problem.space;
  for (const i of isPenalised(problem) ? [] : references) vector.fill(0, i * outputs, (i + 1) * outputs);
  for (const k of fixedOutputs) for (let i = k; i < vector.length; i += outputs) vector[i] = 0;
  return vector;
}

/** Of the mean loss and the L2 penalty. */
export function smoothGradient<Vector extends Floats>(out: Vector, problem: Problem, { weights, sums }: Probe): Vector {
  const { space, l2 } = problem;
  const [summed, share] = [unpack(sums.gradient), 1 / sums.training.weight];
  const areSingles = out instanceof Float32Array && summed instanceof Float32Array && weights instanceof Float32Array;
  // Past the head, coordinates are columns, which a kernel takes faster.
  const head = areSingles ? headSize(space) * space.outputs : out.length;
  pullBack(out.subarray(0, head), space, summed, share);
  for (let i = space.outputs; i < head; i++) out[i] += l2 * weights[i];
  if (areSingles) {
    combineFloat32(
      out.subarray(head),
      share,
      summed.subarray(space.headColumns * space.outputs),
      l2,
      weights.subarray(head),
    );
  }
  return clearFixed(problem, out);
}
