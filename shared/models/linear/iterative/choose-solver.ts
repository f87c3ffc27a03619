// The choice of a solver and of the default path, from sizes alone.

import { count } from "../../../base/words.ts";
import { bagLabel } from "../../../features/design.ts";
import { usesAllTerms } from "../../../features/layout.ts";
import { logSpaced } from "../../../search/grid.ts";
import { lossFor, type Shape } from "../settings.ts";
import { firstOrderSolver, newtonSolver, packBatches, type SizedProblem, type Solver, weightCount } from "./solver.ts";
import { hessianCells, rowSeconds } from "./sum-pass.ts";

const MAX_NEWTON_WEIGHTS = 2500;
/** A lone fit of one output with up to this many weights always takes Newton's few rounds. */
const ALWAYS_NEWTON = 500;
/** The rounds that the choice reckons with, and the seconds that one takes however little it computes. */
const ROUNDS = { newton: 8, lbfgs: 80, seconds: 0.02 };
/** Pilots add about two rounds, which is worth it once a round of all the folds takes this many seconds of a core. */
const MIN_PILOTED_SECONDS = 0.5;
export const PATH_LENGTH = { short: 4, long: 8 };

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
  if (bags.length > 0) return `cannot take the ${bags[0].vector ? "elements" : "words"} of ${bagLabel(bags[0])}`;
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
