import { InputError } from "../../base/errors.ts";
import { count, list, quote } from "../../base/words.ts";
import type { Design } from "../../features/design.ts";
import type { Experiment } from "../../features/experiment.ts";
import { refineScales } from "../../features/scaling.ts";
import { nearest } from "../../kernels/kmeans.ts";
import type { Rounds } from "../../pass/rounds.ts";
import type { Fitted, Learner, Predictor, Scorer } from "../learner.ts";
import { sumMoments } from "../moments/gather.ts";
import { choose, clustersOf, MAX_CLUSTERS } from "./choose.ts";
import { numbered, originalCenters } from "./describe.ts";
import { fitSpace, sumScales } from "./fit-space.ts";
import { sampleTask, stepTask } from "./passes.ts";
import { searchTask } from "./search.ts";
import { solve } from "./solve.ts";
import { pointReader, type Space } from "./space.ts";

export interface ClusterPredictor extends Predictor, Space {
  kind: "kmeans";
  /** The coordinates of each cluster in turn. */
  centers: Float64Array;
}

const DEFAULT_KS = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10];
/** Of all centres of all k together: a task holds them a few times, at 32 MB each. */
const MAX_COORDINATES = 2 ** 22;

const ascending = (ks: number[]) => [...new Set(ks)].sort((a, b) => a - b);

function refuseLists({ config }: Experiment): void {
  const lists = { "features.pca": config.features.pca, "model.iterations": config.model.iterations };
  for (const [key, values] of Object.entries(lists)) {
    if (new Set(values).size <= 1) continue;
    throw new InputError(`k-means cannot search ${key}, because its errors compare only values of k. Give one number.`);
  }
}

function refuseTooWide({ config, design }: Experiment, ks: number[]): void {
  const centers = ks.reduce((sum, k) => sum + k);
  if (config.features.pca || centers * design.width <= MAX_COORDINATES) return;
  const terms = [...design.slots, ...design.bags.map((bag) => ({ ...bag, name: bag.column }))];
  const [widest] = terms.filter(({ width }) => width > design.dense.length).sort((a, b) => b.width - a.width);
  const remedy = widest
    ? `${quote(widest.name)} makes ${count(widest.width, "feature")}: exclude it, raise features.minCount, or if it is hashed, lower features.hashBits. Or ask`
    : "Ask";
  throw new InputError(
    `k-means cannot hold ${count(centers, "centre")} of ${count(design.width, "feature")} each. ${remedy} for fewer clusters in model.k.`,
  );
}

async function fit(rounds: Rounds, experiment: Experiment): Promise<Fitted<ClusterPredictor>> {
  const { config, design, final } = experiment;
  const asked = ascending(config.model.k ?? DEFAULT_KS);
  const most = Math.min(MAX_CLUSTERS, experiment.partRows[0]);
  const solved = ascending([...asked, 1, asked.length > 1 ? 2 : 1].map((k) => Math.min(k, most)));
  refuseLists(experiment);
  refuseTooWide(experiment, solved);
  const fitted = await fitSpace(rounds, experiment);
  const outcome = await solve(rounds, experiment, fitted, solved, (solutions) => {
    return choose(asked, solved, { solutions, inMemory: false }).chosen;
  });
  const { candidates, explanation, warnings, ...choice } = choose(asked, solved, outcome);
  const chosen = numbered(choice.chosen);

  const { space, pca } = fitted;
  const paramsOf = (k: number) => ({ k, ...(pca && { pca: pca.components }) });
  const shares = Array.from(chosen.sizes, (size) => `${Number(((100 * size) / fitted.mass.weight).toPrecision(3))}%`);
  return {
    predictor: { kind: "kmeans", ...space, centers: chosen.centers },
    baseline: { kind: "kmeans", ...space, centers: outcome.solutions[0].centers },
    summary: {
      type: "kmeans",
      params: paramsOf(clustersOf(chosen)),
      centers: originalCenters(design, final, space, chosen),
      varianceKept: pca?.varianceKept,
      steps: chosen.steps,
      converged: chosen.converged,
    },
    candidates: candidates.map((solution) => {
      return { type: "kmeans", params: paramsOf(clustersOf(solution)), score: { wssse: solution.error }, folds: [] };
    }),
    charts: fitted.charts,
    explanation: [...explanation, `From cluster 0 on, the shares of the training rows are ${list(shares, 12)}.`],
    warnings: [...fitted.warnings, ...warnings],
  };
}

function scorer(predictor: ClusterPredictor, design: Design): Scorer {
  const read = pointReader(predictor, design);
  return (batch) => {
    const outputs = new Float64Array(2 * batch.rows);
    for (const { start, points } of read(batch, 0, batch.rows)) {
      const { labels, distances } = nearest(points, predictor.centers);
      outputs.set(labels, start);
      outputs.set(distances, batch.rows + start);
    }
    return outputs;
  };
}

export const kmeans: Learner<ClusterPredictor> = {
  name: "kmeans",
  task: "clustering",
  types: ["kmeans"],
  tasks: [sumScales, sumMoments, refineScales, sampleTask, searchTask, stepTask],
  hasChoice: () => false,
  fit,
  scorer,
};
