import type { FeatureBatch } from "../../features/batch.ts";
import type { Design } from "../../features/design.ts";
import { treeAdder } from "../../kernels/trees/forest.ts";
import { createLoss, type LossSpec } from "../../losses/index.ts";
import type { Scorer } from "../learner.ts";
import { binRows, type Feature, type FittedFeature } from "./binning.ts";
import { classProbabilities } from "./probabilities.ts";
import { type Ensemble, joinTrees, treesOf } from "./tree.ts";

/** The saved model: the features that its trees split, and the trees. */
export interface TreePredictor extends Ensemble {
  kind: "boosted-trees";
  loss: LossSpec;
  features: Feature[];
}

/** Keeps the first `rounds` rounds of boosting, and the features that they use. */
export function predictorOf(
  ensemble: Ensemble,
  rounds: number,
  fitted: FittedFeature[],
  loss: LossSpec,
): TreePredictor {
  const forest = joinTrees(treesOf(ensemble.forest).slice(0, rounds * ensemble.base.length));
  const used = [...new Set(forest.feature)].sort((a, b) => a - b);
  const renumbered = new Uint32Array(fitted.length);
  for (const [index, feature] of used.entries()) renumbered[feature] = index;
  forest.feature = forest.feature.map((feature) => renumbered[feature]);
  const features = used.map((index) => {
    const { binCount: _binCount, outOfFold: _outOfFold, ...feature } = fitted[index];
    return feature;
  });
  return { kind: "boosted-trees", loss, base: ensemble.base, features, forest };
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
