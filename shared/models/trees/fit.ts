import { InputError } from "../../base/errors.ts";
import { count, grouped, quote, suggest } from "../../base/words.ts";
import type { Experiment as AnyExperiment, TargetPlan } from "../../features/experiment.ts";
import { createLoss, type LossSpec } from "../../losses/index.ts";
import { lossOf } from "../../losses/settings.ts";
import type { Rounds } from "../../pass/rounds.ts";
import type { Ref } from "../../pass/task.ts";
import type { Candidate, Params } from "../../results/result.ts";
import { bestIndex, candidateOf, finiteScore, type Score } from "../../search/candidates.ts";
import { edgeWarnings } from "../../search/edges.ts";
import { classWeightsFor } from "../class-weights.ts";
import type { Fitted } from "../learner.ts";
import { bestRounds, lossAfter, meanCurve } from "./early-stopping.ts";
import { type Binning, type ColumnOfFit, fitBins, MAX_READ_ROWS } from "./fit-bins.ts";
import { gainShares } from "./importance.ts";
import { partialDependence } from "./partial-dependence.ts";
import { predictorOf, type TreePredictor } from "./predictor.ts";
import { type BinnedFit, outputsOf } from "./problem.ts";
import { type Run, train } from "./schedule.ts";
import { candidatesOf, type Settings, type TreeSettings } from "./settings.ts";
import { columnWork, LABELS, maxRounds, rowsOfFit, type TreeStrategy } from "./strategy.ts";
import type { Progress } from "./trainer.ts";
import { type Ensemble, joinTrees, treesOf } from "./tree.ts";

type Experiment = AnyExperiment<TreeSettings>;

export const TYPE = "boosted-trees";
const CHARTED_COLUMNS = 40;
const EDGES = {
  trees: { limits: [1] },
  learningRate: { limits: [1] },
  maxLeaves: { limits: [2, 4096] },
  maxDepth: { limits: [1] },
  minLeafRows: { limits: [1] },
  lambda: { limits: [0] },
  subsample: { limits: [1] },
  colsample: { limits: [1] },
  randomSplits: { limits: [0, 1] },
};

const classesOf = ({ source: { rows } }: Experiment) => (rows.target?.kind === "class" ? rows.target.classes : []);

const commonestClasses = ({ classRows }: Experiment) =>
  [...classRows.keys()].sort((a, b) => classRows[b] - classRows[a] || a - b);

function directionsOf(experiment: Experiment): number[] {
  const monotone = new Map(Object.entries(experiment.config.model.monotone ?? {}));
  const names = experiment.design.dense.map(({ name }) => name);
  if (monotone.size > 0 && classesOf(experiment).length > 2) {
    throw new InputError(
      "model.monotone applies to regression and to two classes, and the target has more. Remove it.",
    );
  }
  const unknown = [...monotone.keys()].find((name) => !names.includes(name));
  if (unknown !== undefined) {
    throw new InputError(
      `model.monotone names ${quote(unknown)}, which is not among the number columns that are features. ${suggest(unknown, names)}`,
    );
  }
  return names.map((name) => (monotone.has(name) ? (monotone.get(name) === "increasing" ? 1 : -1) : 0));
}

/** A monotone column enters only as its number. Its calendar parts, or its levels as a code, would be free to turn. */
function columnsToBin({ design, config, folds, final }: Experiment): ColumnOfFit[] {
  const isFree = ({ column }: { column: string }) => !Object.hasOwn(config.model.monotone ?? {}, column);
  const inputOf = (term: number) => design.inputs[design.dense[term].factors[0]];
  return [...folds, final].flatMap(({ dense, slots }, fit) => [
    ...dense
      .filter((index) => inputOf(index).part === undefined || isFree(inputOf(index)))
      .map((index) => ({ fit, kind: "dense" as const, index })),
    ...slots
      .filter((index) => design.slots[index].sources.every(isFree))
      .map((index) => ({ fit, kind: "slots" as const, index })),
  ]);
}

/** Decides the bins of the folds and, last, of the final fit. */
async function binFits(rounds: Rounds, experiment: Experiment, loss: LossSpec) {
  const { source, blocks, classRows, config } = experiment;
  const fits = [...experiment.folds, experiment.final].map(({ training, validation }) => ({ training, validation }));
  const rows = fits.map((fit) => rowsOfFit(experiment, fit));
  const tableRows = blocks.reduce((sum, block) => sum + block.rows, 0);
  const cellBytes = blocks.reduce((sum, block) => sum + block.bytes, 0) / tableRows / source.columns.length;
  const binnings = await rounds.pass({
    task: fitBins,
    params: {
      source,
      blocks,
      loss,
      classes: commonestClasses(experiment),
      minLevelRows: config.features.minCount ?? 2,
      fits: fits.map(({ training }, fit) => ({ parts: training, rows: rows[fit].training })),
    },
    units: columnsToBin(experiment),
    label: LABELS.binning,
    reads: "data",
    size: () => columnWork(tableRows, cellBytes),
  });
  const binned: BinnedFit[] = [];
  for (const [index, fit] of fits.entries()) {
    const { features, target } = binnings.get(index) as Binning;
    const classWeights =
      config.model.classWeight && classWeightsFor(config.model, classesOf(experiment), target.classTotals);
    const weight = classWeights?.reduce((sum, own, k) => sum + own * target.classTotals[k], 0) ?? target.weight;
    const gradient = loss.name === "squared" || loss.name === "huber" ? target.largest : 1;
    const units = { weight: weight / target.rows || 1, gradient: gradient || 1 };
    binned.push({ ...fit, features: await rounds.save(features), rows: rows[index], units, classWeights });
  }
  const { target } = binnings.get(fits.length - 1) as Binning;
  const knowsMean = classRows.length === 0 && rows[fits.length - 1].training <= MAX_READ_ROWS;
  return {
    folds: binned.slice(0, -1),
    final: binned[fits.length - 1],
    targetMean: knowsMean ? target.sum / target.weight : undefined,
  };
}

/** The factor from a mean loss to its metric, in the target's units. */
function metricFactor({ source: { rows } }: Experiment, loss: LossSpec): number {
  const unit = loss.name === "squared" && rows.target?.kind === "number" ? rows.target.scale : 1;
  return createLoss(loss).metric.factor * unit * unit;
}

function scoreOf(experiment: Experiment, loss: LossSpec, { curves, targetVariance }: Progress, rounds: number): Score {
  const { name, factor } = createLoss(loss).metric;
  const mean = lossAfter(curves.validation, rounds);
  const value = finiteScore(mean * metricFactor(experiment, loss));
  if (name === "logLoss") return { logLoss: value, accuracy: lossAfter(curves.accuracy, rounds) };
  if (name !== "mse") return { [name]: value };
  const r2 = targetVariance > 0 ? 1 - finiteScore((factor * mean) / targetVariance) : Number(mean === 0);
  return { mse: value, rmse: Math.sqrt(value), r2 };
}

/** A candidate with its number of trees, and its folds that had validation rows. */
interface Validated {
  settings: Settings & { trees: number };
  folds: Progress[];
}

function validated(settings: Settings, all: Progress[]): Validated {
  const folds = all.filter(({ curves }) => curves.validation.length > 0);
  const trees = settings.trees ?? bestRounds(folds.map(({ curves }) => curves.objective));
  return { settings: { trees, ...settings }, folds };
}

function remarks(experiment: Experiment, { strategy, problem }: Run, asked: Settings, { settings }: Validated) {
  const rows = rowsOfFit(experiment, experiment.final).training;
  const outputs = outputsOf(problem.loss);
  const kept = `${count(settings.trees, "tree")}${outputs > 1 ? " for each class" : ""}`;
  const stopsEarly = asked.trees === undefined;
  const explanation = [
    stopsEarly && `Early stopping kept ${kept}, where the validation loss was lowest.`,
    strategy.stages !== undefined &&
      `The ${count(rows, "training row")} did not fit a trainer, which holds ${grouped(strategy.capacity)}. The trees were ` +
        "grown on fresh samples of them, drawn by gradient, which loses a little accuracy.",
  ];
  const warnings = [
    stopsEarly &&
      settings.trees >= 0.98 * maxRounds(asked, outputs) &&
      `The validation loss was still falling at ${kept}, where early stopping ends. A higher model.learningRate or ` +
        "model.maxLeaves, or a larger number in model.trees, may be better.",
  ];
  return {
    explanation: explanation.filter((line) => line !== false),
    warnings: warnings.filter((line) => line !== false),
  };
}

export async function fit(
  rounds: Rounds,
  experiment: Experiment,
  strategy: TreeStrategy,
): Promise<Fitted<TreePredictor>> {
  const { source, blocks, design, config } = experiment;
  const loss = lossOf(config.model, experiment.classRows.length);
  const run = { rounds, problem: { source, loss, directions: directionsOf(experiment) }, blocks, strategy };
  const { folds, final, targetMean } = await rounds.stage("bins", () => binFits(rounds, experiment, loss));
  const asked = candidatesOf(config, final.rows.training, final.units.weight);

  const trainings = asked.flatMap((settings) => folds.map((fold) => ({ fit: fold, settings })));
  const reached = await train(
    run,
    strategy.isFinalAlongside ? [...trainings, { fit: final, settings: asked[0] }] : trainings,
  );
  const all = asked.map((settings, index) =>
    validated(settings, reached.slice(index * folds.length, (index + 1) * folds.length)),
  );
  const candidates = all.map(({ settings, folds: own }): Candidate => {
    const scores = own.map((progress) => scoreOf(experiment, loss, progress, settings.trees));
    return candidateOf({ type: TYPE, params: settings as Params }, scores);
  });
  const metric = createLoss(loss).metric.name;
  const best = folds.length > 0 ? bestIndex(candidates, metric) : 0;
  const { settings } = all[best];
  const [last] = strategy.isFinalAlongside ? reached.slice(-1) : await train(run, [{ fit: final, settings }]);

  const { base, forest } = await rounds.load(last.ensemble as Ref<Ensemble>);
  const ensemble = { base, forest: joinTrees(treesOf(forest).slice(0, settings.trees * base.length)) };
  const features = await rounds.load(final.features);
  const predictor = predictorOf(ensemble, features, loss);
  const target = source.rows.target as TargetPlan;
  const shares = gainShares(predictor, design);
  const inMetric = (losses: number[]) =>
    losses.slice(1).map((mean) => finiteScore(mean * metricFactor(experiment, loss)));
  const validationCurves = all[best].folds.map(({ curves }) => curves.validation);
  const { explanation, warnings } = remarks(experiment, run, asked[best], all[best]);
  const edges = Object.entries(EDGES).filter(([key]) => config.model.trials === undefined && key in config.model);
  const linked = config.model.trees === undefined ? ["trees"] : [];
  return {
    predictor,
    summary: {
      type: TYPE,
      params: candidates[best].params,
      classes: experiment.task === "classification" ? classesOf(experiment) : undefined,
      importance: shares,
    },
    candidates,
    metric,
    history: {
      loss: inMetric(last.curves.training.slice(0, settings.trees + 1)),
      validationLoss: validationCurves.length > 0 ? inMetric(meanCurve(validationCurves)) : undefined,
      weights: {},
    },
    charts: {
      dependence: partialDependence({
        ensemble,
        features,
        design,
        loss,
        target,
        classes: commonestClasses(experiment),
      }),
      importance: {
        measure: "share of the gain of all splits",
        features: Object.entries(shares)
          .slice(0, CHARTED_COLUMNS)
          .map(([name, value]) => ({ name, value })),
      },
    },
    explanation,
    warnings: [
      ...warnings,
      ...edgeWarnings(
        candidates,
        candidates[best],
        metric,
        Object.fromEntries(edges.map(([key, rule]) => [key, { ...rule, linked }])),
      ),
    ],
    targetMean,
    constantScore: base.length === 1 && !final.classWeights ? base[0] : undefined,
  };
}
