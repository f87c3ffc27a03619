import type { FeatureBatch } from "../../features/batch.ts";
import type { Design } from "../../features/design.ts";
import { treeAdder } from "../../kernels/trees/forest.ts";
import { createLoss, type LossSpec } from "../../losses/index.ts";
import { classProbabilities } from "../../losses/probabilities.ts";
import type { Scorer } from "../learner.ts";
import { binRows, type Feature, type FittedFeature } from "./binning.ts";
import { type Ensemble, treesOf } from "./tree.ts";

/** The saved model: the features that its trees split, and the trees. */
export interface TreePredictor extends Ensemble {
  kind: "boosted-trees";
  loss: LossSpec;
  features: Feature[];
}

/** Keeps only the features that the trees split. */
export function predictorOf({ base, forest }: Ensemble, fitted: FittedFeature[], loss: LossSpec): TreePredictor {
  const used = [...new Set(forest.feature)].sort((a, b) => a - b);
  const renumbered = new Uint32Array(fitted.length);
  for (const [index, feature] of used.entries()) renumbered[feature] = index;
  const features = used.map((index) => {
    const { binCount: _binCount, typical: _typical, outOfFold: _outOfFold, ...feature } = fitted[index];
    return feature;
  });
  return {
    kind: "boosted-trees",
    loss,
    base,
    features,
    forest: { ...forest, feature: forest.feature.map((own) => renumbered[own]) },
  };
}

/** Gives a batch's scores before the link, offsets included. Output `k` of row `r` is at `k * rows + r`. */
export function rawScorer({ base, features, forest }: TreePredictor, design: Design): Scorer {
  const addTrees = treeAdder(treesOf(forest), features.length, base.length);
  return (batch: FeatureBatch) => {
    const { rows, offset } = batch;
    const scores = new Float64Array(base.length * rows);
    for (const [output, value] of base.entries()) scores.fill(value, output * rows, (output + 1) * rows);
    for (let row = 0; offset && row < rows; row++) scores[row] += offset[row];
    addTrees(binRows(features, design, batch, { start: 0, end: rows }), scores);
    return scores;
  };
}

export function treeScorer(predictor: TreePredictor, design: Design): Scorer {
  const [score, { link, metric }] = [rawScorer(predictor, design), createLoss(predictor.loss)];
  if (metric.name === "logLoss") return (batch) => classProbabilities(score(batch), batch.rows);
  return (batch) => link.invert(score(batch));
}
