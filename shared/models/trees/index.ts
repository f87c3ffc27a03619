import { LOSS_KEYS, lossConflict } from "../../losses/settings.ts";
import type { Learner } from "../learner.ts";
import { forestExplainer, secondsToExplain } from "./contributions.ts";
import { drawSample } from "./draw-sample.ts";
import { fit, TYPE } from "./fit.ts";
import { fitBins } from "./fit-bins.ts";
import { type TreePredictor, treeScorer } from "./predictor.ts";
import { candidatesOf, settings, type TreeSettings } from "./settings.ts";
import { strategy, type TreeStrategy } from "./strategy.ts";
import { trainer } from "./trainer.ts";

const KEYS = [
  ...["trees", "learningRate", "maxLeaves", "maxDepth", "minLeafRows", "lambda", "subsample", "colsample"],
  ...["randomSplits", "monotone", "trials", "rowsInMemory"],
].map((key) => `model.${key}`);

const OWN_KEYS = [...KEYS, ...LOSS_KEYS, "model.classWeight"];

/** Any number of rows gives the same number of candidates. */
const SOME_ROWS = 10_000;
/** Past this many training rows, validation takes one holdout in place of five folds. */
const HOLDOUT_ROWS = { single: 10_000, search: 50_000 };

export const boostedTrees: Learner<TreeSettings, TreePredictor, TreeStrategy, typeof TYPE> = {
  kinds: [TYPE],
  types: {
    [TYPE]: {
      label: "Boosted trees",
      tasks: ["regression", "classification"],
      keys: (task) => [
        ...KEYS,
        "offset",
        ...(task === "classification" ? ["model.classWeight"] : [...LOSS_KEYS, "exposure"]),
      ],
    },
  },
  settings,
  features: "binned",
  tasks: [fitBins, drawSample, trainer],
  bindingKeys: ["model.monotone"],
  // The penalty and the rate of a linear model mean something else here.
  yieldsTo: (key) =>
    key.startsWith("model.") && (!OWN_KEYS.includes(key) || key === "model.lambda" || key === "model.learningRate"),
  conflict: lossConflict,
  // Under early stopping, each number of trees is a candidate.
  candidates: (config) => Math.max(candidatesOf(config, SOME_ROWS).length, config.model.trees ? 1 : 2),
  // One holdout places the end of a flat learning curve well enough. Telling candidates apart takes more rows.
  isLarge: (config, { rows }) =>
    rows > (candidatesOf(config, rows).length > 1 ? HOLDOUT_ROWS.search : HOLDOUT_ROWS.single),
  strategy,
  fit,
  scorer: treeScorer,
  explainer: forestExplainer,
  secondsToExplain,
  exporters: {
    onnx: async (saved) => (await import("./onnx.ts")).toOnnx(saved),
    lightgbm: async (saved) => (await import("./lightgbm.ts")).toLightgbm(saved),
  },
};
