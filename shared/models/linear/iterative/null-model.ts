// The best model that ignores the features. Every fit starts from it.
import { InputError } from "../../../base/errors.ts";
import type { Fit } from "../../../features/experiment.ts";
import { allocateTerms, totalLoss } from "../../../losses/index.ts";
import { totalWeight, weightedSum } from "../../../losses/loss.ts";
import type { Penalty } from "../../../optimize/optimizer.ts";
import { MAX_LOG_LOSS } from "../../../summaries/class-scores.ts";
import { pooled } from "../../../summaries/spread.ts";
import { classWeightsFor } from "../../class-weights.ts";
import { classNames } from "../final-fit.ts";
import { type Experiment, isSquared, lossFor, takesSteps } from "../settings.ts";
import type { EncodingStats } from "./encode.ts";
import { sampledRows } from "./sample.ts";

/** The first smoothing of a loss with kinks, as a multiple of the null model's mean loss. */
const FIRST_SMOOTHING = 2.5;
/** As a share of the same. Rounding hides gains that are much smaller than the tolerance times this. */
const MIN_OBJECTIVE = 1e-5;

const sumOver = (parts: number[], value: (part: number) => number) => parts.reduce((sum, part) => sum + value(part), 0);

/** The best constant for a regression: exact where sums give it, and else that of the sample. */
export function constantScore(
  experiment: Experiment,
  stats: Pick<EncodingStats, "meanSums" | "sample">,
  parts: number[],
): number {
  const loss = lossFor(experiment);
  if (loss.meanSums) {
    const [numerator, denominator] = [0, 1].map((i) => sumOver(parts, (part) => stats.meanSums[2 * part + i]));
    return loss.link.apply(numerator / denominator);
  }
  const rows = sampledRows(stats.sample, parts);
  return rows ? loss.bestConstant(rows)[0] : 0;
}

export function nullModel(experiment: Experiment, stats: EncodingStats, { training }: Fit) {
  const { model } = experiment.config;
  const classes = experiment.classRows.length || 1;
  const totals = Array.from({ length: classes }, (_, k) =>
    sumOver(training, (part) => stats.classWeights[part * classes + k]),
  );
  const classWeights = model.classWeight && Float64Array.from(classWeightsFor(model, classNames(experiment), totals));
  const weights = totals.map((own, k) => own * (classWeights?.[k] ?? 1));
  const weight = weights.reduce((sum, own) => sum + own);
  if (weight === 0) {
    throw new InputError("No rows are left to fit on once some are held out. Check split, and any outlier settings.");
  }
  const outputs = classes > 2 ? classes : 1;
  const [origin, rows] = [new Float64Array(outputs), sumOver(training, (part) => experiment.partRows[part])];
  const start = { outputs, classWeights, rows, weight, origin, fixedOutputs: [] };
  // Descent on the squared loss starts from 0, as it does on moments.
  if (model.intercept === false || (classes === 1 && isSquared(model) && takesSteps(model))) return start;
  if (classes === 1) {
    // Under a log link, a target that is always 0 has no optimum, like a class without rows.
    const isZero =
      lossFor(experiment).link.name === "log" && sumOver(training, (part) => stats.meanSums[2 * part]) === 0;
    return {
      ...start,
      origin: origin.fill(constantScore(experiment, stats, training)),
      fixedOutputs: isZero ? [0] : [],
    };
  }
  const logs = Float64Array.from(weights, (own) => (own > 0 ? Math.log(own / weight) : -MAX_LOG_LOSS));
  const absent = [...weights.keys()].filter((k) => weights[k] === 0);
  if (classes > 2) return { ...start, origin: logs, fixedOutputs: absent };
  const sampled = sampledRows(stats.sample, training);
  const meanOffset = sampled ? weightedSum(sampled.offsets, sampled.weights) / totalWeight(sampled) : 0;
  return { ...start, origin: origin.fill(logs[1] - logs[0] - meanOffset), fixedOutputs: absent.length > 0 ? [0] : [] };
}

/** The sizes that suit a loss on the rows at hand. The penalties are multiples of those that suit log loss. */
export interface LossScales extends Penalty {
  smoothing?: number;
  minObjective: number;
}

export function lossScales(experiment: Experiment, stats: EncodingStats, origin: number): LossScales {
  const { task, config, design, final } = experiment;
  const [loss, rows] = [lossFor(experiment), sampledRows(stats.sample, final.training)];
  if (task === "classification") return { l1: 1, l2: 1, minObjective: 0 };
  if (isSquared(config.model) || !rows) {
    const { squares, weight } = pooled(stats.scales.spreads);
    return { l1: 2 * (Math.sqrt(squares[design.dense.length] / weight) || 1), l2: 5, smoothing: 1, minObjective: 0 };
  }
  const { targets, weights, offsets } = rows;
  const [scores, terms] = [offsets.map((offset) => offset + origin), allocateTerms(targets.length)];
  const meanLoss = totalLoss(loss, scores, targets, weights) / totalWeight(rows);
  const isConstant = targets.every((target, row) => target === targets[0] && offsets[row] === offsets[0]);
  const minObjective = isConstant ? 1 : MIN_OBJECTIVE * meanLoss;
  const smoothing = Math.max(FIRST_SMOOTHING * meanLoss || 1, loss.smoothing?.minLevel ?? 0);
  (loss.smoothing?.at(smoothing) ?? loss).evaluate(scores, targets, terms);
  const mean = (values: Float64Array) => weightedSum(values, weights) / totalWeight(rows) || 1;
  const [variance, curvature] = [mean(terms.gradients.map((gradient) => gradient ** 2)), mean(terms.curvatures)];
  // Weights under a log link are as large as log odds, so only the dispersion sets them apart.
  if (loss.link.name === "log") return { l1: variance / curvature, l2: variance / curvature, minObjective };
  return { l1: 2 * Math.sqrt(variance), l2: 5 * curvature, smoothing, minObjective };
}
