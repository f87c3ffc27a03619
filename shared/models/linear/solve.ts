import { coordinateDescent } from "./coordinate-descent.ts";
import { type Descent, descend } from "./descent.ts";
import { leastSquares, ridgeSolver, settled } from "./direct.ts";
import { groupPlaces, type Setting, takesSteps } from "./grid.ts";
import { type Penalty, type Problem, type Solution, withBestIntercept } from "./problem.ts";
import type { ModelConfig } from "./settings.ts";

function penaltyOf(model: ModelConfig, { moments }: Problem, { lambda, l1Ratio }: Setting): Penalty {
  const perRow = model.lambdaScale === "sum" ? lambda / moments.weight : lambda;
  return { l1: perRow * l1Ratio, l2: perRow * (1 - l1Ratio) };
}

export function descentOf(model: ModelConfig, problem: Problem, setting: Setting): Descent {
  const schedule = model.schedule ?? "constant";
  return { ...penaltyOf(model, problem, setting), rate: setting.learningRate as number, schedule };
}

/** Settings with the same key differ only in their penalty. */
export const pathKey = (setting: Setting) => ({ ...setting, lambda: 0 });

export function solveExactly(model: ModelConfig, problem: Problem, settings: readonly Setting[]): Solution[] {
  const { matrix, pulls } = problem;
  const penalties = settings.map((setting) => penaltyOf(model, problem, setting));
  const ridge = ridgeSolver(
    problem,
    penalties.flatMap(({ l1, l2 }) => (l1 === 0 && l2 > 0 ? l2 : [])),
  );
  const solutions: Solution[] = [];
  for (const places of groupPlaces(settings, pathKey)) {
    let warm: Float64Array = new Float64Array(matrix.size);
    for (const place of places.sort((a, b) => settings[b].lambda - settings[a].lambda)) {
      const { l1, l2 } = penalties[place];
      if (l1 === 0) {
        solutions[place] = withBestIntercept(problem, l2 === 0 ? leastSquares(problem) : ridge(l2));
        continue;
      }
      const { weights, sweeps, converged } = coordinateDescent(
        { matrix, pulls, l1, l2 },
        warm,
        settings[place].iterations,
      );
      const best = converged ? settled(problem, { l1, l2 }, weights) : weights;
      solutions[place] = { ...withBestIntercept(problem, best), steps: sweeps, converged };
      warm = weights;
    }
  }
  return solutions;
}

function solveBySteps(model: ModelConfig, problem: Problem, settings: readonly Setting[]): Solution[] {
  const solutions: Solution[] = [];
  for (const places of groupPlaces(settings, (setting) => descentOf(model, problem, setting))) {
    const stops = places.map((place) => settings[place].iterations as number);
    const reached = descend(problem, descentOf(model, problem, settings[places[0]]), stops);
    for (const [index, place] of places.entries()) solutions[place] = reached[index];
  }
  return solutions;
}

/** One solution for each of the settings, which all have the problem's number of components. */
export function solve(model: ModelConfig, problem: Problem, settings: readonly Setting[]): Solution[] {
  return (takesSteps(model) ? solveBySteps : solveExactly)(model, problem, settings);
}
