import { count, list } from "../../base/words.ts";
import { safeRate } from "./descent.ts";
import { takesSteps } from "./grid.ts";
import { objective } from "./problem.ts";
import { workingRate } from "./search.ts";
import { descentOf, solveExactly } from "./solve.ts";
import type { Finished } from "./summary.ts";

/** A descent that falls short by this share of the target's variance is worth a warning. */
const NOTABLE_SHORTFALL = 0.01;

function divergedWarnings({ trials }: Finished): string[] {
  const diverged = trials.filter((trial) => trial.safeRate !== undefined);
  if (diverged.length === 0) return [];
  const rates = list([...new Set(diverged.map((trial) => String(trial.setting.learningRate)))]);
  return [
    `Gradient descent diverged for ${diverged.length} of ${count(trials.length, "candidate")}, at model.learningRate ` +
      `${rates}. A rate of ${workingRate(diverged)} would work.`,
  ];
}

function shortfallWarnings({ winner, solution, problem, workshop }: Finished): string[] {
  const { model } = workshop.experiment.config;
  const descent = descentOf(model, problem, winner.setting);
  const safe = { ...winner, safeRate: safeRate(problem, descent) };
  if (model.solver === "gd" && descent.schedule === "constant" && descent.rate > 2 * safe.safeRate) {
    return [
      `With more steps, model.learningRate ${descent.rate} would diverge. A rate of ${workingRate([safe])} would work.`,
    ];
  }
  const [exact] = solveExactly(model, problem, [{ ...winner.setting, iterations: undefined }]);
  const [reached, least] = [solution, exact].map((own) => objective(problem, descent, own));
  if (problem.targetSquare === 0 || reached - least <= (NOTABLE_SHORTFALL * problem.targetSquare) / 2) return [];
  return [
    `After ${count(solution.steps ?? 0, "step")} the objective is ${Number(reached.toPrecision(3))}, well above its minimum ` +
      `of ${Number(least.toPrecision(3))}. Take more steps, try a rate near ${workingRate([safe])}, or remove ` +
      "model.solver to solve exactly.",
  ];
}

export function solverWarnings(finished: Finished): string[] {
  const { converged, steps = 0 } = finished.solution;
  if (takesSteps(finished.workshop.experiment.config.model)) {
    return [...divergedWarnings(finished), ...shortfallWarnings(finished)];
  }
  return (converged ?? true)
    ? []
    : [`Coordinate descent had not converged after ${count(steps, "sweep")}. Raise model.iterations.`];
}
