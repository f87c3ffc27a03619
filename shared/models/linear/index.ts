import { InputError } from "../../base/errors.ts";
import type { ExperimentShape } from "../../features/experiment.ts";
import { hasManyRowsOrFeatures } from "../../features/plan/needs.ts";
import { expectedScaling } from "../../features/scaling.ts";
import { expectedMoments } from "../../moments/gather.ts";
import { fitsInMoments, tooWideError } from "../../moments/shape.ts";
import type { Rounds } from "../../pass/rounds.ts";
import type { Learner, Strategy } from "../learner.ts";
import { fitOnMoments } from "./fit.ts";
import { families } from "./grid.ts";
import { type LinearPredictor, scoreLines } from "./line.ts";
import { fitLogistic } from "./logistic/index.ts";
import { type LogisticPredictor, logisticScorer } from "./logistic/scorer.ts";
import type { Experiment } from "./settings.ts";
import { conflict, type LinearSettings, settings, types } from "./settings.ts";
import { fitIteratively, iterativeTasks } from "./wide/index.ts";

function refuseWide(experiment: Experiment): void {
  const { model, features, split } = experiment.config;
  if (features.pca) throw tooWideError(experiment, "features.pca");
  if (split.nested) throw tooWideError(experiment, "split.nested");
  if (model.solver === "newton") throw tooWideError(experiment, "model.solver: newton");
}

function fitByPasses(rounds: Rounds, experiment: Experiment) {
  const { model, split } = experiment.config;
  const isWide = !fitsInMoments(experiment);
  if (isWide) refuseWide(experiment);
  if (split.nested) {
    const solver = model.solver === "lbfgs" ? "lbfgs" : "minibatch on this many files";
    throw new InputError(
      `split.nested works on moments, which model.solver: ${solver} does not use. Remove one of the two.`,
    );
  }
  // With so many weights, a fit without a penalty would take the most passes and not win.
  const penalties = families(model).filter(({ type }) => !(isWide && model.type === "auto" && type === "linear"));
  return fitIteratively(rounds, experiment, { loss: "squared", penalties });
}

export interface LinearStrategy extends Strategy {
  onMoments: boolean;
}

function strategy(shape: ExperimentShape<LinearSettings>): LinearStrategy {
  const { config, task, design, fileCount, partRows } = shape;
  const { solver } = config.model;
  if (task === "regression" && solver !== "lbfgs" && fitsInMoments(shape, solver === "minibatch" ? fileCount : 1)) {
    return { onMoments: true, passes: [expectedMoments(design, partRows.length), ...expectedScaling(shape)] };
  }
  const secondsPerRow = (design.dense.length + design.slots.length) * 2e-8;
  const passes = [
    { label: "encoding rows", rounds: 1, secondsPerRow },
    { label: "L-BFGS", rounds: 60, secondsPerRow, estimated: true },
  ];
  return { onMoments: false, passes };
}

export const linear: Learner<LinearSettings, LinearPredictor | LogisticPredictor, LinearStrategy, keyof typeof types> =
  {
    kinds: ["linear", "logistic"],
    types,
    settings,
    features: "scaled",
    tasks: iterativeTasks,
    conflict,
    candidates({ model }, task) {
      const size = (axis: number[] | undefined) => new Set(axis).size || 1;
      const penalties =
        task === "regression"
          ? families(model).map(({ lambda }) => lambda)
          : [...new Set(model.l1Ratio ?? [0])].map(() => model.lambda);
      const perSchedule = penalties.reduce((sum, lambda) => sum + (lambda ? size(lambda) : 21), 0);
      return perSchedule * size(model.learningRate) * size(model.iterations);
    },
    // Moments make a regression's folds cheap on any number of rows.
    isLarge: ({ model }, size) =>
      size.task === "regression" ? size.features > (model.type === "auto" ? 1000 : 2500) : hasManyRowsOrFeatures(size),
    // Without an intercept, a constant column takes its place.
    usesConstants: ({ model }) => model.intercept === false,
    strategy,
    fit(rounds, experiment, { onMoments }) {
      if (onMoments) return rounds.stage("linear models", () => fitOnMoments(rounds, experiment));
      return experiment.task === "regression" ? fitByPasses(rounds, experiment) : fitLogistic(rounds, experiment);
    },
    // The best penalty on the summed loss hardly moves with more rows, so that on the mean loss falls.
    scaleUp({ model }, params, share) {
      const rescales = typeof params.lambda === "number" && !model.lambda && model.lambdaScale !== "sum";
      return rescales ? { ...params, lambda: Number((Number(params.lambda) * share).toPrecision(3)) } : params;
    },
    scorer(predictor, design) {
      if (predictor.kind === "logistic") return logisticScorer(predictor, design);
      const lines = [predictor];
      return (batch) => scoreLines(design, lines, batch);
    },
    exporters: { onnx: async (saved) => (await import("./onnx.ts")).toOnnx(saved) },
  };
