import { byFeatureName, reportedPlaces } from "../../../features/coefficients.ts";
import type { Rounds } from "../../../pass/rounds.ts";
import type { Candidate, ModelSummary } from "../../../results/result.ts";
import type { Fitted } from "../../learner.ts";
import { decidingMetric } from "../../ranking.ts";
import { chartsOf, historyOf } from "./charts.ts";
import { edgeWarnings } from "./edges.ts";
import { layoutFeatures } from "./layout.ts";
import { explanationOf, fitWarnings, heldReferences, refuseDiverged, varianceKept } from "./remarks.ts";
import type { Searched } from "./search.ts";
import type { Tally } from "./sums.ts";
import { type Entry, hasDiverged, type Trial } from "./trials.ts";

/** Stands for the scores of a descent that diverged: JSON has no infinity. */
const MAX_SCORE = 1e300;

export type ScoreFold = (validation: Tally, heldOut: number) => Record<string, number>;

function candidateOf({ setting, folds: entries }: Trial, scoreFold: ScoreFold): Candidate {
  const scoreOf = (entry: Entry) => {
    const tally = entry.validation as Tally;
    const isSound = !hasDiverged(entry) && tally.loss / tally.weight < MAX_SCORE;
    return scoreFold(isSound ? tally : { loss: MAX_SCORE, correct: 0, weight: 1 }, entry.space.heldOut as number);
  };
  const folds = entries.filter(({ validation }) => validation?.weight).map(scoreOf);
  const mean = (metric: string) => folds.reduce((sum, fold) => sum + fold[metric] / folds.length, 0);
  const score = Object.fromEntries(Object.keys(folds[0] ?? {}).map((metric) => [metric, mean(metric)]));
  return {
    type: setting.type,
    params: setting.params,
    score,
    folds,
    ...(entries.some(hasDiverged) && { diverged: true }),
  };
}

/** Gives a function that lists values by column, such as weights, under the names of one output's reported features. */
export function listing(searched: Searched, weights: Float64Array, output: number) {
  const { site, winner } = searched;
  const { layout, outputs } = winner.final.space;
  const features = layoutFeatures(site.layouts[layout]);
  const at = (j: number) => (1 + j) * outputs + output;
  const own = new Float64Array(features.length);
  for (let j = 0; j < own.length; j++) own[j] = weights[at(j)];
  const held = new Set(heldReferences(searched));
  const places = reportedPlaces(own).filter((j) => !held.has(1 + j));
  return (value: (place: number) => number) => {
    const known = places.filter((j) => !Number.isNaN(value(at(j))));
    return byFeatureName(site.experiment.design, features, known, (j) => value(at(j)) + 0);
  };
}

interface Findings {
  /** The final fit's, by column. */
  weights: Float64Array;
  errors?: Float64Array;
  scoreFold: ScoreFold;
}

/** What a search hands back whatever its loss: all but the predictor and the coefficients. */
export async function describe(rounds: Rounds, searched: Searched, { weights, errors, scoreFold }: Findings) {
  refuseDiverged(searched);
  const { site, trials, winner, solution, basis } = searched;
  const { type, params, byDefault } = winner.setting;
  const mostComponents = basis?.pca?.variances.length;
  const candidates = winner.folds.length > 0 ? trials.map((trial) => candidateOf(trial, scoreFold)) : [];
  const grid = { metric: decidingMetric(site.experiment.task, {}), byDefault, variances: basis?.pca?.variances };
  const edges = candidates.length > 1 ? edgeWarnings(candidates, candidates[trials.indexOf(winner)], grid) : [];
  const reduced = (own: Candidate["params"]) =>
    mostComponents === undefined ? own : { ...own, pca: Math.min(own.pca as number, mostComponents) };
  const summary: ModelSummary = {
    type,
    params: reduced(params),
    varianceKept: varianceKept(searched),
    steps: winner.final.solved?.steps,
    converged: solution.converged,
  };
  return {
    summary,
    candidates: candidates.map((candidate) => ({ ...candidate, params: reduced(candidate.params) })),
    history: await historyOf(rounds, searched),
    charts: await chartsOf(rounds, searched, weights, errors),
    explanation: explanationOf(searched),
    warnings: [...fitWarnings(searched), ...edges],
    encodedBlocks: site.blocks,
  } satisfies Omit<Fitted, "predictor">;
}
