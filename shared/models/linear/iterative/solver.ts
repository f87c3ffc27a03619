// The solvers, and how many fits each can take in one batch.
import type { Loss } from "../../../losses/index.ts";
import { continuation } from "../../../optimize/continuation.ts";
import { gradientDescent } from "../../../optimize/gradient-descent.ts";
import { lbfgs } from "../../../optimize/lbfgs.ts";
import { type LineSearch, newton } from "../../../optimize/newton.ts";
import type { Optimizer } from "../../../optimize/optimizer.ts";
import type { Setting } from "../grid.ts";
import { lossFor, type Shape, takesSteps } from "../settings.ts";
import type { FitSize } from "./coordinates.ts";
import { hessianCells, rowSeconds, sparseTerms } from "./sum-pass.ts";

export interface SizedProblem {
  setting: Setting;
  coordinates: FitSize;
  final: boolean;
}

export interface Solver {
  method: "newton" | "lbfgs" | "descent";
  /** For the result's explanation, and for its passes. */
  name: string;
  label: string;
  /** The most steps unless the config says, and a typical number of rounds. */
  maxSteps: number;
  rounds: number;
  /** Whether the folds start from fits on all rows. See `pilots.ts`. */
  pilots?: boolean;
  /** The share of a batch's memory that a fit takes. */
  share(size: FitSize): number;
  optimizer(batch: SizedProblem[]): Optimizer;
}

/** The Hessians of a batch take up to 48 MB. */
const MAX_CELLS = 6 * 2 ** 20;
/** The weights of a batch. For each, a worker holds 16 to 32 bytes, and the reducer reads about 100 a round. */
const MAX_WEIGHTS = 2 ** 22 + 2 ** 12;
/** Trying three lengths of a step saves a round or two, which is worth this many seconds of a core in each. */
const MAX_EXPLORING_SECONDS = 1;
/** Near a kink the quadratic model is poor, so every step is tried at several lengths. */
const KINKED_LENGTHS = { few: [0.3, 1, 2.5], many: [0.1, 0.35, 1, 2.2, 5] };

export const weightCount = ({ size, outputs }: FitSize) => size * outputs;

export function packBatches<Sized extends SizedProblem>(problems: Sized[], { share }: Solver): Sized[][] {
  const batches: Sized[][] = [];
  let room = 0;
  for (const problem of problems) {
    if (share(problem.coordinates) > room) {
      batches.push([]);
      room = 1;
    }
    batches[batches.length - 1].push(problem);
    room -= share(problem.coordinates);
  }
  return batches;
}

/** The final fits join the folds if that takes no further batch. Otherwise the winner's follows alone. */
export function batchesOf<Sized extends SizedProblem>(problems: Sized[], solver: Solver): Sized[][] {
  const [all, folds] = [problems, problems.filter(({ final }) => !final)].map((own) => packBatches(own, solver));
  return all.length === folds.length ? all : folds;
}

function smoothedIfNeeded({ smoothing }: Loss, optimizer: Optimizer): Optimizer {
  return smoothing ? continuation(optimizer, smoothing.minLevel) : optimizer;
}

export function newtonSolver(shape: Shape): Solver {
  const loss = lossFor(shape);
  const minPoints = loss.smoothing ? KINKED_LENGTHS.few.length : 1;
  function lineSearch(batch: SizedProblem[]): LineSearch {
    const [{ coordinates, setting }] = batch;
    const hasRoom = (points: number) =>
      batch.length <= 2 && points * batch.length * hessianCells(coordinates) <= MAX_CELLS;
    const isCheap = coordinates.rows * rowSeconds(shape.design, coordinates, "full") <= MAX_EXPLORING_SECONDS;
    if (loss.smoothing) return hasRoom(KINKED_LENGTHS.many.length) ? KINKED_LENGTHS.many : KINKED_LENGTHS.few;
    // Without a penalty some weights may run away, which whole steps would follow for a dozen rounds.
    if (!hasRoom(3) || !(isCheap || setting.lambda === 0)) return "none";
    return shape.task === "classification" ? "longer" : "around";
  }
  return {
    method: "newton",
    name: "Newton's method",
    label: "Newton steps",
    maxSteps: 100,
    rounds: loss.smoothing ? 12 : 7,
    share: (size) => (minPoints * hessianCells(size)) / MAX_CELLS,
    optimizer: (batch) => smoothedIfNeeded(loss, newton(lineSearch(batch))),
  };
}

export function firstOrderSolver(shape: Shape): Solver {
  const { config, design, final } = shape;
  // Stopping early asks for few rounds, and a further batch would add most of them again. A few steps also need few pairs.
  const share = (size: FitSize) => weightCount(size) / (MAX_WEIGHTS * (config.model.earlyStopping ? 2 : 1));
  if (takesSteps(config.model)) {
    const names = { method: "descent", name: "Gradient descent", label: "gradient descent" } as const;
    return {
      ...names,
      maxSteps: Infinity,
      rounds: Infinity,
      share,
      optimizer: () => gradientDescent(config.model.schedule),
    };
  }
  // Measured on public tables and generated clicks. With many rows the objective is nearly quadratic.
  const converging = lossFor(shape).smoothing ? 60 : shape.partRows.reduce((sum, own) => sum + own) > 250_000 ? 18 : 28;
  const rounds = config.model.earlyStopping ? 8 : converging;
  function optimizer(batch: SizedProblem[]) {
    const weights = batch.reduce((sum, { coordinates }) => sum + weightCount(coordinates), 0);
    // More pairs take fewer rounds, and cost little while the vectors are short.
    const pairs = weights <= 2 ** 18 ? 30 : weights <= MAX_WEIGHTS ? 8 : 5;
    return smoothedIfNeeded(lossFor(shape), lbfgs(pairs, 1 + final.dense.length + sparseTerms(design, final)));
  }
  return { method: "lbfgs", name: "L-BFGS", label: "L-BFGS", maxSteps: 500, rounds, share, optimizer };
}
