// The choice of an optimiser and of the default path, from sizes alone.
import { count, quote } from "../../../base/words.ts";
import type { ExperimentShape } from "../../../features/experiment.ts";
import { usesAllTerms } from "../../../features/layout.ts";
import { createLoss, type Loss } from "../../../losses/index.ts";
import { lossOf } from "../../../losses/settings.ts";
import { continuation } from "../../../optimize/continuation.ts";
import { gradientDescent } from "../../../optimize/gradient-descent.ts";
import { lbfgs } from "../../../optimize/lbfgs.ts";
import { type LineSearch, newton } from "../../../optimize/newton.ts";
import type { Optimizer } from "../../../optimize/optimizer.ts";
import { logSpaced } from "../../../search/grid.ts";
import type { Setting } from "../grid.ts";
import { type LinearSettings, takesSteps } from "../settings.ts";
import type { FitSize } from "./coordinates.ts";
import { hessianCells, rowSeconds, sparseTerms } from "./sum-pass.ts";

type Shape = ExperimentShape<LinearSettings>;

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
const MAX_NEWTON_WEIGHTS = 2500;
/** A lone fit of one output with up to this many weights always takes Newton's few rounds. */
const ALWAYS_NEWTON = 500;
/** The rounds that the choice reckons with, and the seconds that one takes however little it computes. */
const ROUNDS = { newton: 8, lbfgs: 80, seconds: 0.02 };
/** Trying three lengths of a step saves a round or two, which is worth this many seconds of a core in each. */
const MAX_EXPLORING_SECONDS = 1;
/** Pilots add about two rounds, which is worth it once a round of all the folds takes this many seconds of a core. */
const MIN_PILOTED_SECONDS = 0.5;
/** Near a kink the quadratic model is poor, so every step is tried at several lengths. */
const KINKED_LENGTHS = { few: [0.3, 1, 2.5], many: [0.1, 0.35, 1, 2.2, 5] };
export const PATH_LENGTH = { short: 4, long: 8 };

const weightCount = ({ size, outputs }: FitSize) => size * outputs;

/**
 * Mean-loss penalties, strongest first. A short path covers the few orders of magnitude where the best summed-loss
 * penalty lies when features are many or rows plentiful; a long one runs from almost no fit to almost no penalty.
 */
export function defaultPath(short: boolean, l1Ratio: number, rows: number, unit: number): number[] {
  const [strongest, weakest] = short
    ? [100 / (1 + 4 * l1Ratio) / rows, (0.8 - 0.2 * l1Ratio) / rows]
    : [1 / (1 + 5 * l1Ratio), 0.01 / rows];
  return logSpaced(unit * strongest, unit * weakest, short ? PATH_LENGTH.short : PATH_LENGTH.long, 2);
}

function packBatches<Sized extends SizedProblem>(problems: Sized[], { share }: Solver): Sized[][] {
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

const lossFor = ({ config, classRows }: Shape) => createLoss(lossOf(config.model, classRows.length));

function smoothedIfNeeded({ smoothing }: Loss, optimizer: Optimizer): Optimizer {
  return smoothing ? continuation(optimizer, smoothing.minLevel) : optimizer;
}

function newtonSolver(shape: Shape): Solver {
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
    rounds: loss.smoothing ? 14 : 7,
    share: (size) => (minPoints * hessianCells(size)) / MAX_CELLS,
    optimizer: (batch) => smoothedIfNeeded(loss, newton(lineSearch(batch))),
  };
}

function firstOrderSolver(shape: Shape): Solver {
  const { config, design, final } = shape;
  const share = (size: FitSize) => weightCount(size) / MAX_WEIGHTS;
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
  function optimizer(batch: SizedProblem[]) {
    const weights = batch.reduce((sum, { coordinates }) => sum + weightCount(coordinates), 0);
    // More pairs take fewer rounds, and cost little while the vectors are short.
    const pairs = weights <= 2 ** 18 ? 30 : weights <= MAX_WEIGHTS ? 8 : 5;
    return smoothedIfNeeded(lossFor(shape), lbfgs(pairs, 1 + final.dense.length + sparseTerms(design, final)));
  }
  return { method: "lbfgs", name: "L-BFGS", label: "L-BFGS", maxSteps: 500, rounds: 40, share, optimizer };
}

/** Whether Newton's few, heavy rounds take less time than the many light ones of L-BFGS. */
function isNewtonQuicker(shape: Shape, problems: SizedProblem[]): boolean {
  const { partRows, design } = shape;
  const rows = partRows.reduce((sum, own) => sum + own);
  const reading = ROUNDS.seconds + rows * (1e-7 + 4e-9 * design.dense.length);
  let [heavy, light] = [packBatches(problems, newtonSolver(shape)).length * reading, reading];
  for (const { coordinates: size, setting } of problems) {
    const factoring = weightCount(size) ** 3 * (setting.lambda * setting.l1Ratio > 0 ? 1e-10 : 3e-11);
    heavy += rows * rowSeconds(design, size, "full") + 4e-8 * hessianCells(size) + factoring;
    light += rows * rowSeconds(design, size, "none");
  }
  return ROUNDS.newton * heavy <= ROUNDS.lbfgs * light;
}

export function newtonObstacle({ design: { bags } }: Shape, problems: SizedProblem[]): string | undefined {
  if (bags.length > 0) return `cannot take the words of the text column ${quote(bags[0].column)}`;
  const weights = Math.max(...problems.map(({ coordinates: { width, outputs } }) => width * outputs));
  if (weights <= MAX_NEWTON_WEIGHTS) return undefined;
  return `can fit up to ${count(MAX_NEWTON_WEIGHTS, "weight")}, and this model has ${count(weights, "weight")}`;
}

/** Where the config asks for it, or leaves the choice open and it is affordable. Squared loss has moments for this. */
function usesNewton(shape: Shape, problems: SizedProblem[]): boolean {
  const { solver = "auto" } = shape.config.model;
  if (solver === "newton") return true;
  if (solver !== "auto" || lossFor(shape).metric.name === "mse" || newtonObstacle(shape, problems)) return false;
  const [{ setting, coordinates }, ...others] = problems.filter(({ final }) => final);
  // Only Newton's method gives standard errors.
  const isPreferred = setting.lambda === 0 || (coordinates.outputs === 1 && coordinates.size <= ALWAYS_NEWTON);
  return (others.length === 0 && isPreferred) || isNewtonQuicker(shape, problems);
}

/** The folds must have the final fit's columns, and be free to start from its weights. */
function usesPilots(shape: Shape, problems: SizedProblem[]): boolean {
  const { config, design, folds } = shape;
  const seconds = problems.reduce(
    (sum, { coordinates: size }) => sum + size.rows * rowSeconds(design, size, "full"),
    0,
  );
  return (
    lossFor(shape).link.name === "log" &&
    shape.task === "regression" &&
    folds.length > 2 &&
    folds.every((fit) => usesAllTerms(design, fit)) &&
    !(config.features.pca || config.model.iterations) &&
    seconds > MIN_PILOTED_SECONDS &&
    packBatches(problems, newtonSolver(shape)).length === 1
  );
}

/** The long default path is for small data on which Newton's method can afford it. */
export function chooseSolver<Sized extends SizedProblem>(
  shape: Shape,
  problemsOn: (shortPath: boolean) => Sized[],
): { problems: Sized[]; solver: Solver } {
  for (const problems of shape.large ? [problemsOn(true)] : [problemsOn(false), problemsOn(true)]) {
    if (!usesNewton(shape, problems)) continue;
    return { problems, solver: { ...newtonSolver(shape), pilots: usesPilots(shape, problems) } };
  }
  return { problems: problemsOn(true), solver: firstOrderSolver(shape) };
}
