import { TEST_PART } from "../../features/batch.ts";
import { Derivation } from "../../features/derive.ts";
import type { Design } from "../../features/design.ts";
import { examples } from "../../features/examples.ts";
import type { ExampleSource, Experiment } from "../../features/experiment.ts";
import type { Prepared } from "../../features/plan/index.ts";
import { overBlocks } from "../../features/rows/scan.ts";
import { type DropCounts, emptyTally, mergeTallies } from "../../features/rows/tally.ts";
import { toOriginalUnits } from "../../features/rows/target.ts";
import type { Fitted, Predictor } from "../../models/learner.ts";
import type { Rounds } from "../../pass/rounds.ts";
import type { Ref, Task } from "../../pass/task.ts";
import type { TrainCharts } from "../../results/charts.ts";
import type { Fingerprint } from "../../results/result.ts";
import type { Block } from "../../table/types.ts";
import { addErrors, type ErrorPlan, type ErrorSample, mergeErrors, planErrors } from "../evaluate/error-sample.ts";
import { addToFingerprint, emptyFingerprint, mergeFingerprints } from "../evaluate/fingerprint.ts";
import {
  addToSample,
  emptySample,
  mergeSamples,
  SAMPLE_ROWS,
  type Sample,
  type SampleParams,
} from "../evaluate/sample.ts";
import { batchScorer, emptyScores, mergeScores, type Scores, type ScoringPlan } from "../evaluate/scores.ts";
import { wordsOfHashes } from "./charts.ts";
import { expectedEvaluation } from "./expect.ts";

const MAX_LEADING_TERMS = 24;

export type StoredFit = Omit<Fitted, "predictor"> & { predictor: Ref<Predictor> };

interface EvaluateParams extends Pick<ScoringPlan, "baseline" | "leadingTerms"> {
  source: ExampleSource;
  predictor: Ref<Predictor>;
  hasTestRows: boolean;
  sample: SampleParams;
  /** Regression with test rows. */
  errors?: ErrorPlan;
}

interface ScoredParts {
  tally: DropCounts;
  train: Scores;
  test: Scores;
  testRows: Fingerprint;
  /** Part -> the classes that occur in it. */
  classesIn: Map<number, Set<number>>;
  sample: Sample;
  errors: ErrorSample;
}

export interface Evaluation extends ScoredParts {
  params: EvaluateParams;
  hashedWords: TrainCharts["hashedWords"];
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

export const evaluateTask: Task<EvaluateParams, Block, ScoredParts> = {
  name: "evaluate",
  async run(params, blocks, context) {
    const { source } = params;
    const { target } = source.rows;
    const [design, predictor] = await Promise.all([context.load(source.design), context.load(params.predictor)]);
    const score = batchScorer({ ...params, target, design, predictor });
    const total: ScoredParts = {
      tally: emptyTally(source.rows),
      train: emptyScores(),
      test: emptyScores(),
      testRows: emptyFingerprint(),
      classesIn: new Map(),
      sample: emptySample(),
      errors: { training: [], test: [] },
    };
    for await (const batch of examples(source, blocks, context, total.tally)) {
      const destinations = batch.parts.map((range) => {
        const isTest = range.part === TEST_PART;
        if (isTest) addToFingerprint(total.testRows, target, batch, range);
        if (target?.kind === "class") {
          noteClasses(
            total.classesIn,
            range.part,
            batch.target.subarray(range.start, range.end),
            target.classes.length,
          );
        }
        return { ...range, scores: isTest ? total.test : total.train, judges: isTest || !params.hasTestRows };
      });
      const { outputs, outcomes } = score(batch, destinations);
      total.sample = addToSample(total.sample, batch, design, params.sample, outcomes, destinations);
      if (params.errors) addErrors(total.errors, params.errors, design, batch, outputs);
    }
    return total;
  },
  merge(earlier, later) {
    for (const [part, labels] of later.classesIn) noteClasses(earlier.classesIn, part, [...labels]);
    return {
      tally: mergeTallies(earlier.tally, later.tally),
      train: mergeScores(earlier.train, later.train),
      test: mergeScores(earlier.test, later.test),
      testRows: mergeFingerprints(earlier.testRows, later.testRows),
      classesIn: earlier.classesIn,
      sample: mergeSamples(earlier.sample, later.sample),
      errors: mergeErrors(earlier.errors, later.errors),
    };
  },
};

/**
 * The terms that read one column each, in order of the columns' importance. Each column's first term comes before the
 * further parts of any date.
 */
function leadingTerms({ source }: Experiment, design: Design, { summary: { importance = {} } }: StoredFit): number[] {
  const [derivation, shares] = [new Derivation(source.columns, design.derive), new Map(Object.entries(importance))];
  const shareOf = (column: string) =>
    Math.max(...[...derivation.ancestry([column])].map((name) => shares.get(name) ?? 0));
  const sources = [
    ...design.dense.map(({ factors }) => factors.map((input) => design.inputs[input])),
    ...design.slots.map((slot) => slot.sources),
  ];
  const partsSeen = new Map<string, Set<string | undefined>>();
  const ranked = sources.flatMap(([{ column, part }, ...others], term) => {
    const parts = partsSeen.get(column) ?? new Set();
    if (others.length > 0 || parts.has(part)) return [];
    partsSeen.set(column, parts.add(part));
    return { term, rank: Number(parts.size === 1) + shareOf(column) };
  });
  return ranked
    .sort((a, b) => b.rank - a.rank)
    .slice(0, MAX_LEADING_TERMS)
    .map(({ term }) => term);
}

/** Scores every row with the saved design and predictor, as `predict` will. */
export async function evaluate(
  rounds: Rounds,
  experiment: Experiment,
  prepared: Prepared,
  fitted: StoredFit,
): Promise<Evaluation> {
  const { source, partRows } = experiment;
  const { target, seed } = source.rows;
  const { testRows } = prepared;
  const design = await rounds.load(prepared.savedDesign);
  // Encoded blocks hold only the rows that were kept, so they cannot say which were outliers.
  const suitsEncoded = prepared.savedDesign.address === source.design.address && source.rows.outliers.length === 0;
  const encoded = suitsEncoded ? fitted.encodedBlocks : undefined;
  const trainingRows = partRows.reduce((sum, own) => sum + own);
  const isRegression = target?.kind === "number";
  const fittedMean =
    isRegression && !target.log1p && fitted.targetMean !== undefined
      ? toOriginalUnits(target, fitted.targetMean)
      : undefined;
  const terms = isRegression ? leadingTerms(experiment, design, fitted) : [];
  const params: EvaluateParams = {
    source: { ...source, design: prepared.savedDesign, encoded: encoded !== undefined },
    predictor: fitted.predictor,
    baseline: isRegression
      ? { mean: fittedMean ?? prepared.targetMean, score: fitted.constantScore }
      : { cluster: fitted.baseline },
    leadingTerms: terms,
    hasTestRows: testRows > 0,
    sample: { seed, share: SAMPLE_ROWS / (trainingRows + testRows), pca: fitted.charts.pca },
    errors: isRegression && testRows > 0 ? planErrors(seed, trainingRows, testRows, terms) : undefined,
  };
  const scored = await rounds.pass({
    task: evaluateTask,
    params,
    units: encoded ?? experiment.blocks,
    ...overBlocks(expectedEvaluation(design)),
  });
  const hashedWords = await rounds.stage("words", () => wordsOfHashes(rounds.store, experiment, design));
  return { ...scored, params, hashedWords, tally: encoded ? prepared.tally : scored.tally };
}
