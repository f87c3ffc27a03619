// Any loss by iteration: one pass encodes the rows, and each step of the optimiser takes another.

import { InputError } from "../../../base/errors.ts";
import { count } from "../../../base/words.ts";
import { isPenalised } from "../../../optimize/optimizer.ts";
import type { Rounds } from "../../../pass/rounds.ts";
import type { History } from "../../../results/result.ts";
import { alongAxis } from "../../../search/candidates.ts";
import { pooled } from "../../../summaries/spread.ts";
import { describe } from "../describe.ts";
import { type FinalFit, placeName } from "../final-fit.ts";
import { penaltyOf } from "../grid.ts";
import { type Experiment, isSquared, lossFor, takesSteps } from "../settings.ts";
import type { IterativeStrategy } from "../strategy.ts";
import type { TrialFit } from "./batch.ts";
import { newtonObstacle } from "./choose-solver.ts";
import { columnFeatures, columnOf } from "./columns.ts";
import { columnWeights, headSize, ownFactor, toOriginalUnits } from "./coordinates.ts";
import { infer } from "./inference.ts";
import { constantScore } from "./null-model.ts";
import { type Context, prepare } from "./prepare.ts";
import { sampledFrequencies } from "./sample.ts";
import { type SearchResult, search } from "./search.ts";
import { hasDiverged, loggedSteps, solutionOf } from "./trials.ts";
import { isSeparated, warningsOf } from "./warnings.ts";

/**
 * The folds of a default path have only to tell its penalties apart. A classifier's standard errors come from the
 * Hessian before Newton's last step, which must therefore be tiny.
 */
const TOLERANCE = { usual: 1e-9, defaultFolds: 1e-5, errors: 1e-14 };

function problemsOf({ experiment, coordinates, scales, pca }: Context, { solverFor }: IterativeStrategy) {
  const { model, features } = experiment.config;
  const { problems, solver } = solverFor({
    coordinates: (fit, components) => coordinates[fit][components ? (features.pca?.indexOf(components) ?? 0) : 0],
    scales,
    components: pca?.bases.at(-1)?.pca?.variances.length,
  });
  const obstacle = model.solver === "newton" && newtonObstacle(experiment, problems);
  if (obstacle) throw new InputError(`model.solver: newton ${obstacle}. Use lbfgs, or fewer features.`);
  const loss = lossFor(experiment);
  const smoothing = loss.smoothing && !takesSteps(model) ? scales.smoothing : undefined;
  const fits = problems.map((problem): TrialFit => {
    const { setting, final, coordinates: own } = problem;
    const needsHessian = final && setting.lambda === 0 && solver.method === "newton";
    const tolerance = needsHessian && experiment.task === "classification" ? TOLERANCE.errors : TOLERANCE.usual;
    return {
      ...problem,
      ...penaltyOf(model, setting, own.weight),
      outputs: own.outputs,
      rows: own.rows,
      iterations: setting.iterations ?? solver.maxSteps,
      learningRate: setting.learningRate ?? 0,
      tolerance: setting.automatic && !final ? TOLERANCE.defaultFolds : tolerance,
      logScale: loss.link.name !== "identity",
      minObjective: scales.minObjective,
      needsHessian,
      smoothing,
    };
  });
  return { solver, fits };
}

/** The final fit's steps, and beside them the folds' mean validation loss if they took as many. */
async function historyOf(
  context: Context,
  { winner, solver }: SearchResult,
  fit: FinalFit,
): Promise<History | undefined> {
  const [steps, ...folds] = await Promise.all([winner.final, ...winner.folds].map((own) => loggedSteps(context, own)));
  if (steps.length === 0) return undefined;
  const validationLoss = steps.map(
    (_, step) => folds.reduce((sum, fold) => sum + fold[step]?.validationLoss, 0) / folds.length,
  );
  const trace = (place: number, i: number) => [
    placeName(fit, place, Boolean(fit.basis)),
    steps.map((step) => step.weights[i] + 0),
  ];
  return {
    loss: steps.map((step) => step.objective),
    ...(!solver.pilots && validationLoss.every(Number.isFinite) && { validationLoss }),
    weights: Object.fromEntries(winner.final.solved?.traced?.map(trace) ?? []),
  };
}

async function finalFitOf(context: Context, result: SearchResult, metric: string): Promise<Omit<FinalFit, "errors">> {
  const { experiment, maps, stats, pca } = context;
  const { trials, winner, solution, candidates, best } = result;
  const { coordinates, outputs, setting } = winner.final;
  const [map, { slots, bags }] = [maps[coordinates.map], experiment.design];
  const sample = await context.rounds.load(stats.sample);
  const weightsOf = async (fit: TrialFit) => {
    const { weights } = await solutionOf(context, fit);
    return toOriginalUnits(columnWeights(fit.coordinates, weights), map, fit.coordinates, fit.l1);
  };
  const settings = trials.map((trial) => trial.setting);
  const along = alongAxis(settings, setting, "lambda").map((own) => trials[settings.indexOf(own)]);
  // The path is drawn from the final fits if they all were made, and else from the first fold.
  const path = along.map(({ final, folds }) => (along.every((trial) => trial.final.solved) ? final : folds[0]));
  const { squares, weight } = pooled(stats.scales.spreads);
  const head = Array.from({ length: pca ? 0 : headSize(coordinates) - 1 }, (_, j) => 1 + j);
  return {
    ...{ experiment, setting, candidates, best, metric, outputs, basis: pca?.bases.at(-1) },
    features: columnFeatures(map),
    isTargetConstant: experiment.task === "regression" && squares[experiment.design.dense.length] === 0,
    weights: await weightsOf(winner.final),
    coordinates: solution.weights.subarray(outputs),
    references: isPenalised(winner.final) ? [] : coordinates.references,
    constants: head.filter((column) => ownFactor(coordinates, column) === 0),
    effects: {
      measure: "weight of a level, or of one standard deviation",
      units: Float64Array.from(map.dense, (term) => Math.sqrt(squares[term] / weight)),
    },
    frequencies: [...map.slots, ...bags.map((_, bag) => slots.length + bag)].map((term) =>
      sampledFrequencies(sample, term).flatMap(([feature, frequency]) => {
        const column = columnOf(map, feature);
        return column === undefined ? [] : [[column, frequency] as [number, number]];
      }),
    ),
    path: path
      .filter((fit) => fit?.coordinates.map === coordinates.map)
      .map((fit) => ({ lambda: fit.setting.lambda, weights: () => weightsOf(fit) })),
  };
}

export async function fitIteratively(rounds: Rounds, experiment: Experiment, strategy: IterativeStrategy) {
  const context = await prepare(rounds, experiment, strategy.loss);
  const { solver, fits } = problemsOf(context, strategy);
  const metric = lossFor(experiment).metric.name;
  const result = await search(context, solver, fits, metric);
  const { winner, solution } = result;
  if ([...winner.folds, winner.final].some(hasDiverged)) {
    throw new InputError(
      `Gradient descent diverged at model.learningRate ${winner.setting.learningRate}. Lower it, or remove model.solver.`,
    );
  }
  const errors = isSeparated(winner.final) ? undefined : await infer(context, result);
  const fit = { ...(await finalFitOf(context, result, metric)), errors };
  const steps = winner.final.solved?.steps ?? 0;
  const { task, config, final } = experiment;
  const stats = { ...context.stats, sample: await rounds.load(context.stats.sample) };
  const early = config.model.earlyStopping && solution.converged === undefined ? ", and stopped early" : "";
  const constant = task === "regression" ? constantScore(experiment, stats, final.training) : undefined;
  return describe(fit, {
    summary: { steps, converged: solution.converged, ...errors?.summary },
    history: await historyOf(context, result, fit),
    charts: { correlation: context.pca?.correlation },
    explanation: [
      `${solver.name} fitted ${count(fit.coordinates.length, "weight")} in ${count(steps, "step")}${early}.`,
    ],
    warnings: warningsOf(fit, result, errors),
    encodedBlocks: context.stats.blocks,
    ...(isSquared(config.model) && config.offset === undefined
      ? { targetMean: constant }
      : { constantScore: constant }),
  });
}
