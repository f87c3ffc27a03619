import type { Learner } from "../learner.ts";
import { drawSample } from "./draw-sample.ts";
import { fit, TYPE } from "./fit.ts";
import { fitBins } from "./fit-bins.ts";
import { type TreePredictor, treeScorer } from "./predictor.ts";
import { candidatesOf, settings, type TreeSettings } from "./settings.ts";
import { strategy, type TreeStrategy } from "./strategy.ts";
import { trainer } from "./trainer.ts";

const KEYS = [
  ...["trees", "learningRate", "maxLeaves", "maxDepth", "minLeafRows", "lambda", "subsample", "colsample"],
  ...["monotone", "trials", "rowsInMemory"],
].map((key) => `model.${key}`);

/** Any number of rows gives the same number of candidates. */
const SOME_ROWS = 10_000;

export const boostedTrees: Learner<TreeSettings, TreePredictor, TreeStrategy, typeof TYPE> = {
  kinds: [TYPE],
  types: {
    [TYPE]: {
      label: "Boosted trees",
      tasks: ["regression", "classification"],
      keys: (task) => [...KEYS, ...(task === "classification" ? ["model.classWeight"] : [])],
    },
  },
  settings,
  features: "binned",
  tasks: [fitBins, drawSample, trainer],
  competes: () => false,
  // Under early stopping, each number of trees is a candidate.
  candidates: (config) => Math.max(candidatesOf(config, SOME_ROWS).length, config.model.trees ? 1 : 2),
  strategy,
  fit,
  scorer: treeScorer,
};
