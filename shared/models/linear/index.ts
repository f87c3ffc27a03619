import { refineScales } from "../../features/scaling.ts";
import type { Learner } from "../learner.ts";
import { sumMoments } from "../moments/gather.ts";
import { fitsInMoments, tooWideError } from "../moments/shape.ts";
import { fitOnMoments } from "./fit.ts";
import { hasChoice, LINEAR_TYPES } from "./grid.ts";
import { type LinearPredictor, scoreLines } from "./line.ts";

export const linear: Learner<LinearPredictor> = {
  name: "linear",
  task: "regression",
  types: LINEAR_TYPES,
  tasks: [sumMoments, refineScales],
  hasChoice,
  fit(rounds, experiment) {
    if (!fitsInMoments(experiment)) throw tooWideError(experiment, "model.type");
    return rounds.stage("linear models", () => fitOnMoments(rounds, experiment));
  },
  scorer: (predictor, design) => (batch) => scoreLines(design, [predictor], batch),
};
