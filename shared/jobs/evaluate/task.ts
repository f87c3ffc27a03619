import { countInBins } from "../../features/distributions.ts";
import type { RowPlan } from "../../features/experiment.ts";
import { type DropCounts, emptyTally, mergeTallies } from "../../features/rows/tally.ts";
import { toOriginalUnits } from "../../features/rows/target.ts";
import type { SavedModel } from "../../models/learner.ts";
import type { Ref, Task } from "../../pass/task.ts";
import type { Fingerprint } from "../../results/result.ts";
import { type BinnedSums, binnedSums } from "../../summaries/binned-sums.ts";
import { scan } from "../../table/index.ts";
import type { Block, Cells, Column } from "../../table/types.ts";
import { mergeUnlisted, type Unlisted, unlistedLevels } from "../predict/cautions.ts";
import { type Inputs, withModelNames } from "../predict/columns.ts";
import { addToFingerprint, emptyFingerprint, mergeFingerprints } from "./fingerprint.ts";
import { scoringPlan } from "./metrics.ts";
import { exampleReader, type InvalidRows } from "./rows.ts";
import { addToSample, emptySample, mergeSamples, type Sample, type SampleParams } from "./sample.ts";
import { batchScorer, emptyScores, mergeScores, type Scores } from "./scores.ts";

const TARGET_BINS = 8192;

export interface NewRowsParams {
  model: Ref<SavedModel>;
  columns: Column[];
  inputs: Inputs;
  rows: RowPlan;
  sample: SampleParams;
}

export interface ScoredRows {
  tally: DropCounts;
  invalid: InvalidRows;
  unlisted: Unlisted;
  scores: Scores;
  fingerprint: Fingerprint;
  sample: Sample;
  /** The rows in each bin of each of the model's distributions. */
  counts: Float64Array[];
  /** For a regression that saved no baseline: the weight and the weighted sum of the targets, by value. */
  targets: BinnedSums;
}

export const scoreNewRowsTask: Task<NewRowsParams, Block, ScoredRows> = {
  name: "evaluate-new-rows",
  async run(params, blocks, { store, load }) {
    const model = await load(params.model);
    const { design, target, training } = model;
    const distributions = training?.distributions ?? [];
    const [{ read }, score] = [exampleReader(model, params.columns, params.rows), batchScorer(scoringPlan(model))];
    const total: ScoredRows = {
      tally: emptyTally(params.rows),
      invalid: new Map(),
      unlisted: new Map(),
      scores: emptyScores(),
      fingerprint: emptyFingerprint(),
      sample: emptySample(),
      counts: distributions.map(({ counts }) => new Float64Array(counts.length)),
      targets: binnedSums.empty(TARGET_BINS),
    };
    for await (const stored of scan(
      store,
      blocks,
      params.inputs.map(([, column]) => column),
    )) {
      const batch = withModelNames(params.inputs, stored);
      const { order, examples } = read(batch, total.tally, total.invalid);
      if (!examples) continue;
      const [range] = examples.parts;
      const destinations = [{ ...range, scores: total.scores, judges: true }];
      const { outcomes } = score(examples, destinations);
      total.sample = addToSample(total.sample, examples, design, params.sample, outcomes, destinations);
      addToFingerprint(total.fingerprint, target, examples, range);
      mergeUnlisted(total.unlisted, unlistedLevels(design, batch, order));
      for (const [i, distribution] of distributions.entries()) {
        countInBins(distribution, batch.cells.get(distribution.column) as Cells, order, total.counts[i]);
      }
      if (!training && target?.kind === "number") {
        const keys = examples.target.map((value) => toOriginalUnits(target, value));
        const weights = examples.weight ?? new Float64Array(keys.length).fill(1);
        binnedSums.add(total.targets, { keys, amounts: [weights, keys.map((value, row) => weights[row] * value)] });
      }
    }
    return total;
  },
  merge: (earlier, later) => ({
    tally: mergeTallies(earlier.tally, later.tally),
    invalid: new Map([...later.invalid, ...earlier.invalid]),
    unlisted: mergeUnlisted(earlier.unlisted, later.unlisted),
    scores: mergeScores(earlier.scores, later.scores),
    fingerprint: mergeFingerprints(earlier.fingerprint, later.fingerprint),
    sample: mergeSamples(earlier.sample, later.sample),
    counts: earlier.counts.map((counts, i) => counts.map((count, bin) => count + later.counts[i][bin])),
    targets: binnedSums.merge(earlier.targets, later.targets),
  }),
};
