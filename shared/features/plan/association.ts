import type { Task } from "../../pass/task.ts";
import { type Spread, spread } from "../../summaries/spread.ts";
import type { Block } from "../../table/types.ts";
import { type ExampleBatch, NO_FEATURE, TEST_PART } from "../batch.ts";
import type { Design } from "../design.ts";
import { examples } from "../examples.ts";
import type { ExampleSource } from "../experiment.ts";
import { hashedWidth } from "../layout.ts";
import { trainingPanels } from "../panels.ts";

export interface AssociationParams {
  source: ExampleSource;
  parts: number;
  /** 0 for a number target. */
  classes: number;
  /** Subtracted from a number target before summing. It lies near the mean, which avoids cancellation. */
  pivot: number;
  withDense: boolean;
}

/** How each feature goes with the target in one training part. Row weights are ignored, as in the tests that use it. */
export interface Association {
  /** A row for each feature below the hashed ones: the rows of each class, or the rows and the sum of the target. */
  levels: Float64Array;
  /** Of the dense features and the target: one for each class, or one in all. */
  spreads: Spread[];
}

export function tableColumns(classes: number): number {
  return classes || 2;
}

function addLevels(
  totals: Association[],
  { classes, pivot }: AssociationParams,
  design: Design,
  batch: ExampleBatch,
): void {
  const columns = tableColumns(classes);
  for (const [slot, { codes, features }] of batch.slots.entries()) {
    if (design.slots[slot].encoding.kind === "hash") continue;
    for (const { part, start, end } of batch.parts.filter((range) => range.part !== TEST_PART)) {
      const { levels } = totals[part];
      for (let row = start; row < end; row++) {
        const feature = features[codes[row]];
        if (feature === NO_FEATURE) continue;
        levels[feature * columns + (classes ? batch.target[row] : 0)]++;
        if (!classes) levels[feature * columns + 1] += batch.target[row] - pivot;
      }
    }
  }
}

export const associationTask: Task<AssociationParams, Block, Association[]> = {
  name: "association",
  async run(params, blocks, context) {
    const { source, parts, classes, withDense } = params;
    const design = await context.load(source.design);
    const dense = design.dense.length;
    const totals = Array.from({ length: parts }, () => ({
      levels: new Float64Array((design.width - hashedWidth(design)) * tableColumns(classes)),
      spreads: Array.from({ length: classes || 1 }, () => spread.empty(dense + 1)),
    }));
    for await (const batch of examples(source, blocks, context)) {
      addLevels(totals, params, design, batch);
      for (const panel of withDense ? trainingPanels(batch, dense) : []) {
        const target = batch.target.subarray(panel.start, panel.start + panel.rows);
        for (const [label, total] of totals[panel.part].spreads.entries()) {
          spread.add(total, { ...panel, weights: target.map((own) => Number(!classes || own === label)) });
        }
      }
    }
    return totals;
  },
  merge: (earlier, later) =>
    earlier.map(({ levels, spreads }, part) => ({
      levels: levels.map((sum, cell) => sum + later[part].levels[cell]),
      spreads: spreads.map((value, label) => spread.merge(value, later[part].spreads[label])),
    })),
};
