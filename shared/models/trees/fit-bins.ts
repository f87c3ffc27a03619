// The pass that decides each fit's bins, from that fit's training rows alone. It fans out over columns and not over
// rows, so every sum is taken in order of position, and only finished features travel.
import { seedFor, uniformAt } from "../../base/random.ts";
import type { ExampleBatch } from "../../features/batch.ts";
import type { Design, SlotTerm } from "../../features/design.ts";
import { examplesOf } from "../../features/examples.ts";
import type { ExampleSource } from "../../features/experiment.ts";
import { designOfFit } from "../../features/layout.ts";
import { countValues } from "../../kernels/rows.ts";
import { createLoss, type LossSpec } from "../../losses/index.ts";
import type { Task, TaskContext } from "../../pass/task.ts";
import type { Block } from "../../table/types.ts";
import {
  densePanels,
  type FittedFeature,
  INNER_FOLDS,
  innerFolds,
  levelCount,
  levelIndexes,
  rowsInParts,
} from "./binning.ts";
import { binEdges, typicalValues } from "./edges.ts";
import { LevelStatistics, levelSumBytes, type MeanTerms, meanCount } from "./level-statistics.ts";

const SAMPLE_ROWS = 200_000;
/** Past this many training rows, only some stripes of positions are read. */
export const MAX_READ_ROWS = 2 ** 26;
const STRIPE_ROWS = 2 ** 20;
/** What the columns that are read together may hold. */
const SWEEP_BYTES = 2 ** 26;

/** The targets and weights of a fit's training rows. */
export interface TargetSummary {
  rows: number;
  weight: number;
  /** Weighted, as are the classes' totals. */
  sum: number;
  largest: number;
  classTotals: number[];
}

export interface Binning {
  features: FittedFeature[];
  target: TargetSummary;
}

export interface BinParams {
  source: ExampleSource;
  blocks: Block[];
  loss: LossSpec;
  /** The commonest first; empty for regression. */
  classes: number[];
  /** In a category whose rare levels are merged, the rows that a level needs. */
  minLevelRows: number;
  fits: { parts: number[]; rows: number }[];
}

export interface ColumnOfFit {
  fit: number;
  kind: "dense" | "slots";
  index: number;
}

/** Some training rows of a batch, in order of position. `sampled` indexes `rows`. */
interface Rows {
  batch: ExampleBatch;
  rows: Uint32Array;
  sampled: Uint32Array;
}

async function* trainingRows(
  params: BinParams,
  fit: number,
  design: Design,
  context: TaskContext,
): AsyncGenerator<Rows> {
  const { source, fits } = params;
  const step = Math.ceil(fits[fit].rows / MAX_READ_ROWS);
  const stripeOf = (position: number) => Math.floor(position / STRIPE_ROWS);
  const blocks = params.blocks.filter(
    ({ firstRow, rows }) => step * Math.ceil(stripeOf(firstRow) / step) <= stripeOf(firstRow + rows - 1),
  );
  const [seed, share] = [seedFor(source.rows.seed, "bin edges"), (step * SAMPLE_ROWS) / fits[fit].rows];
  for await (const batch of examplesOf(design, source, blocks, context.store)) {
    const [all, { position }] = [rowsInParts(batch, fits[fit].parts), batch];
    const rows = step > 1 ? all.filter((row) => stripeOf(position[row]) % step === 0) : all;
    const sampled = new Uint32Array(rows.length);
    let count = 0;
    for (let i = 0; i < rows.length; i++) if (uniformAt(seed, position[rows[i]]) < share) sampled[count++] = i;
    if (rows.length > 0) yield { batch, rows, sampled: sampled.subarray(0, count) };
  }
}

/** Gathers what some columns' bins depend on. */
interface Collector {
  add(rows: Rows): void;
  features(): FittedFeature[];
}

function numberCollector(terms: number[]): Collector {
  const pieces: Float64Array[] = [];
  return {
    add({ batch, rows, sampled }) {
      const picked = sampled.map((i) => rows[i]).sort();
      const piece = new Float64Array(terms.length * picked.length);
      let from = 0;
      for (const panel of densePanels(batch, terms.length, picked[0] ?? 0, (picked.at(-1) ?? -1) + 1)) {
        let to = from;
        while (to < picked.length && picked[to] < panel.first + panel.rows) to++;
        for (let j = 0; j < terms.length; j++) {
          const values = panel.column(j);
          for (let i = from; i < to; i++) piece[j * picked.length + i] = values[picked[i] - panel.first];
        }
        from = to;
      }
      pieces.push(piece);
    },
    features: () =>
      terms.map((term, j) => {
        const sample = new Float64Array(pieces.reduce((sum, piece) => sum + piece.length / terms.length, 0));
        let filled = 0;
        for (const piece of pieces) {
          const rows = piece.length / terms.length;
          sample.set(piece.subarray(j * rows, (j + 1) * rows), filled);
          filled += rows;
        }
        const counted = countValues(sample);
        const edges = binEdges(counted);
        return { kind: "number", term, edges, binCount: edges.length + 2, typical: typicalValues(counted) };
      }),
  };
}

/** An offset is taken out of the target: under a log link as a factor, so that a mean is a rate by exposure. */
function meanTerms({ loss, classes }: BinParams, { batch, rows }: Rows, means: number): MeanTerms {
  const picked = (all: Float64Array | undefined, fill: number) => {
    const own = new Float64Array(rows.length).fill(fill);
    for (let i = 0; all && i < rows.length; i++) own[i] = all[rows[i]];
    return own;
  };
  const [targets, weights] = [picked(batch.target, 0), picked(batch.weight, 1)];
  if (classes.length > 2) {
    return { weights, values: classes.slice(0, means).map((own) => targets.map((target) => Number(target === own))) };
  }
  if (batch.offset) {
    const { link } = createLoss(loss);
    const expected = link.invert(picked(batch.offset, 0));
    for (let i = 0; i < rows.length; i++) {
      if (link.name === "log") [targets[i], weights[i]] = [targets[i] / expected[i], weights[i] * expected[i]];
      else targets[i] -= expected[i];
    }
  }
  return { weights, values: [targets] };
}

function levelCollector(params: BinParams, design: Design, slots: number[]): Collector {
  const means = design.slots.map((term) => meanCount(levelCount(term), params.classes.length));
  const statistics = design.slots.map((term, own) => new LevelStatistics(levelCount(term), means[own]));
  const minRowsOf = ({ encoding }: SlotTerm) =>
    encoding.kind === "onehot" && encoding.other ? params.minLevelRows : 1;
  const foldOf = innerFolds(params.source.rows.seed);
  return {
    add(read) {
      if (slots.length === 0) return;
      const { batch, rows, sampled } = read;
      const terms = meanTerms(params, read, Math.max(...means));
      const [folds, cells] = [new Uint8Array(rows.length), new Uint32Array(rows.length)];
      for (let i = 0; i < rows.length; i++) folds[i] = foldOf(batch.position[rows[i]]);
      batch.slots.forEach(({ codes, features }, own) => {
        const levels = levelIndexes(design.slots[own], features);
        for (let i = 0; i < rows.length; i++) cells[i] = levels[codes[rows[i]]] * INNER_FOLDS + folds[i];
        statistics[own].add(cells, terms, sampled);
      });
    },
    features: () => statistics.flatMap((own, index) => own.features(slots[index], minRowsOf(design.slots[index]))),
  };
}

function addTargets(summary: TargetSummary, { batch: { target, weight }, rows }: Rows): void {
  let { weight: total, sum, largest } = summary;
  const { classTotals } = summary;
  for (const row of rows) {
    const own = weight ? weight[row] : 1;
    total += own;
    sum += own * target[row];
    largest = Math.max(largest, Math.abs(target[row]));
    if (classTotals.length > 0) classTotals[target[row]] += own;
  }
  Object.assign(summary, { rows: summary.rows + rows.length, weight: total, sum, largest });
}

/** Reads some columns of one fit. */
async function sweep(params: BinParams, whole: Design, columns: ColumnOfFit[], context: TaskContext): Promise<Binning> {
  const indexes = (wanted: ColumnOfFit["kind"]) =>
    columns.filter(({ kind }) => kind === wanted).map(({ index }) => index);
  const terms = { dense: indexes("dense"), slots: indexes("slots") };
  const design = designOfFit(whole, { ...terms, training: [], validation: [] });
  const collectors = [numberCollector(terms.dense), levelCollector(params, design, terms.slots)];
  const target = { rows: 0, weight: 0, sum: 0, largest: 0, classTotals: params.classes.map(() => 0) };
  for await (const rows of trainingRows(params, columns[0].fit, design, context)) {
    addTargets(target, rows);
    for (const collector of collectors) collector.add(rows);
  }
  return { features: collectors.flatMap((collector) => collector.features()), target };
}

function inSweeps(columns: ColumnOfFit[], design: Design, classes: number): ColumnOfFit[][] {
  const sweeps: ColumnOfFit[][] = [];
  let held = 0;
  for (const column of columns) {
    const sums = column.kind === "slots" ? levelSumBytes(levelCount(design.slots[column.index]), classes) : 0;
    const [last, bytes] = [sweeps.at(-1), 8 * SAMPLE_ROWS + sums];
    if (last?.[0].fit === column.fit && held + bytes <= SWEEP_BYTES) {
      last.push(column);
      held += bytes;
    } else {
      sweeps.push([column]);
      held = bytes;
    }
  }
  return sweeps;
}

type ByFit = Map<number, Binning>;

function merge(earlier: ByFit, later: ByFit): ByFit {
  for (const [fit, { features, target }] of later) {
    earlier.set(fit, { features: [...(earlier.get(fit)?.features ?? []), ...features], target });
  }
  return earlier;
}

/** Each fit's dense terms must come before its slots, and both in ascending order. */
export const fitBins: Task<BinParams, ColumnOfFit, ByFit> = {
  name: "trees-fit-bins",
  async run(params, columns, context) {
    const design = await context.load(params.source.design);
    const total: ByFit = new Map();
    for (const own of inSweeps(columns, design, params.classes.length)) {
      merge(total, new Map([[own[0].fit, await sweep(params, design, own, context)]]));
    }
    return total;
  },
  merge,
};
