import { InputError } from "../../base/errors.ts";
import { quote } from "../../base/words.ts";
import { type ExampleBatch, NO_FEATURE, type PartRange, TEST_PART } from "../../features/batch.ts";
import type { Design } from "../../features/design.ts";
import { examples } from "../../features/examples.ts";
import type { ExampleSource } from "../../features/experiment.ts";
import { type TrainingPanel, trainingPanels } from "../../features/panels.ts";
import { type ScaleShape, type ScaleSummary, scaleSummary } from "../../features/scaling.ts";
import type { Task } from "../../pass/task.ts";
import { type Spread, spread } from "../../summaries/spread.ts";
import type { Block } from "../../table/types.ts";
import { Adder, addSums, type Sums } from "./sums.ts";

/** Weighted counts of features in classes. A key is `(feature - first) * classes + class`. */
export interface Counts<Table = Sums> {
  /** One for each slot; empty for the hashed ones. */
  levels: Table[];
  /** Of all hashed slots, which share their features. */
  hashed: Table;
  words: Table;
}

/** All that naive Bayes needs to know of some rows. */
export interface Statistics<Table = Sums> extends Counts<Table> {
  /** Of the dense features and the target, for each class. */
  spreads: Spread[];
}

/** Leaves both as they are. */
export function addStatistics(a: Statistics, b: Statistics): Statistics {
  return {
    spreads: a.spreads.map((value, label) => spread.merge(structuredClone(value), b.spreads[label])),
    levels: a.levels.map((sums, slot) => addSums(sums, b.levels[slot])),
    hashed: addSums(a.hashed, b.hashed),
    words: addSums(a.words, b.words),
  };
}

function addDense(spreads: Spread[], { values, stride, rows, weights }: TrainingPanel, scratch: Float64Array): void {
  const columns = spreads[0].mean.length;
  const members = spreads.map((): number[] => []);
  for (let i = 0; i < rows; i++) members[values[(columns - 1) * stride + i]].push(i);
  members.forEach((own, label) => {
    const { length } = own;
    if (length === 0) return;
    for (let j = 0; j < columns; j++)
      for (let i = 0; i < length; i++) scratch[j * length + i] = values[j * stride + own[i]];
    const ownWeights = weights && new Float64Array(length).map((_, i) => weights[own[i]]);
    spread.add(spreads[label], { values: scratch, stride: length, rows: length, weights: ownWeights });
  });
}

function addSparse(counts: Counts<Adder>, design: Design, batch: ExampleBatch, range: PartRange, classes: number) {
  const { target, weight } = batch;
  const { start, end } = range;
  design.slots.forEach(({ first, encoding }, slot) => {
    const { codes, features } = batch.slots[slot];
    const adder = encoding.kind === "hash" ? counts.hashed : counts.levels[slot];
    for (let row = start; row < end; row++) {
      const feature = features[codes[row]];
      if (feature !== NO_FEATURE) adder.add((feature - first) * classes + target[row], weight ? weight[row] : 1);
    }
  });
  design.bags.forEach(({ first, column, vector }, index) => {
    const bag = batch.bags[index];
    if (vector && bag.counts.subarray(bag.starts[start], bag.starts[end]).some((value) => value < 0)) {
      throw new InputError(
        `Naive Bayes takes the elements of ${quote(column)} as counts, and some are negative. Choose another model.`,
      );
    }
    for (let row = start; row < end; row++) {
      for (let i = bag.starts[row]; i < bag.starts[row + 1]; i++) {
        counts.words.add((bag.features[i] - first) * classes + target[row], bag.counts[i] * (weight ? weight[row] : 1));
      }
    }
  });
}

function refuseNegative(design: Design, term: number, { values, stride, rows }: TrainingPanel): void {
  const negative = values.subarray(term * stride, term * stride + rows).find((value) => value < 0);
  if (negative === undefined) return;
  throw new InputError(
    `model.counts names ${quote(design.dense[term].name)}, which holds ${negative}, and a count cannot be negative. ` +
      "Take it out of model.counts, or list that value under data.missing.",
  );
}

interface Params {
  source: ExampleSource;
  shape: ScaleShape;
  classes: number;
  /** The dense terms that are counts. */
  countTerms: number[];
}

export const gatherStatistics: Task<Params, Block, { parts: Statistics[]; scales: ScaleSummary }> = {
  name: "bayes-statistics",
  async run({ source, shape, classes, countTerms }, blocks, context) {
    const design = await context.load(source.design);
    const scales = scaleSummary.empty(shape);
    const parts = Array.from({ length: shape.parts }, () => ({
      spreads: Array.from({ length: classes }, () => spread.empty(shape.columns + 1)),
      levels: design.slots.map(() => new Adder()),
      hashed: new Adder(),
      words: new Adder(),
    }));
    let scratch: Float64Array | undefined;
    for await (const batch of examples(source, blocks, context)) {
      scaleSummary.add(scales, batch);
      for (const panel of trainingPanels(batch, shape.columns)) {
        for (const term of countTerms) refuseNegative(design, term, panel);
        scratch ??= new Float64Array(panel.values.length);
        addDense(parts[panel.part].spreads, panel, scratch);
      }
      for (const range of batch.parts) {
        if (range.part !== TEST_PART) addSparse(parts[range.part], design, batch, range, classes);
      }
    }
    return {
      scales,
      parts: parts.map(({ spreads, levels, hashed, words }) => ({
        spreads,
        levels: levels.map((adder) => adder.total()),
        hashed: hashed.total(),
        words: words.total(),
      })),
    };
  },
  merge: (earlier, later) => ({
    parts: earlier.parts.map((statistics, part) => addStatistics(statistics, later.parts[part])),
    scales: scaleSummary.merge(earlier.scales, later.scales),
  }),
};
