import { type ExampleBatch, NO_FEATURE, TEST_PART } from "../../../features/batch.ts";
import type { Design } from "../../../features/design.ts";
import { encodeExamples } from "../../../features/examples.ts";
import type { ExampleSource } from "../../../features/experiment.ts";
import { overBlocks } from "../../../features/rows/scan.ts";
import { type ScaleShape, type ScaleSummary, scaleShape, scaleSummary } from "../../../features/scaling.ts";
import { codeCounts } from "../../../kernels/codes.ts";
import { createLoss, type LossSpec } from "../../../losses/index.ts";
import type { Rounds } from "../../../pass/rounds.ts";
import type { Task } from "../../../pass/task.ts";
import type { Block } from "../../../table/types.ts";
import { type Experiment, isSquared } from "../settings.ts";
import { addFeature, emptyFeatureSet, type FeatureSet } from "./columns.ts";
import { emptySample, mergeSamples, type Sample, type SamplePlan, sampleOf, samplePlan } from "./sample.ts";

/** What the first pass learns of the training rows while it encodes all rows. */
export interface EncodingStats {
  blocks: Block[];
  /** By the address of each block that has any. */
  trainingRows: Map<string, number>;
  scales: ScaleSummary;
  /** The sparse features that some training row has. */
  seen: FeatureSet;
  /** For each slot, its features among those, unless they are very many. */
  slotFeatures: (Set<number> | undefined)[];
  /** At `part * classes + class`. A number target is one class. */
  classWeights: Float64Array;
  /** For each part, the two `Loss.meanSums`, if the loss has them. */
  meanSums: Float64Array;
  sample: Sample;
  /** The files that hold training rows, if `fileEnds` was given. */
  files: Set<number>;
}

const MAX_LISTED = 8192;

const ifFew = (features: Set<number>) => (features.size <= MAX_LISTED ? features : undefined);

interface EncodingParams {
  source: ExampleSource;
  shape: ScaleShape;
  classes: number;
  loss: LossSpec;
  sampling: SamplePlan;
  /** The position after each file's last row. */
  fileEnds: number[];
}

/** As signed integers, which JavaScript handles much faster, features are negative only for `NO_FEATURE`. */
function markUsed(seen: FeatureSet, features: Uint32Array, used: Uint32Array): void {
  for (let code = 0; code < used.length; code++) {
    const feature = features[code] | 0;
    if (feature >= 0) seen[feature >> 5] |= Math.min(used[code], 1) << feature;
  }
}

function listUsed(listed: Set<number>, features: Uint32Array, used: Uint32Array): Set<number> | undefined {
  for (let code = 0; code < used.length && listed.size <= MAX_LISTED; code++) {
    if (used[code] > 0 && features[code] !== NO_FEATURE) listed.add(features[code]);
  }
  return ifFew(listed);
}

function markSeen({ seen, slotFeatures }: EncodingStats, { slots, bags }: ExampleBatch, rows: number): void {
  for (const [slot, { codes, features }] of slots.entries()) {
    const listed = slotFeatures[slot];
    const used = codeCounts(codes.subarray(0, rows), undefined, features.length);
    markUsed(seen, features, used);
    slotFeatures[slot] = listed && listUsed(listed, features, used);
  }
  for (const { starts, features } of bags) for (let i = 0; i < starts[rows]; i++) addFeature(seen, features[i]);
}

function addByClass(sums: Float64Array, targets: Float64Array, weights: Float64Array | undefined): void {
  for (let row = 0; row < targets.length; row++) sums[sums.length > 1 ? targets[row] : 0] += weights ? weights[row] : 1;
}

function countRows(stats: EncodingStats, batch: ExampleBatch, { classes, loss, fileEnds }: EncodingParams): void {
  const { target, weight, offset, position } = batch;
  for (const { part, start, end } of batch.parts) {
    if (part === TEST_PART) continue;
    const targets = target.subarray(start, end);
    const [weights, offsets] = [weight?.subarray(start, end), offset?.subarray(start, end)];
    const sums = createLoss(loss).meanSums?.({ targets, weights, offsets }) ?? [];
    for (const [i, sum] of sums.entries()) stats.meanSums[2 * part + i] += sum;
    addByClass(stats.classWeights.subarray(part * classes, (part + 1) * classes), targets, weights);
    for (let row = start, file = 0; row < end && fileEnds.length > 0; row++) {
      while (position[row] >= fileEnds[file]) file++;
      stats.files.add(file);
    }
  }
}

export const encodeRows: Task<EncodingParams, Block, EncodingStats> = {
  name: "encode-rows",
  async run(params, blocks, context) {
    const { source, shape, classes } = params;
    const { width, slots } = await context.load(source.design);
    const stats: EncodingStats = {
      blocks: [],
      trainingRows: new Map(),
      scales: scaleSummary.empty(shape),
      seen: emptyFeatureSet(width),
      slotFeatures: slots.map(() => new Set()),
      classWeights: new Float64Array(shape.parts * classes),
      meanSums: new Float64Array(2 * shape.parts),
      sample: emptySample(),
      files: new Set(),
    };
    const batches: { position: number; rows: number }[] = [];
    for await (const batch of encodeExamples(source, blocks, context, stats.blocks)) {
      const rows = batch.parts.find(({ part }) => part === TEST_PART)?.start ?? batch.rows;
      if (rows === 0) continue;
      batches.push({ position: batch.position[0], rows });
      scaleSummary.add(stats.scales, batch);
      markSeen(stats, batch, rows);
      countRows(stats, batch, params);
      stats.sample = mergeSamples(stats.sample, sampleOf(batch, params.sampling));
    }
    for (const { position, rows } of batches) {
      const { address } = stats.blocks.findLast(({ firstRow }) => firstRow <= position) as Block;
      stats.trainingRows.set(address, (stats.trainingRows.get(address) ?? 0) + rows);
    }
    return stats;
  },
  merge: (earlier, later) => ({
    blocks: [...earlier.blocks, ...later.blocks],
    trainingRows: new Map([...earlier.trainingRows, ...later.trainingRows]),
    scales: scaleSummary.merge(earlier.scales, later.scales),
    seen: earlier.seen.map((bits, word) => bits | later.seen[word]),
    slotFeatures: earlier.slotFeatures.map((own, slot) => {
      const other = later.slotFeatures[slot];
      for (const feature of other ?? []) own?.add(feature);
      return own && other && ifFew(own);
    }),
    classWeights: earlier.classWeights.map((weight, cell) => weight + later.classWeights[cell]),
    meanSums: earlier.meanSums.map((sum, cell) => sum + later.meanSums[cell]),
    sample: mergeSamples(earlier.sample, later.sample),
    files: new Set([...earlier.files, ...later.files]),
  }),
};

export function expectedEncoding({ dense, slots, bags, width }: Design) {
  const secondsPerRow = 1e-8 * (dense.length + 2 * slots.length) + 1e-5 * bags.length;
  return { label: "encoding rows", rounds: 1, secondsPerRow, partialBytes: width / 8 };
}

export function encode(rounds: Rounds, experiment: Experiment, loss: LossSpec): Promise<EncodingStats> {
  const { source, design, config, files, classRows } = experiment;
  const fileEnds = config.model.solver === "minibatch" ? files.map((file) => file.firstRow + file.rows) : [];
  const sampling = samplePlan(experiment, !isSquared(config.model) || config.offset !== undefined);
  return rounds.pass({
    task: encodeRows,
    params: { source, shape: scaleShape(experiment), classes: classRows.length || 1, loss, sampling, fileEnds },
    units: experiment.blocks,
    ...overBlocks(expectedEncoding(design)),
  });
}
