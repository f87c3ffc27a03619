// Scores labelled rows and sums what the metrics need, for a training run and for `evaluate` alike.
import type { ExampleBatch, PartRange } from "../../features/batch.ts";
import type { Design } from "../../features/design.ts";
import type { TargetPlan } from "../../features/experiment.ts";
import { toModelUnits, toOriginalUnits } from "../../features/rows/target.ts";
import { logInPlace } from "../../kernels/elementwise.ts";
import { createLoss, type Loss, totalLoss } from "../../losses/index.ts";
import { weightedSum } from "../../losses/loss.ts";
import type { Predictor } from "../../models/learner.ts";
import { learnerOf } from "../../models/load-scoring.ts";
import type { TrainingRecord } from "../../models/training-record.ts";
import { type ClassScores, classScores } from "../../summaries/class-scores.ts";
import { type Residuals, residuals } from "../../summaries/residuals.ts";
import { addTotals, emptyTotals, mergeTotals, type Totals } from "./totals.ts";

/** Some rows, such as the test rows, scored. Each task fills in its own members. */
export interface Scores {
  rows: number;
  errors: Residuals;
  baselineErrors: Residuals;
  /** The weighted sums of a regression's loss, unless that is the squared error. */
  loss: number;
  baselineLoss: number;
  /** The weight of the rows whose target is at or below the baseline. */
  baselineCovered: number;
  /** A squared error under `log1p`: the errors of the logarithms, and the weighted sum of the predictions. */
  logErrors: Residuals;
  predictedTotal: number;
  totals: Totals | undefined;
  classes: ClassScores | undefined;
  wssse: number;
  baselineWssse: number;
}

export interface ScoringPlan extends Pick<TrainingRecord<Predictor>, "baseline" | "leadingTerms"> {
  target: TargetPlan | undefined;
  design: Design;
  predictor: Predictor;
}

/** Which sums each range of a batch goes to. Only rows that judge the model are broken down by the leading terms. */
export type Destination = PartRange & { scores: Scores; judges: boolean };

/** In original units, or the index of a class or cluster. */
export interface Outcome {
  actual: number;
  predicted: number;
  /** Of the positive class, or of the predicted one among more than two. */
  probability?: number;
}

/** A batch that was scored. `error` grows as a row is predicted worse. */
export interface Outcomes {
  outcome(row: number): Outcome;
  error(row: number): number;
}

type NumberTarget = TargetPlan & { kind: "number" };
type Adder = (batch: ExampleBatch, outputs: Float64Array, destinations: Destination[]) => Outcomes;

/** The loss of a regression, unless it is the squared error. */
export function otherLoss({ loss }: Predictor): Loss | undefined {
  const created = loss && createLoss(loss);
  return created && !["mse", "logLoss"].includes(created.metric.name) ? created : undefined;
}

export function emptyScores(): Scores {
  return {
    rows: 0,
    errors: residuals.empty(),
    baselineErrors: residuals.empty(),
    loss: 0,
    baselineLoss: 0,
    baselineCovered: 0,
    logErrors: residuals.empty(),
    predictedTotal: 0,
    totals: undefined,
    classes: undefined,
    wssse: 0,
    baselineWssse: 0,
  };
}

export function mergeScores(a: Scores, b: Scores): Scores {
  return {
    rows: a.rows + b.rows,
    errors: residuals.merge(a.errors, b.errors),
    baselineErrors: residuals.merge(a.baselineErrors, b.baselineErrors),
    loss: a.loss + b.loss,
    baselineLoss: a.baselineLoss + b.baselineLoss,
    baselineCovered: a.baselineCovered + b.baselineCovered,
    logErrors: residuals.merge(a.logErrors, b.logErrors),
    predictedTotal: a.predictedTotal + b.predictedTotal,
    totals: a.totals && b.totals ? mergeTotals(a.totals, b.totals) : (a.totals ?? b.totals),
    classes: a.classes && b.classes ? classScores.merge(a.classes, b.classes) : (a.classes ?? b.classes),
    wssse: a.wssse + b.wssse,
    baselineWssse: a.baselineWssse + b.baselineWssse,
  };
}

function inOriginalUnits(target: NumberTarget, values: Float64Array): Float64Array {
  if (!target.log1p && target.shift === 0 && target.scale === 1) return values;
  const original = new Float64Array(values.length);
  for (let row = 0; row < values.length; row++) original[row] = toOriginalUnits(target, values[row]);
  return original;
}

function constantScores(score: number, { rows, offset }: ExampleBatch): Float64Array {
  const scores = new Float64Array(rows).fill(score);
  for (let row = 0; offset && row < rows; row++) scores[row] += offset[row];
  return scores;
}

function weightAtOrBelow(actual: Float64Array, bounds: Float64Array, weights: Float64Array | undefined): number {
  let weight = 0;
  for (let row = 0; row < actual.length; row++) if (actual[row] <= bounds[row]) weight += weights ? weights[row] : 1;
  return weight;
}

function numberOutcomes(actual: Float64Array, predicted: Float64Array): Outcomes {
  return {
    outcome: (row) => ({ actual: actual[row], predicted: predicted[row] }),
    error: (row) => Math.abs(actual[row] - predicted[row]),
  };
}

function squaredErrorAdder(target: NumberTarget, { baseline: { mean = Number.NaN, score } }: ScoringPlan): Adder {
  return (batch, outputs, destinations) => {
    const [actual, predicted] = [inOriginalUnits(target, batch.target), inOriginalUnits(target, outputs)];
    const constant = score === undefined ? undefined : inOriginalUnits(target, constantScores(score, batch));
    for (const { scores, start, end } of destinations) {
      const rows = { actual: actual.subarray(start, end), weights: batch.weight?.subarray(start, end) };
      residuals.add(scores.errors, { ...rows, predicted: predicted.subarray(start, end) });
      residuals.add(scores.baselineErrors, { ...rows, predicted: constant?.subarray(start, end) ?? mean });
      if (!target.log1p) continue;
      const logs = { actual: batch.target.subarray(start, end), predicted: outputs.subarray(start, end) };
      residuals.add(scores.logErrors, { ...rows, ...logs });
      scores.predictedTotal += weightedSum(predicted.subarray(start, end), rows.weights);
    }
    return numberOutcomes(actual, predicted);
  };
}

function lossAdder(target: NumberTarget, loss: Loss, { baseline, design, leadingTerms }: ScoringPlan): Adder {
  const best = baseline.score ?? loss.link.apply(toModelUnits(target, baseline.mean ?? Number.NaN));
  const isLog = loss.link.name === "log";
  return (batch, outputs, destinations) => {
    const [raw, rawConstant] = [isLog ? logInPlace(outputs.slice()) : outputs, constantScores(best, batch)];
    const [actual, predicted, constant] = [batch.target, outputs, loss.link.invert(rawConstant.slice())].map((values) =>
      inOriginalUnits(target, values),
    );
    for (const { scores, start, end, judges } of destinations) {
      const own = (values: Float64Array) => values.subarray(start, end);
      const rows = { actual: own(actual), predicted: own(predicted), weights: batch.weight && own(batch.weight) };
      residuals.add(scores.errors, rows);
      residuals.add(scores.baselineErrors, { ...rows, predicted: own(constant) });
      scores.loss += totalLoss(loss, own(raw), own(batch.target), rows.weights);
      scores.baselineLoss += totalLoss(loss, own(rawConstant), own(batch.target), rows.weights);
      scores.baselineCovered += weightAtOrBelow(rows.actual, own(constant), rows.weights);
      scores.totals ??= emptyTotals(design, judges ? leadingTerms : []);
      addTotals(scores.totals, design, batch, { ...rows, start, isLog });
    }
    return numberOutcomes(actual, predicted);
  };
}

function classAdder(classes: number): Adder {
  return ({ target, weight, rows: stride }, probabilities, destinations) => {
    for (const { scores, start, end } of destinations) {
      const rows = { probabilities, stride, start, end, target, weight };
      scores.classes = classScores.add(scores.classes ?? classScores.empty(classes), rows);
    }
    return {
      outcome(row) {
        const own = Array.from({ length: classes }, (_, k) => probabilities[k * stride + row]);
        const predicted = own.indexOf(Math.max(...own));
        return { actual: target[row], predicted, probability: own[classes === 2 ? 1 : predicted] };
      },
      error: (row) => -probabilities[target[row] * stride + row],
    };
  };
}

function clusterAdder({ baseline: { cluster }, design }: ScoringPlan): Adder {
  const scoreBaseline = cluster && learnerOf(cluster).scorer(cluster, design);
  return (batch, outputs, destinations) => {
    const baseline = scoreBaseline?.(batch);
    for (const { scores, start, end } of destinations) {
      const errorOf = (values: Float64Array) =>
        weightedSum(values.subarray(batch.rows + start, batch.rows + end), batch.weight?.subarray(start, end));
      scores.wssse += errorOf(outputs);
      scores.baselineWssse += baseline ? errorOf(baseline) : Number.NaN;
    }
    return { outcome: (row) => ({ actual: 0, predicted: outputs[row] }), error: (row) => outputs[batch.rows + row] };
  };
}

function adderFor(plan: ScoringPlan): Adder {
  const { target, predictor } = plan;
  if (!target) return clusterAdder(plan);
  if (target.kind === "class") return classAdder(target.classes.length);
  const loss = otherLoss(predictor);
  return loss ? lossAdder(target, loss, plan) : squaredErrorAdder(target, plan);
}

/** Scores a batch as `predict` would, and adds its rows to their destinations. */
export function batchScorer(plan: ScoringPlan) {
  const [score, add] = [learnerOf(plan.predictor).scorer(plan.predictor, plan.design), adderFor(plan)];
  return (batch: ExampleBatch, destinations: Destination[]) => {
    for (const { scores, start, end } of destinations) scores.rows += end - start;
    const outputs = score(batch);
    return { outputs, outcomes: add(batch, outputs, destinations) };
  };
}
