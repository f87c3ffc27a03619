import { dot } from "../../../kernels/floats.ts";
import { coordinateDescent } from "../../../optimize/coordinate-descent.ts";
import { groupBy } from "../../../search/grid.ts";
import { penaltyOf, type Setting } from "../grid.ts";
import { type ModelConfig, takesSteps } from "../settings.ts";
import { type Descent, descend } from "./descent.ts";
import { leastSquares, resolveTies, ridgeSolver } from "./direct.ts";
import type { Estimate, NormalEquations } from "./problem.ts";

export function descentOf(model: ModelConfig, { moments }: NormalEquations, setting: Setting): Descent {
  return {
    ...penaltyOf(model, setting, moments.weight),
    rate: setting.learningRate as number,
    schedule: model.schedule,
  };
}

/** Each path of penalties runs from the strongest, and each fit on it starts from the one before. */
export function solveExactly(model: ModelConfig, equations: NormalEquations, settings: Setting[]): Estimate[] {
  const { matrix, rightSide, moments, means, targetMean } = equations;
  const fits = settings.map((setting, place) => ({ ...setting, place, ...penaltyOf(model, setting, moments.weight) }));
  const shifts = fits.flatMap(({ l1, l2 }) => (l1 === 0 && l2 > 0 ? l2 : []));
  const ridge = ridgeSolver(equations, shifts);
  const withIntercept = (weights: Float64Array) => ({ weights, intercept: targetMean - dot(means, weights) });
  const estimates: Estimate[] = [];
  for (const path of groupBy(fits, ({ type, l1Ratio, iterations }) => [type, l1Ratio, iterations])) {
    let start: Float64Array = new Float64Array(matrix.size);
    for (const { place, l1, l2, iterations } of path.sort((a, b) => b.lambda - a.lambda)) {
      if (l1 === 0) {
        estimates[place] = withIntercept(l2 === 0 ? leastSquares(equations) : ridge(l2));
        continue;
      }
      const { weights, sweeps, converged } = coordinateDescent({ matrix, rightSide, l1, l2 }, start, iterations);
      const best = converged ? resolveTies(equations, { l1, l2 }, weights) : weights;
      estimates[place] = { ...withIntercept(best), steps: sweeps, converged };
      start = weights;
    }
  }
  return estimates;
}

/** Settings that differ only in their number of steps share one descent. */
function solveBySteps(model: ModelConfig, equations: NormalEquations, settings: Setting[]): Estimate[] {
  const estimates: Estimate[] = [];
  for (const places of groupBy([...settings.keys()], (place) => descentOf(model, equations, settings[place]))) {
    const stops = places.map((place) => settings[place].iterations as number);
    const reached = descend(equations, descentOf(model, equations, settings[places[0]]), stops);
    for (const [index, place] of places.entries()) estimates[place] = reached[index];
  }
  return estimates;
}

/** One estimate for each of the settings, which all have the equations' number of components. */
export function solve(model: ModelConfig, equations: NormalEquations, settings: Setting[]): Estimate[] {
  return (takesSteps(model) ? solveBySteps : solveExactly)(model, equations, settings);
}
