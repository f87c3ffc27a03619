import { TEST_PART } from "../features/batch.ts";
import type { Design } from "../features/design.ts";
import { examples } from "../features/examples.ts";
import type { ExampleSource, Experiment } from "../features/experiment.ts";
import { overBlocks } from "../features/rows/scan.ts";
import { type ScaleShape, type ScaleSummary, scaleShape, scaleSummary } from "../features/scaling.ts";
import type { Rounds } from "../pass/rounds.ts";
import type { Task } from "../pass/task.ts";
import { emptyMoments, type Moments, mergeMoments, pooledMoments, spreadOf } from "../summaries/moments.ts";
import type { Block } from "../table/types.ts";
import { MomentAccumulator } from "./accumulate.ts";
import { momentBytes, momentShape } from "./shape.ts";

export interface PartMoments {
  /** One for each training part. */
  parts: Moments[];
  /** If they were asked for: `[file][part]`, where that has rows. */
  files: (Moments | undefined)[][];
  /** For `fitScalings`. */
  scales: ScaleSummary;
}

interface MomentParams {
  source: ExampleSource;
  shape: ScaleShape;
  /** The positions, ascending, that divide the rows into runs with moments of their own. */
  cuts: number[];
}

/** Set `run * parts + part`, where that has rows. */
type MomentTotal = { sets: Map<number, Moments>; scales: ScaleSummary };

export const sumMoments: Task<MomentParams, Block, MomentTotal> = {
  name: "sum-moments",
  async run({ source, shape, cuts }, blocks, context) {
    const accumulator = new MomentAccumulator(await context.load(source.design), shape.parts * (cuts.length + 1));
    let scales = scaleSummary.empty(shape);
    for await (const batch of examples(source, blocks, context)) {
      for (const { part, start: first, end } of batch.parts) {
        for (let start = first, run = 0; start < end && part !== TEST_PART; run++) {
          let stop = run < cuts.length ? start : end;
          while (stop < end && batch.position[stop] < cuts[run]) stop++;
          if (stop > start) accumulator.add(run * shape.parts + part, batch, start, stop);
          start = stop;
        }
      }
      scales = scaleSummary.add(scales, batch);
    }
    return { sets: accumulator.finish(), scales };
  },
  merge({ sets, scales }, later) {
    for (const [set, moments] of later.sets) {
      const earlier = sets.get(set);
      sets.set(set, earlier ? mergeMoments(earlier, moments) : moments);
    }
    return { sets, scales: scaleSummary.merge(scales, later.scales) };
  },
};

function secondsPerRow({ dense, slots, bags }: Design): number {
  const entries = slots.length + 40 * bags.length;
  return dense.length ** 2 / 15e9 + (dense.length + entries) * (entries + 4) * 7e-10;
}

/** What `gatherMoments` will take. */
export function expectedMoments(design: Design, parts: number) {
  return {
    label: "summing moments",
    rounds: 1,
    secondsPerRow: secondsPerRow(design),
    partialBytes: momentBytes(design) * parts,
  };
}

/** The one pass that all fits on moments share. The experiment must pass `fitsInMoments`. */
export async function gatherMoments(rounds: Rounds, experiment: Experiment, byFile = false): Promise<PartMoments> {
  const { source, design, blocks, partRows } = experiment;
  const cuts = byFile ? experiment.files.slice(1).map((file) => file.firstRow) : [];
  const total = await rounds.pass({
    task: sumMoments,
    params: { source, shape: { ...scaleShape(experiment), withoutSpreads: true }, cuts },
    units: blocks,
    ...overBlocks(expectedMoments(design, partRows.length)),
  });
  const runs = [0, ...cuts].map((_, run) => partRows.map((_, part) => total.sets.get(run * partRows.length + part)));
  const parts = partRows.map((_, part) => {
    const own = runs.flatMap((run) => run[part] ?? []);
    return own.length > 1 ? pooledMoments(own) : (own[0] ?? emptyMoments(momentShape(design)));
  });
  const scales = { ...total.scales, spreads: parts.map(spreadOf) };
  return { parts, files: byFile ? runs : [], scales };
}
