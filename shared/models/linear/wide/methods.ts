import type { Census } from "./census.ts";
import { descent } from "./descent.ts";
import type { Span } from "./evaluate.ts";
import { takesSteps } from "./geometry.ts";
import { lbfgs } from "./lbfgs.ts";
import type { Problem, Solver } from "./solver.ts";
import { type Site, WORDS } from "./sum-pass.ts";

/** A solver, and what a search must know to share rounds among problems. */
export interface Method {
  /** For the result's explanation. */
  name: string;
  /** The share of the memory budget that a problem takes. */
  share(problem: Problem): number;
  solver(wave: Problem[]): Solver;
  /** The most steps, unless the config says. */
  iterations: number;
}

/** The weights of a wave. For each, a worker holds 16 to 32 bytes, and the reducer reads about 100 a round. */
const MAX_WEIGHTS = 2 ** 22 + 2 ** 12;
const MAX_STEPS = 500;

const weightCount = ({ space }: Problem) => space.size * space.outputs;

/** More pairs take fewer rounds, and cost little while the vectors are short. */
function pairsKept(weights: number): number {
  return weights <= 2 ** 18 ? 30 : weights <= MAX_WEIGHTS ? 8 : 5;
}

/** gd or minibatch if the config asks for one, and else L-BFGS. */
export function firstOrderMethod({ experiment }: Site, census: Census): Method {
  const { config, design, files, final } = experiment;
  const share = (problem: Problem) => weightCount(problem) / MAX_WEIGHTS;
  if (takesSteps(experiment)) {
    const spans = files.flatMap(({ firstRow, rows }, file): Span[] =>
      census.files.has(file) ? [[firstRow, firstRow + rows]] : [],
    );
    const solver = descent(config.model.schedule, config.model.solver === "minibatch" ? spans : undefined);
    return { name: "Gradient descent", share, solver: () => solver, iterations: 0 };
  }
  const terms = 1 + final.dense.length + final.slots.length + WORDS * design.bags.length;
  const solver = (wave: Problem[]) =>
    lbfgs(pairsKept(wave.reduce((sum, problem) => sum + weightCount(problem), 0)), terms);
  return { name: "L-BFGS", share, solver, iterations: MAX_STEPS };
}
