import { InputError } from "../../base/errors.ts";
import type { Experiment } from "../../features/experiment.ts";
import { refineScales } from "../../features/scaling.ts";
import type { Rounds } from "../../pass/rounds.ts";
import type { Learner } from "../learner.ts";
import { sumMoments } from "../moments/gather.ts";
import { fitsInMoments, tooWideError } from "../moments/shape.ts";
import { fitIteratively } from "../wide/index.ts";
import { fitOnMoments } from "./fit.ts";
import { families, hasChoice, LINEAR_TYPES } from "./grid.ts";
import { type LinearPredictor, scoreLines } from "./line.ts";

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

export const linear: Learner<LinearPredictor> = {
  name: "linear",
  task: "regression",
  types: LINEAR_TYPES,
  tasks: [sumMoments, refineScales],
  hasChoice,
  fit(rounds, experiment) {
    const { solver } = experiment.config.model;
    const files = solver === "minibatch" ? experiment.files.length : 1;
    if (solver === "lbfgs" || !fitsInMoments(experiment, files)) return fitByPasses(rounds, experiment);
    return rounds.stage("linear models", () => fitOnMoments(rounds, experiment));
  },
  scorer(predictor, design) {
    const lines = [predictor];
    return (batch) => scoreLines(design, lines, batch);
  },
};
