// The steps of boosting that threads share. Floats are summed by chunk and then in order, and all other sums are
// integers, so no result depends on which thread did what.
import { uniformAt } from "../../base/random.ts";
import { type FeatureShape, HistogramKernel, type SplitLimits } from "../../kernels/trees/histograms.ts";
import { CHUNK_ROWS } from "../../kernels/trees/layout.ts";
import { LeafKernel } from "../../kernels/trees/leaves.ts";
import { instantiate, type TrainerMemory } from "../../kernels/trees/memory.ts";
import { type HeldRows, RowKernel, scoreIndex } from "../../kernels/trees/rows.ts";
import { createLoss, type LossSpec } from "../../losses/index.ts";
import { JobQueue } from "./job-queue.ts";

/** What every thread of a trainer is given. */
export interface TrainerSetup {
  memory: TrainerMemory;
  queue: SharedArrayBuffer;
  /** In shared memory: `RESULTS` numbers for each item of the last job. */
  results: Float64Array;
  /** In shared memory: 1 for each thread whose own histogram holds rows. */
  hasRows: Uint8Array;
  features: FeatureShape[];
  limits: SplitLimits;
  loss: LossSpec;
  /** By class; they are part of the training rows' weights already. */
  classWeights?: number[];
}

export const RESULTS = 4;
/** An item takes several chunks, so that claiming it costs little. */
export const ITEM_ROWS = 2 * CHUNK_ROWS;
export const NO_HISTOGRAM = -1;
/** In place of a seed that draws the thresholds. */
export const BEST_THRESHOLDS = -1;

/** Where part `item` starts, of `items` equal parts from `start` to `end`. */
export function partStart(item: number, items: number, start: number, end: number): number {
  return start + Math.floor(((end - start) * item) / items);
}

function forEachChunk(item: number, rows: number, visit: (start: number, count: number) => void): void {
  const end = Math.min(rows, (item + 1) * ITEM_ROWS);
  for (let start = item * ITEM_ROWS; start < end; start += CHUNK_ROWS) visit(start, Math.min(CHUNK_ROWS, end - start));
}

function lossJobs({ loss: spec, results, classWeights }: TrainerSetup, kernel: RowKernel) {
  const loss = createLoss(spec);
  const { outputs } = loss;
  const values = new Float64Array(CHUNK_ROWS);
  const isClassifier = spec.name === "logistic" || spec.name === "softmax";

  function evaluate(held: HeldRows, start: number, count: number): Float64Array {
    const scores = held.scores.subarray(start * outputs, (start + CHUNK_ROWS) * outputs);
    const { gradients, curvatures } = kernel;
    loss.evaluate(scores, held.targets.subarray(start, start + count), { values, gradients, curvatures }, CHUNK_ROWS);
    return scores;
  }

  function predictedClass(scores: Float64Array, row: number): number {
    if (outputs === 1) return Number(scores[row] > 0);
    let best = 0;
    for (let k = 1; k < outputs; k++) if (scores[k * CHUNK_ROWS + row] > scores[best * CHUNK_ROWS + row]) best = k;
    return best;
  }

  return {
    /** Gives the weighted loss. */
    gradients(item: number, rows: number, gradientFactor: number, curvatureFactor: number) {
      const { weights } = kernel.training;
      results[RESULTS * item] = 0;
      forEachChunk(item, rows, (start, count) => {
        if (spec.name === "logistic") {
          results[RESULTS * item] += kernel.storeLogisticTerms(start, count);
          return;
        }
        evaluate(kernel.training, start, count);
        kernel.storeTerms(start, count, gradientFactor, curvatureFactor);
        let sum = 0;
        for (let row = 0; row < count; row++) sum += weights ? weights[start + row] * values[row] : values[row];
        results[RESULTS * item] += sum;
      });
    },

    /** Gives the weighted loss, the same with class weights, and the weight of the rows whose class is predicted. */
    validate(item: number, rows: number) {
      const { targets, weights } = kernel.validation;
      results.fill(0, RESULTS * item, RESULTS * (item + 1));
      forEachChunk(item, rows, (start, count) => {
        const scores = evaluate(kernel.validation, start, count);
        let [plain, balanced, correct] = [0, 0, 0];
        for (let row = 0; row < count; row++) {
          const weight = weights ? weights[start + row] : 1;
          plain += weight * values[row];
          balanced += weight * values[row] * (classWeights ? classWeights[targets[start + row]] : 1);
          if (isClassifier) correct += weight * Number(predictedClass(scores, row) === targets[start + row]);
        }
        results[RESULTS * item] += plain;
        results[RESULTS * item + 1] += balanced;
        results[RESULTS * item + 2] += correct;
      });
    },

    /** Takes a leaf's range in the list from the results, and gives the value with the least loss on its rows. */
    refitLeaf(item: number) {
      const rows = kernel.list.subarray(results[RESULTS * item], results[RESULTS * item + 1]);
      const pick = (all: Float64Array) => {
        const picked = new Float64Array(rows.length);
        for (let i = 0; i < rows.length; i++) picked[i] = all[rows[i]];
        return picked;
      };
      const { scores, targets, weights } = kernel.training;
      [results[RESULTS * item]] = loss.bestConstant({
        targets: pick(targets),
        weights: weights && pick(weights),
        offsets: pick(scores),
      });
    },

    addConstant(item: number, trainingRows: number, validationRows: number, output: number, value: number) {
      const add = ({ scores }: HeldRows, rows: number) =>
        forEachChunk(item, rows, (start, count) => {
          const first = scoreIndex(start, output, outputs);
          for (let at = first; at < first + count; at++) scores[at] += value;
        });
      add(kernel.training, trainingRows);
      add(kernel.validation, validationRows);
    },
  };
}

function rowJobs({ results }: TrainerSetup, kernel: RowKernel) {
  return {
    transpose(item: number, rows: number) {
      forEachChunk(item, rows, (start, count) => kernel.transpose(start, count));
    },

    /** Gives the number of rows drawn, and their `listedSizes`. With `c` of 1 it takes every row. */
    listRows(item: number, rows: number, output: number, seed: number, a: number, b: number, c: number) {
      const [start, end] = [item * ITEM_ROWS, Math.min(rows, (item + 1) * ITEM_ROWS)];
      results[RESULTS * item] = kernel.listRows(output, start, end, { seed, a, b, c });
      results.set(kernel.listedSizes, RESULTS * item + 1);
    },

    /** Gives the number of rows that go left. */
    partition(item: number, items: number, start: number, end: number, feature: number) {
      const [from, to] = [partStart(item, items, start, end), partStart(item + 1, items, start, end)];
      results[RESULTS * item] = kernel.partition(feature, from, to);
    },
  };
}

/** `found` is 1 if `sumLeaves` has found the training rows' leaves. */
export type TreeToAdd = [trainingRows: number, validationRows: number, splits: number, output: number, found: number];

function leafJobs(kernel: LeafKernel) {
  return {
    findRanges(item: number, trainingRows: number, validationRows: number) {
      forEachChunk(item, trainingRows, (start, count) => kernel.findRanges("training", start, count));
      forEachChunk(item, validationRows, (start, count) => kernel.findRanges("validation", start, count));
    },

    /** Each of the `parts` takes its share of the `items` of training rows. */
    sumLeaves(part: number, parts: number, items: number, rows: number, splits: number, output: number) {
      kernel.clearSums(part, splits);
      for (let item = partStart(part, parts, 0, items); item < partStart(part + 1, parts, 0, items); item++) {
        forEachChunk(item, rows, (start, count) => kernel.sumLeaves(part, splits, output, start, count));
      }
    },

    addTree(item: number, ...[trainingRows, validationRows, splits, output, found]: TreeToAdd) {
      forEachChunk(item, trainingRows, (start, count) =>
        kernel.addTree("training", splits, output, start, count, found === 1),
      );
      forEachChunk(item, validationRows, (start, count) => kernel.addTree("validation", splits, output, start, count));
    },
  };
}

function histogramJobs({ hasRows, limits }: TrainerSetup, kernel: HistogramKernel, thread: number) {
  return {
    addRows(
      item: number,
      items: number,
      start: number,
      end: number,
      places: number,
      output: number,
      gradientScale: number,
      curvatureScale: number,
      a: number,
      b: number,
      c: number,
    ) {
      const [from, to] = [partStart(item, items, start, end), partStart(item + 1, items, start, end)];
      kernel.addRows(from, to, places, output, [gradientScale, curvatureScale], { a, b, c });
      hasRows[thread] = 1;
    },

    /** Collects a leaf's histogram, turns its parent's into its sibling's, and searches both within their bounds. */
    findSplits(
      item: number,
      items: number,
      places: number,
      threads: number,
      gradientScale: number,
      curvatureScale: number,
      levelCost: number,
      seed: number,
      histogram: number,
      low: number,
      high: number,
      sibling: number,
      siblingLow: number,
      siblingHigh: number,
    ) {
      const drawAt = (index: number) => (seed === BEST_THRESHOLDS ? undefined : uniformAt(seed, index));
      for (let place = partStart(item, items, 0, places); place < partStart(item + 1, items, 0, places); place++) {
        kernel.collect(place, threads, histogram);
        kernel.setRules(limits, gradientScale, curvatureScale, low, high);
        kernel.search(place, histogram, 0, levelCost, drawAt(2 * place));
        if (sibling === NO_HISTOGRAM) continue;
        kernel.subtract(place, sibling, histogram);
        kernel.setRules(limits, gradientScale, curvatureScale, siblingLow, siblingHigh);
        kernel.search(place, sibling, 1, levelCost, drawAt(2 * place + 1));
      }
    },
  };
}

/** One thread's kernels, and its end of the queue. Thread 0 leads. */
export function joinTrainer(setup: TrainerSetup, thread: number) {
  const instance = instantiate(setup.memory, thread);
  const [rows, histograms] = [new RowKernel(instance), new HistogramKernel(instance, setup.features)];
  const leaves = new LeafKernel(instance);
  const steps = {
    ...lossJobs(setup, rows),
    ...rowJobs(setup, rows),
    ...leafJobs(leaves),
    ...histogramJobs(setup, histograms, thread),
  };
  const jobs = {
    ...steps,
    /** `addTree` and then `gradients`, while the item's scores are in the cache. */
    endRound(item: number, gradientFactor: number, curvatureFactor: number, ...tree: TreeToAdd) {
      steps.addTree(item, ...tree);
      steps.gradients(item, tree[0], gradientFactor, curvatureFactor);
    },
  };
  return { ...setup, rows, histograms, leaves, queue: new JobQueue(setup.queue, jobs, setup.memory.shape.threads) };
}

export type Team = ReturnType<typeof joinTrainer>;
