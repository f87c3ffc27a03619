import { type ExampleBatch, type PartRange, TEST_PART } from "../../features/batch.ts";
import { examples } from "../../features/examples.ts";
import type { ExampleSource, TargetPlan } from "../../features/experiment.ts";
import { emptyTally, mergeTallies, type RowTally } from "../../features/rows/tally.ts";
import { toOriginalUnits } from "../../features/rows/target.ts";
import type { Learner, Predictor } from "../../models/learner.ts";
import { learnerOfKind } from "../../models/registry.ts";
import type { Ref, Task } from "../../pass/task.ts";
import { type ClassScores, classScores } from "../../summaries/class-scores.ts";
import { type Residuals, residuals } from "../../summaries/residuals.ts";
import type { Block } from "../../table/types.ts";
import { mergeSamples, type Sample, type SampleParams, type ScoredRow, sampleOf } from "./sample.ts";

export interface EvaluateParams {
  source: ExampleSource;
  predictor: Ref<Predictor>;
  /** Clustering: one cluster at the training mean. */
  baseline?: Predictor;
  /** Regression: the training mean. */
  targetMean: number;
  sample: SampleParams;
}

/** The training rows or the test rows, scored. Each task fills in its own members. */
export interface Side {
  rows: number;
  errors: Residuals;
  baselineErrors: Residuals;
  classes: ClassScores | undefined;
  wssse: number;
  baselineWssse: number;
}

export interface Evaluation {
  tally: RowTally;
  train: Side;
  test: Side;
  /** Part -> the classes that occur in it. */
  classesIn: Map<number, Set<number>>;
  sample: Sample;
}

type Outcome = (row: number) => Omit<ScoredRow, "position" | "isTest">;
type Sides = [side: Side, range: PartRange][];

function inOriginalUnits(target: TargetPlan & { kind: "number" }, values: Float64Array): Float64Array {
  const original = new Float64Array(values.length);
  for (let row = 0; row < values.length; row++) original[row] = toOriginalUnits(target, values[row]);
  return original;
}

function addRegression(
  target: TargetPlan & { kind: "number" },
  mean: number,
  batch: ExampleBatch,
  outputs: Float64Array,
  sides: Sides,
): Outcome {
  const [actual, predicted] = [inOriginalUnits(target, batch.target), inOriginalUnits(target, outputs)];
  for (const [side, { start, end }] of sides) {
    const rows = { actual: actual.subarray(start, end), weights: batch.weight?.subarray(start, end) };
    residuals.add(side.errors, { ...rows, predicted: predicted.subarray(start, end) });
    residuals.add(side.baselineErrors, { ...rows, predicted: mean });
  }
  return (row) => ({ actual: actual[row], predicted: predicted[row] });
}

function addClasses(classes: number, batch: ExampleBatch, probabilities: Float64Array, sides: Sides): Outcome {
  const { target, weight, rows: stride } = batch;
  for (const [side, { start, end }] of sides) {
    side.classes = classScores.add(side.classes ?? classScores.empty(classes), {
      probabilities,
      stride,
      start,
      end,
      target,
      weight,
    });
  }
  return (row) => {
    const own = Array.from({ length: classes }, (_, k) => probabilities[k * stride + row]);
    return {
      actual: target[row],
      predicted: own.indexOf(Math.max(...own)),
      probability: classes === 2 ? own[1] : undefined,
    };
  };
}

function weightedSum(values: Float64Array, start: number, end: number, weights: Float64Array | undefined): number {
  let sum = 0;
  for (let row = start; row < end; row++) sum += weights ? weights[row] * values[row] : values[row];
  return sum;
}

function addClusters(
  batch: ExampleBatch,
  outputs: Float64Array,
  baseline: Float64Array | undefined,
  sides: Sides,
): Outcome {
  for (const [side, { start, end }] of sides) {
    const errorOf = (scores: Float64Array) => weightedSum(scores.subarray(batch.rows), start, end, batch.weight);
    side.wssse += errorOf(outputs);
    side.baselineWssse += baseline ? errorOf(baseline) : Number.NaN;
  }
  return (row) => ({ actual: 0, predicted: outputs[row] });
}

function emptySide(): Side {
  return {
    rows: 0,
    errors: residuals.empty(),
    baselineErrors: residuals.empty(),
    classes: undefined,
    wssse: 0,
    baselineWssse: 0,
  };
}

function mergeSides(a: Side, b: Side): Side {
  return {
    rows: a.rows + b.rows,
    errors: residuals.merge(a.errors, b.errors),
    baselineErrors: residuals.merge(a.baselineErrors, b.baselineErrors),
    classes: a.classes && b.classes ? classScores.merge(a.classes, b.classes) : (a.classes ?? b.classes),
    wssse: a.wssse + b.wssse,
    baselineWssse: a.baselineWssse + b.baselineWssse,
  };
}

function noteClasses(
  classesIn: Evaluation["classesIn"],
  part: number,
  labels: ArrayLike<number>,
  classes = Infinity,
): void {
  const known = classesIn.get(part) ?? new Set();
  for (let i = 0; i < labels.length && known.size < classes; i++) known.add(labels[i]);
  classesIn.set(part, known);
}

/** Scores every row with the saved design and predictor, as `predict` will. */
export const evaluateTask: Task<EvaluateParams, Block, Evaluation> = {
  name: "evaluate",
  async run(params, blocks, context) {
    const { source, baseline } = params;
    const { target } = source.rows;
    const [design, predictor] = await Promise.all([context.load(source.design), context.load(params.predictor)]);
    const learner = learnerOfKind(predictor.kind) as Learner;
    const score = learner.scorer(predictor, design);
    const scoreBaseline = baseline && learner.scorer(baseline, design);
    const total: Evaluation = {
      tally: emptyTally(source.rows),
      train: emptySide(),
      test: emptySide(),
      classesIn: new Map(),
      sample: { rows: [], first: [] },
    };
    for await (const batch of examples(source, blocks, context, total.tally)) {
      const sides: Sides = batch.parts.map((range) => [range.part === TEST_PART ? total.test : total.train, range]);
      for (const [side, { part, start, end }] of sides) {
        side.rows += end - start;
        if (target?.kind === "class")
          noteClasses(total.classesIn, part, batch.target.subarray(start, end), target.classes.length);
      }
      // A scorer may reuse its output.
      const baselineOutputs = scoreBaseline?.(batch).slice();
      const outputs = score(batch);
      const outcome = !target
        ? addClusters(batch, outputs, baselineOutputs, sides)
        : target.kind === "class"
          ? addClasses(target.classes.length, batch, outputs, sides)
          : addRegression(target, params.targetMean, batch, outputs, sides);
      total.sample = mergeSamples(total.sample, sampleOf(batch, design, params.sample, outcome));
    }
    return total;
  },
  merge(earlier, later) {
    for (const [part, labels] of later.classesIn) noteClasses(earlier.classesIn, part, [...labels]);
    return {
      tally: mergeTallies(earlier.tally, later.tally),
      train: mergeSides(earlier.train, later.train),
      test: mergeSides(earlier.test, later.test),
      classesIn: earlier.classesIn,
      sample: mergeSamples(earlier.sample, later.sample),
    };
  },
};
