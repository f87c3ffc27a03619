// A trainer is a task that holds a fit's binned rows and grows trees on all its threads. It stops before its time is up
// and leaves its trees in the store. The next one replays them onto the scores, and goes on exactly where it stopped.
import { setImmediate } from "node:timers/promises";
import { encode } from "../../base/codec.ts";
import { examples } from "../../features/examples.ts";
import type { FeatureShape } from "../../kernels/trees/histograms.ts";
import type { BinnedRows, Role } from "../../kernels/trees/rows.ts";
import type { Ref, Task, TaskContext } from "../../pass/task.ts";
import type { Block } from "../../table/types.ts";
import { type FittedFeature, rowsInParts } from "./binning.ts";
import { Booster, type Curves } from "./booster.ts";
import { trainerShape } from "./capacity.ts";
import { readSample, type Sample } from "./draw-sample.ts";
import { hasStalled } from "./early-stopping.ts";
import type { Team } from "./jobs.ts";
import { type BinnedFit, outputsOf, type Problem, rowBinner } from "./problem.ts";
import { type ImportanceRule, importanceRule, spreadRows } from "./sampling.ts";
import type { Settings } from "./settings.ts";
import { withTeam } from "./team.ts";
import { type Ensemble, joinTrees, treesOf } from "./tree.ts";

/** Without a host's limit a trainer still reports this often, so that a kill loses little. */
const MAX_MILLISECONDS = 15 * 60_000;
/** How often it lets signals in. */
const PAUSE_MILLISECONDS = 100;
/** In units of the mean weight, as in LightGBM: the least curvature of a leaf, and the smoothing of levels. */
const MIN_CURVATURE = 1e-3;
const LEVEL_SMOOTHING = 10;
/** The rows whose terms decide how the next sample is drawn. */
const PROBED_ROWS = 2 ** 16;

/** How far a training has come. */
export interface Progress {
  /** Unset before the first round of boosting, and once nobody needs the trees. */
  ensemble?: Ref<Ensemble>;
  curves: Curves;
  /** The validation loss has stopped falling. */
  stalled: boolean;
  /** The weighted variance of the validation rows' targets. */
  targetVariance: number;
  /** How to draw the next sample. */
  rule?: ImportanceRule;
}

export const roundsOf = ({ curves }: Pick<Progress, "curves">) => Math.max(0, curves.training.length - 1);

export interface TrainerOrder {
  fit: BinnedFit;
  settings: Settings;
  progress: Progress;
  /** The round of boosting after which to stop. */
  until: number;
  /** It also stops after this many rounds without a gain on the validation rows. */
  patience?: number;
  /** Whether the trees are needed once `until` is reached. */
  keepsTrees: boolean;
  /** Where the rows do not fit: the sample, how many trees its scores hold, and the share of rows to draw next. */
  stage?: { sample: Sample; scoredTrees: number; nextShare: number };
}

interface Params {
  problem: Problem;
  blocks: Block[];
}

type Rows = { role: Role; rows: BinnedRows; counts?: Float64Array };

async function* allRows({ problem, blocks }: Params, fit: BinnedFit, context: TaskContext): AsyncGenerator<Rows> {
  const binner = rowBinner(problem, fit, await context.load(problem.source.design), await context.load(fit.features));
  for await (const batch of examples(problem.source, blocks, context)) {
    for (const role of ["training", "validation"] as const) {
      const rows = rowsInParts(batch, fit[role]);
      if (rows.length > 0) yield { role, rows: binner(batch, role, rows) };
    }
  }
}

/** Adds the rows to the booster, and gives for how many rows each of the `probed` training rows stands. */
async function load(booster: Booster, source: AsyncIterable<Rows>, probed: Uint32Array): Promise<Float64Array> {
  const probedCounts = new Float64Array(probed.length);
  let next = 0;
  for await (const { role, rows, counts } of source) {
    const first = booster.held[role];
    booster.add(role, rows);
    for (; counts && probed[next] < first + counts.length; next++) probedCounts[next] = counts[probed[next] - first];
  }
  booster.seal();
  return probedCounts;
}

function variance({ rows }: Team, count: number): number {
  const { targets, weights } = rows.validation;
  let [total, mean, squares] = [0, 0, 0];
  for (let row = 0; row < count; row++) {
    const [weight, deviation] = [weights ? weights[row] : 1, targets[row] - mean];
    total += weight;
    mean += (weight / total) * deviation;
    squares += weight * deviation * (targets[row] - mean);
  }
  return count > 0 ? squares / total : 0;
}

async function boost(team: Team, params: Params, order: TrainerOrder, context: TaskContext, deadline: number) {
  const { problem } = params;
  const { fit, settings, progress, until, patience, stage } = order;
  const outputs = outputsOf(problem.loss);
  const booster = new Booster(team, settings, fit.units, problem.source.rows.seed);
  const probed = spreadRows(stage?.sample.rows.training ?? 0, PROBED_ROWS);
  const counts = await load(
    booster,
    stage ? readSample(context.store, stage.sample) : allRows(params, fit, context),
    probed,
  );

  const earlier = progress.ensemble && (await context.load(progress.ensemble));
  const base = earlier?.base ?? booster.bestConstants();
  const trees = earlier ? treesOf(earlier.forest) : [];
  const scored = stage?.scoredTrees ?? 0;
  if (scored === 0) booster.addConstants(base);
  for (let index = scored; index < trees.length; index++) booster.addTree(trees[index], index % outputs);
  const curves = structuredClone(progress.curves);
  booster.evaluate(earlier ? undefined : curves);

  let [stalled, paused, longest] = [false, Date.now(), 0];
  do {
    const started = Date.now();
    for (let output = 0; output < outputs; output++) {
      trees.push(booster.grow(trees.length));
      if (Date.now() - paused < PAUSE_MILLISECONDS) continue;
      await setImmediate();
      paused = Date.now();
    }
    booster.evaluate(curves);
    const rows = booster.held.validation;
    stalled = patience !== undefined && (rows === 0 || hasStalled(curves.objective, rows, patience));
    longest = Math.max(longest, Date.now() - started);
  } while (!stalled && roundsOf({ curves }) < until && Date.now() + 2 * longest < deadline);

  const terms = stage && booster.termsOf(probed, [...base.keys()]);
  const rule = stage && terms && importanceRule(terms, probed.length, stage.nextShare, counts);
  return { base, trees, curves, stalled, rule, targetVariance: variance(team, booster.held.validation) };
}

function shapeOf(feature: FittedFeature, { directions }: Problem): FeatureShape {
  const direction = feature.kind === "number" ? directions[feature.term] : 0;
  return { bins: feature.binCount, categorical: feature.kind === "levels", direction };
}

async function train(params: Params, order: TrainerOrder, context: TaskContext, prefix: string): Promise<Progress> {
  const deadline = Math.min(context.deadline, Date.now() + MAX_MILLISECONDS);
  const { problem } = params;
  const { fit, settings, stage } = order;
  const features = (await context.load(fit.features)).map((feature) => shapeOf(feature, problem));
  const table = {
    features: features.length,
    outputs: outputsOf(problem.loss),
    weighted: stage !== undefined || problem.source.rows.weight !== undefined || fit.classWeights !== undefined,
    maxLeaves: settings.maxLeaves,
  };
  const limits = {
    lambda: settings.lambda / fit.units.weight,
    minRows: settings.minLeafRows,
    minCurvature: MIN_CURVATURE,
    levelSmoothing: LEVEL_SMOOTHING,
  };
  const { base, trees, ...progress } = await withTeam(
    trainerShape(table, stage?.sample.rows ?? fit.rows, context.threads),
    { features, limits, loss: problem.loss, classWeights: fit.classWeights },
    (team) => boost(team, params, order, context, deadline),
  );
  if (progress.stalled || (roundsOf(progress) >= order.until && !order.keepsTrees)) return progress;
  // Two attempts may come unequally far. Each names its object by how far, so that its total stays true.
  const address = `${prefix}-trees-${trees.length}`;
  await context.store.write(address, encode({ base, forest: joinTrees(trees) } satisfies Ensemble));
  return { ...progress, ensemble: { address } };
}

export const trainer: Task<Params, TrainerOrder, Progress[]> = {
  name: "trees-train",
  async run(params, orders, context) {
    const reached: Progress[] = [];
    for (const order of orders)
      reached.push(await train(params, order, context, `${context.outputPrefix}-${reached.length}`));
    return reached;
  },
  merge: (earlier, later) => [...earlier, ...later],
};
