import { InputError } from "../../base/errors.ts";
import { count, list, quote } from "../../base/words.ts";
import type { Design } from "../../features/design.ts";
import type { Experiment, ExperimentShape } from "../../features/experiment.ts";
import { refineScales } from "../../features/scaling.ts";
import { nearest } from "../../kernels/kmeans.ts";
import { sumMoments } from "../../moments/gather.ts";
import type { Rounds } from "../../pass/rounds.ts";
import type { Fitted, Learner, Scorer } from "../learner.ts";
import { choose, clustersOf, MAX_CLUSTERS } from "./choose.ts";
import { clusterExplainer } from "./contributions.ts";
import { numbered, originalCenters } from "./describe.ts";
import { expectedSpacePasses, fitSpace, sumScales } from "./fit-space.ts";
import { sampleTask, stepTask } from "./passes.ts";
import { searchTask } from "./search.ts";
import { conflict, type KmeansSettings, settings } from "./settings.ts";
import { planSolving, solve } from "./solve.ts";
import { type ClusterPredictor, pointReader } from "./space.ts";

const DEFAULT_KS = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10];
/** The limit on the coordinates of all centres of all k together. A task holds a few copies, of 32 MB each. */
const MAX_COORDINATES = 2 ** 22;

const ascending = (ks: number[]) => [...new Set(ks)].sort((a, b) => a - b);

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

const askedKs = ({ k = DEFAULT_KS }: KmeansSettings) => ascending(k);

function strategy(shape: ExperimentShape<KmeansSettings>) {
  const asked = askedKs(shape.config.model);
  const maxK = Math.min(MAX_CLUSTERS, shape.partRows[0]);
  // One cluster is the baseline, and the elbow is measured against the step from one to two.
  const solved = ascending([...asked, 1, asked.length > 1 ? 2 : 1].map((k) => Math.min(k, maxK)));
  const solving = planSolving(shape, solved);
  return { asked, solved, solving, passes: [...expectedSpacePasses(shape), ...solving.passes] };
}

type KmeansStrategy = ReturnType<typeof strategy>;

async function fit(
  rounds: Rounds,
  experiment: Experiment<KmeansSettings>,
  { asked, solved, solving }: KmeansStrategy,
): Promise<Fitted<ClusterPredictor>> {
  const { design, final } = experiment;
  refuseTooWide(experiment, solved);
  const fitted = await fitSpace(rounds, experiment);
  const outcome = await solve(rounds, experiment, fitted, solving, (solutions) => {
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

export const kmeans: Learner<KmeansSettings, ClusterPredictor, KmeansStrategy, "kmeans"> = {
  kinds: ["kmeans"],
  types: {
    kmeans: { label: "k-means", tasks: ["clustering"], keys: () => ["features.pca", "model.k", "model.iterations"] },
  },
  settings,
  features: "scaled",
  tasks: [sumScales, sumMoments, refineScales, sampleTask, searchTask, stepTask],
  conflict,
  candidates: ({ model }) => Math.min(MAX_CLUSTERS, askedKs(model).length),
  strategy,
  fit,
  scorer,
  explainer: clusterExplainer,
  exporters: { onnx: async (saved) => (await import("./onnx.ts")).toOnnx(saved) },
};
