import { largestPlaces } from "../../features/coefficients.ts";
import { pcaChart } from "../../moments/charts.ts";
import type { ModelCharts } from "../../results/charts.ts";
import { type FinalFit, placeName, targetUnits } from "./final-fit.ts";

const MAX_IMPORTANT = 40;
export const MAX_TRACED = 20;

/** Weights, or their errors, as changes in the target or its score. The intercepts become 0. */
function asEffects({ experiment, effects: { units }, outputs }: FinalFit, weights: Float64Array): Float64Array {
  const { scale } = targetUnits(experiment);
  const effects = weights.slice().fill(0, 0, outputs);
  for (let i = 0; i < units.length * outputs; i++) effects[outputs + i] *= units[Math.floor(i / outputs)];
  return scale === 1 ? effects : effects.map((effect) => effect * scale);
}

/** The standard errors that a 95% interval reaches on each side, by bisection. */
async function criticalValue(degrees: number): Promise<number> {
  const { tPValue } = await import("../../summaries/significance.ts");
  let [low, high] = [1.9, 12.8];
  while (high - low > 1e-9) {
    const middle = (low + high) / 2;
    [low, high] = tPValue(middle, degrees) > 0.05 ? [middle, high] : [low, middle];
  }
  return low;
}

async function importanceChart(fit: FinalFit): Promise<ModelCharts["importance"]> {
  const effects = asEffects(fit, fit.weights);
  const [errors, reach] = fit.errors
    ? [asEffects(fit, fit.errors.values), await criticalValue(fit.errors.degrees)]
    : [[], 0];
  const features = largestPlaces(effects, MAX_IMPORTANT).map((place) => {
    const [value, margin] = [effects[place], reach * errors[place]];
    const interval: [number, number] = [value - margin, value + margin];
    return { name: placeName(fit, place), value, ...(margin >= 0 && { interval }) };
  });
  return { measure: fit.effects.measure, features };
}

/** Follows the weights that are largest under the weakest penalty. */
async function pathChart(fit: FinalFit): Promise<ModelCharts["path"]> {
  const path = fit.path.filter(({ lambda }) => lambda > 0).sort((a, b) => a.lambda - b.lambda);
  if (path.length < 2) return undefined;
  let places: number[] = [];
  const points: number[][] = [];
  for (const { weights } of path) {
    const effects = asEffects(fit, await weights());
    if (points.length === 0) places = largestPlaces(effects, MAX_TRACED);
    points.push(places.map((place) => effects[place]));
  }
  if (!points.flat().every(Number.isFinite)) return undefined;
  const traces = places.map((place, i) => [placeName(fit, place), points.map((point) => point[i])]);
  return { lambda: path.map(({ lambda }) => lambda), weights: Object.fromEntries(traces) };
}

export async function chartsOf(fit: FinalFit): Promise<ModelCharts> {
  const pca = fit.basis && pcaChart(fit.basis, fit.coordinates.length / fit.outputs);
  return { importance: await importanceChart(fit), path: await pathChart(fit), pca };
}
