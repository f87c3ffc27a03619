import { largestPlaces } from "../../../features/coefficients.ts";
import { featureName } from "../../../features/design.ts";
import { pcaChart } from "../../../moments/charts.ts";
import type { Rounds } from "../../../pass/rounds.ts";
import type { ModelCharts } from "../../../results/charts.ts";
import type { History } from "../../../results/result.ts";
import { pooled } from "../../../summaries/spread.ts";
import { classNames } from "./geometry.ts";
import { layoutFeatures } from "./layout.ts";
import { columnWeights } from "./lines.ts";
import type { Searched } from "./search.ts";
import { solutionOf, stepsOf } from "./trials.ts";

const MAX_IMPORTANT = 40;
const MAX_TRACED = 20;
/** A 95% interval reaches this many standard errors. */
const NORMAL_REACH = 1.959963984540054;

/** Names the place `column * outputs + output` of the final fit, or with `components` that of a coordinate. */
function namer({ site, winner }: Searched, components = false): (place: number) => string {
  const { layout, outputs } = winner.final.space;
  const features = layoutFeatures(site.layouts[layout]);
  return (place) => {
    const column = Math.floor(place / outputs);
    const name = components ? `component ${column}` : featureName(site.experiment.design, features[column - 1]);
    return outputs > 1 ? `${name} (${classNames(site.experiment)[place % outputs]})` : name;
  };
}

/** Column weights, or their errors, for one standard deviation of a number and for the presence of a level. */
function asEffects({ site, census, winner }: Searched, weights: Float64Array): Float64Array {
  const { layout, outputs } = winner.final.space;
  const { squares, weight } = pooled(census.scales.spreads);
  const effects = weights.slice().fill(0, 0, outputs);
  site.layouts[layout].dense.forEach((term, j) => {
    for (let k = 0; k < outputs; k++) effects[(1 + j) * outputs + k] *= Math.sqrt(squares[term] / weight);
  });
  return effects;
}

/** Follows the `places` over the penalties: on the final fits if they all were made, and else on the first fold. */
async function pathChart(rounds: Rounds, searched: Searched, places: number[]): Promise<ModelCharts["path"]> {
  const { site, trials, winner } = searched;
  const others = ({ params, type }: typeof winner.setting) => JSON.stringify({ ...params, type, lambda: 0 });
  const along = trials
    .filter(({ setting }) => setting.lambda > 0 && others(setting) === others(winner.setting))
    .sort((a, b) => a.setting.lambda - b.setting.lambda);
  const entries = along.map(({ final, folds }) => (along.every((trial) => trial.final.solved) ? final : folds[0]));
  if (entries.length < 2 || entries[0].space.layout !== winner.final.space.layout) return undefined;
  const points: number[][] = [];
  for (const entry of entries) {
    const effects = asEffects(searched, columnWeights(site, entry, (await solutionOf(rounds, entry)).weights));
    points.push(places.map((place) => effects[place]));
  }
  if (!points.flat().every(Number.isFinite)) return undefined;
  const name = namer(searched);
  return {
    lambda: along.map(({ setting }) => setting.lambda),
    weights: Object.fromEntries(places.map((place, i) => [name(place), points.map((point) => point[i])])),
  };
}

/** `weights` and `errors` are the final fit's, by column. */
export async function chartsOf(rounds: Rounds, searched: Searched, weights: Float64Array, errors?: Float64Array) {
  const { winner, basis, correlation } = searched;
  const [effects, margins] = [asEffects(searched, weights), errors && asEffects(searched, errors)];
  const places = largestPlaces(effects, MAX_IMPORTANT);
  const name = namer(searched);
  const features = places.map((place) => {
    const [value, reach] = [effects[place], NORMAL_REACH * (margins?.[place] ?? Number.NaN)];
    return {
      name: name(place),
      value,
      ...(reach > 0 && { interval: [value - reach, value + reach] as [number, number] }),
    };
  });
  return {
    importance: { measure: "weight of a level, or of one standard deviation", features },
    path: await pathChart(rounds, searched, places.slice(0, MAX_TRACED)),
    pca: basis && pcaChart(basis, winner.final.space.size - 1),
    correlation,
  } satisfies ModelCharts;
}

/** The final fit's steps, and beside them the folds' mean validation loss if they took as many. */
export async function historyOf(rounds: Rounds, searched: Searched): Promise<History | undefined> {
  const { winner, basis } = searched;
  const steps = await stepsOf(rounds, winner.final);
  if (steps.length === 0) return undefined;
  const folds = await Promise.all(winner.folds.map((entry) => stepsOf(rounds, entry)));
  const validationLoss = steps.map(
    (_, step) => folds.reduce((sum, fold) => sum + fold[step]?.validationLoss, 0) / folds.length,
  );
  const name = namer(searched, basis !== undefined);
  const tracked = winner.final.solved?.tracked ?? [];
  return {
    loss: steps.map((step) => step.objective),
    ...(validationLoss.every(Number.isFinite) && { validationLoss }),
    weights: Object.fromEntries(tracked.map((place, i) => [name(place), steps.map((step) => step.weights[i] + 0)])),
  };
}
