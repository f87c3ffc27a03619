import type { Floats } from "../kernels/floats.ts";
import type { Preconditioner } from "./preconditioner.ts";

/** Factors of |w|_1 and of |w|^2 / 2. */
export interface Penalty {
  l1: number;
  l2: number;
}

export const isPenalised = ({ l1, l2 }: Penalty) => l1 + l2 > 0;

/**
 * Minimise a mean loss plus the penalty. Weight `k` of coordinate `i` lies at `i * outputs + k`. Coordinate 0 holds the
 * intercepts, which bear no penalty.
 */
export interface Problem extends Penalty {
  outputs: number;
  /** The steps that gradient descent takes, or the most that another optimiser may. */
  iterations: number;
  learningRate: number;
  /** It has converged once the objective can fall by no more than about this share of itself. */
  tolerance: number;
  /** For an objective that tends to 0, as in an exact fit, the tolerance is a share of this. */
  minObjective: number;
  /** The number of terms in the mean. */
  rows: number;
  /** The solution must carry the last Hessian and step, for standard errors. */
  needsHessian: boolean;
  /** For a loss with kinks: the level of smoothing at which the starting point is evaluated. A step may ask for another. */
  smoothing?: number;
}

/** A point with its objective. The derivatives are worked out when they are asked for. */
export interface Evaluation<Vector extends Floats = Floats> {
  weights: Vector;
  objective: number;
  /** Larger weights would lower the objective for ever, and it is already next to 0. */
  unbounded: boolean;
  /** Of the mean loss and the L2 penalty. It is 0 for the weights that are held fixed. */
  gradient(): Vector;
  /** After a request for the "full" curvature. */
  hessian(): Hessian;
  /** After a request for the "diagonal" curvature. */
  preconditioner(): Preconditioner | undefined;
  /** The largest change that a step makes to the weight of a standardised feature, or 0 if no step is too long. */
  stepSize(step: Floats): number;
}

/** Of the mean loss, row-major, with the places of the weights that a step may move. */
export interface Hessian {
  values: Float64Array;
  free: number[];
}

export interface Solution {
  weights: Floats;
  /** Undefined for an optimiser that takes a fixed number of steps. */
  converged: boolean | undefined;
  /** For `needsHessian`, if it converged: the last Hessian, and the step that was taken from there. */
  last?: { hessian: Hessian; step: Float64Array };
}

/** How much of the second derivative an evaluation must provide. */
export type Curvature = "none" | "diagonal" | "full";

export interface StepInput<State, Memo, Vector extends Floats> {
  problem: Problem;
  /** Undefined at the start. */
  state: State | undefined;
  /** One for each point that the last step asked for. */
  evaluations: Evaluation<Vector>[];
  /** The memos of the last `memory` steps, oldest first. Each is stored once, while the state is stored at every step. */
  memos: Memo[];
  /** The steps accepted so far, not counting the starting point. */
  steps: number;
}

export type StepOutput<State, Memo, Vector extends Floats> = {
  /** The evaluation that became the current point, if any did. */
  accepted?: Evaluation<Vector>;
  memo?: Memo;
} & ({ state: State; points: Vector[]; smoothing?: number } | { done: Solution });

/** It asks for points and is called again with their evaluations, so that many problems can share a pass over the data. */
export interface Optimizer<State = unknown, Memo = unknown, Vector extends Floats = Floats> {
  Vector: { new (length: number): Vector };
  memory: number;
  curvature(round: number): Curvature;
  step(input: StepInput<State, Memo, Vector>): StepOutput<State, Memo, Vector>;
}
