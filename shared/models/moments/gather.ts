import { TEST_PART } from "../../features/batch.ts";
import type { Design } from "../../features/design.ts";
import { examples } from "../../features/examples.ts";
import type { ExampleSource, Experiment } from "../../features/experiment.ts";
import { blockSize } from "../../features/rows/scan.ts";
import { type ScaleShape, type ScaleSummary, scaleShape, scaleSummary } from "../../features/scaling.ts";
import type { Rounds } from "../../pass/rounds.ts";
import type { Task } from "../../pass/task.ts";
import { type Moments, mergeMoments, spreadOf } from "../../summaries/moments.ts";
import type { Block } from "../../table/types.ts";
import { MomentAccumulator } from "./accumulate.ts";
import { momentBytes } from "./shape.ts";

export interface PartMoments {
  /** One for each training part. */
  parts: Moments[];
  /** For `fitScalings`. */
  scales: ScaleSummary;
}

export const sumMoments: Task<{ source: ExampleSource; shape: ScaleShape }, Block, PartMoments> = {
  name: "sum-moments",
  async run({ source, shape }, blocks, context) {
    const accumulator = new MomentAccumulator(await context.load(source.design), shape.parts);
    let scales = scaleSummary.empty(shape);
    for await (const batch of examples(source, blocks, context)) {
      for (const { part, start, end } of batch.parts) if (part !== TEST_PART) accumulator.add(part, batch, start, end);
      scales = scaleSummary.add(scales, batch);
    }
    return { parts: accumulator.finish(), scales };
  },
  merge: (earlier, later) => ({
    parts: earlier.parts.map((moments, part) => mergeMoments(moments, later.parts[part])),
    scales: scaleSummary.merge(earlier.scales, later.scales),
  }),
};

export function momentPassSize({ dense, slots, bags }: Design) {
  const entries = slots.length + 40 * bags.length;
  return blockSize(dense.length ** 2 / 15e9 + (dense.length + entries) * (entries + 4) * 7e-10);
}

/** The one pass that all fits on moments share. The experiment must pass `fitsInMoments`. */
export async function gatherMoments(rounds: Rounds, experiment: Experiment): Promise<PartMoments> {
  const { source, design, blocks, partRows } = experiment;
  const { parts, scales } = await rounds.pass({
    task: sumMoments,
    params: { source, shape: { ...scaleShape(experiment), withoutSpreads: true } },
    units: blocks,
    label: "summing moments",
    reads: "data",
    size: momentPassSize(design),
    partialBytes: momentBytes(design) * partRows.length,
  });
  return { parts, scales: { ...scales, spreads: parts.map(spreadOf) } };
}
