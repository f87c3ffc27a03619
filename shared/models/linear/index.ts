import { hasManyRowsOrFeatures } from "../../features/plan/needs.ts";
import { refineScales } from "../../features/scaling.ts";
import { sumMoments } from "../../moments/gather.ts";
import type { Learner } from "../learner.ts";
import { linearExplainer } from "./contributions.ts";
import { fitOnMoments } from "./exact/index.ts";
import { PATH_LENGTH } from "./exact/search.ts";
import { gridOf } from "./grid.ts";
import { PATH_LENGTH as ITERATIVE_PATH } from "./iterative/choose-solver.ts";
import { encodeRows } from "./iterative/encode.ts";
import { fitIteratively } from "./iterative/index.ts";
import { sumGradients } from "./iterative/sum-pass.ts";
import { type LinearPredictor, scorer } from "./predictor.ts";
import { conflict, isSquared, type LinearSettings, settings, types } from "./settings.ts";
import { type LinearStrategy, strategy } from "./strategy.ts";

export const linear: Learner<LinearSettings, LinearPredictor, LinearStrategy, keyof typeof types> = {
  kinds: ["linear", "logistic"],
  types,
  settings,
  features: "scaled",
  tasks: [sumMoments, refineScales, encodeRows, sumGradients],
  conflict,
  // The data may shorten a default path, so this counts the longest.
  candidates(config, task) {
    const length = (l1Ratio: number) =>
      task !== "regression" || !isSquared(config.model)
        ? ITERATIVE_PATH.long
        : l1Ratio > 0
          ? PATH_LENGTH.lasso
          : PATH_LENGTH.ridge;
    const path = (l1Ratio: number) => [...new Array(length(l1Ratio)).keys()];
    return gridOf({ config: { ...config, features: { ...config.features, pca: undefined } }, task }, { path }).length;
  },
  // Moments make the folds of least squares cheap on any number of rows.
  isLarge: ({ model }, size) =>
    size.task === "regression" && isSquared(model)
      ? size.features > (model.type === "auto" ? 1000 : 2500)
      : hasManyRowsOrFeatures(size),
  // Without an intercept, a constant column takes its place.
  usesConstants: ({ model }) => model.intercept === false,
  strategy,
  fit(rounds, experiment, chosen) {
    if (chosen.method === "iterative") return fitIteratively(rounds, experiment, chosen);
    return rounds.stage("linear models", () => fitOnMoments(rounds, experiment));
  },
  // The best penalty on the summed loss hardly moves with more rows, so that on the mean loss falls.
  scaleUp({ model }, params, share) {
    const rescales = typeof params.lambda === "number" && !model.lambda && model.lambdaScale !== "sum";
    return rescales ? { ...params, lambda: Number((Number(params.lambda) * share).toPrecision(3)) } : params;
  },
  scorer,
  explainer: linearExplainer,
  exporters: { onnx: async (saved) => (await import("./onnx.ts")).toOnnx(saved) },
};
