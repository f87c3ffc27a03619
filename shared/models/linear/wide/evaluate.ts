import { type ExampleBatch, type PartRange, TEST_PART } from "../../../features/batch.ts";
import { examples } from "../../../features/examples.ts";
import type { ExampleSource } from "../../../features/experiment.ts";
import { borrowLaneKernel, returnLaneKernel } from "../../../kernels/lanes.ts";
import type { Ref, Task } from "../../../pass/task.ts";
import type { Block } from "../../../table/types.ts";
import type { Layout } from "./layout.ts";
import { addRanges } from "./panel.ts";
import { type Model, mergeSums, type SumShape, type Sums } from "./sums.ts";
import { openWorkspace, readSums } from "./workspace.ts";

export type Span = [start: number, end: number];

/** A model, and the index of its layout. */
export type PlacedModel = Model & { layout: number };

export interface SumParams {
  source: ExampleSource;
  shape: SumShape;
  layouts: Ref<Layout[]>;
  models: Ref<PlacedModel[]>;
  /** Only the rows at these positions. */
  span: Span | undefined;
}

function trainingRanges(batch: ExampleBatch, span: Span | undefined): PartRange[] {
  const training = batch.parts.filter(({ part }) => part !== TEST_PART);
  if (!span) return training;
  const { position } = batch;
  return training
    .map(({ part, start, end }) => {
      while (start < end && position[start] < span[0]) start++;
      while (start < end && position[end - 1] >= span[1]) end--;
      return { part, start, end };
    })
    .filter(({ start, end }) => start < end);
}

/** The loss and its derivatives for any number of models, in one reading of the encoded blocks. */
export const sumGradients: Task<SumParams, Block, Sums[]> = {
  name: "sum-gradients",
  async run({ source, shape, span, ...stored }, blocks, context) {
    const [design, layouts, models] = await Promise.all([
      context.load(source.design),
      context.load(stored.layouts),
      context.load(stored.models),
    ]);
    const workspaces = layouts.flatMap((layout, index) => {
      const own = models.filter((model) => model.layout === index);
      return own.length > 0 ? [openWorkspace(borrowLaneKernel(), design, layout, shape, own)] : [];
    });
    for await (const batch of examples(source, blocks, context)) {
      const ranges = trainingRanges(batch, span);
      for (const workspace of ranges.length > 0 ? workspaces : []) addRanges(workspace, batch, ranges);
    }
    const sums = new Map<Model, Sums>();
    for (const workspace of workspaces.reverse()) {
      for (const [index, own] of readSums(workspace).entries()) sums.set(workspace.models[index], own);
      returnLaneKernel(workspace.kernel);
    }
    return models.map((model) => sums.get(model) as Sums);
  },
  merge: (earlier, later) => earlier.map((sums, model) => mergeSums(sums, later[model])),
};
