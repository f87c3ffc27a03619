import { type ExampleBatch, type PartRange, TEST_PART } from "../../../features/batch.ts";
import type { Design } from "../../../features/design.ts";
import { examples } from "../../../features/examples.ts";
import type { ExampleSource, Fit } from "../../../features/experiment.ts";
import { type Floats, triangle } from "../../../kernels/floats.ts";
import { closeSums, openSums } from "../../../kernels/linear/memory.ts";
import { addRows } from "../../../kernels/linear/panel.ts";
import type { ColumnMap, LossSums, Model, SumShape, Sums } from "../../../kernels/linear/types.ts";
import { createLoss, type LossSpec } from "../../../losses/index.ts";
import type { Curvature } from "../../../optimize/optimizer.ts";
import type { Ref, Task } from "../../../pass/task.ts";
import { groupBy } from "../../../search/grid.ts";
import { MAX_LOG_LOSS } from "../../../summaries/class-scores.ts";
import type { Block } from "../../../table/types.ts";
import { type Coordinates, type FitSize, headWeights } from "./coordinates.ts";
import { addPacked, type Packed, pack } from "./packed.ts";
import type { Context } from "./prepare.ts";
import { type Surrogate, surrogateOf } from "./surrogates.ts";

/** The rows at these positions. */
export type Span = [start: number, end: number];

/** A model as it is stored, with the index of its column map. */
export type StoredModel = Omit<Model, "trainingLoss" | "validationLoss"> & { map: number; surrogate?: Surrogate };

export function modelAt(coordinates: Coordinates, point: Floats, surrogate?: Surrogate): StoredModel {
  const { map, fit, classWeights } = coordinates;
  const { training, validation } = fit;
  return { head: headWeights(coordinates, point), rest: point, map, training, validation, classWeights, surrogate };
}

interface SumParams {
  source: ExampleSource;
  shape: SumShape;
  loss: LossSpec;
  maps: Ref<ColumnMap[]>;
  models: Ref<StoredModel[]>;
  span: Span | undefined;
  /** Each model uses few of the parts, so only those that use the same ones are summed together. */
  byPart: boolean;
}

function rangesWithin(span: Span | undefined, batch: ExampleBatch): PartRange[] {
  return batch.parts.map(({ part, start, end }) => {
    while (span && part !== TEST_PART && start < end && batch.position[start] < span[0]) start++;
    while (span && part !== TEST_PART && start < end && batch.position[end - 1] >= span[1]) end--;
    return { part, start, end };
  });
}

const addLossSums = (a: LossSums, b: LossSums): LossSums => ({
  loss: a.loss + b.loss,
  correct: a.correct + b.correct,
  weight: a.weight + b.weight,
});

/** May change `a`. */
export const addSums = (a: Sums<Packed>, b: Sums<Packed>): Sums<Packed> => ({
  training: addLossSums(a.training, b.training),
  validation: addLossSums(a.validation, b.validation),
  gradient: addPacked(a.gradient, b.gradient),
  curvature: a.curvature.map((packed, index) => addPacked(packed, b.curvature[index])),
});

/** The loss and its derivatives for any number of models, in one reading of the encoded blocks. */
export const sumGradients: Task<SumParams, Block, Sums<Packed>[]> = {
  name: "sum-gradients",
  async run({ source, shape, loss, span, byPart, ...stored }, blocks, context) {
    const [maps, given] = await Promise.all([context.load(stored.maps), context.load(stored.models)]);
    const validationLoss = createLoss(loss);
    const models = given.map((model, place) => {
      return { ...model, place, validationLoss, trainingLoss: surrogateOf(validationLoss, model.surrogate) };
    });
    const groups = groupBy(models, ({ map, training, validation }) => [map, byPart && [training, validation]]).map(
      (own) => ({
        own,
        memory: openSums(maps[own[0].map], shape, own),
      }),
    );
    for await (const batch of examples(source, blocks, context)) {
      const ranges = rangesWithin(span, batch);
      for (const { memory } of groups) addRows(memory, batch, ranges);
    }
    const all: Sums<Packed>[] = [];
    for (const { own, memory } of groups.reverse()) {
      closeSums(memory).forEach((sums, index) => {
        all[own[index].place] = { ...sums, gradient: pack(sums.gradient), curvature: sums.curvature.map(pack) };
      });
    }
    return all;
  },
  merge: (earlier, later) => earlier.map((sums, model) => addSums(sums, later[model])),
};

/** A rough guess at the words of a text. */
const WORDS = 50;

/** About how many sparse features a row has. */
export const sparseTerms = ({ bags }: Design, { slots }: Fit) => slots.length + WORDS * bags.length;

export const hessianCells = ({ width, outputs }: FitSize) => triangle(width) * triangle(outputs);

/** About how long one row takes for one model, in seconds of a core. */
export function rowSeconds(design: Design, size: FitSize, curvature: Curvature): number {
  const [dense, sparse] = [1 + size.fit.dense.length, sparseTerms(design, size.fit)];
  const hessian = triangle(size.outputs) * (0.2 * triangle(dense) + sparse * dense + triangle(sparse) + 2);
  return 1e-9 * (size.outputs * (8 + 0.5 * dense + 3 * sparse) + (curvature === "full" ? hessian : 0));
}

export interface SumRequest {
  label: string;
  /** One for each model. */
  sizes: FitSize[];
  curvature: Curvature;
  float32: boolean;
  /** The share of the rows that a model uses, if it is well below all. */
  share?: number;
}

export function sumCost(design: Design, { label, sizes, curvature, float32, share = 1 }: SumRequest) {
  let [secondsPerRow, floats] = [4e-9 * design.dense.length, 0];
  for (const size of sizes) {
    secondsPerRow += share * rowSeconds(design, size, curvature);
    floats +=
      size.width * size.outputs * (curvature === "diagonal" ? 2 : 1) + (curvature === "full" ? hessianCells(size) : 0);
  }
  return { label, secondsPerRow, partialBytes: floats * (float32 ? 4 : 8) };
}

export function sumPass(
  { rounds, experiment: { source, design, task }, stats, storedMaps, loss }: Context,
  { models, span, objective, ...request }: SumRequest & { models: Ref<StoredModel[]>; span?: Span; objective?: number },
): Promise<Sums<Packed>[]> {
  const { sizes, curvature, float32 } = request;
  const classifies = task === "classification";
  const shape = {
    ...{ denseTerms: design.dense.length, hasBags: design.bags.length > 0, outputs: sizes[0].outputs },
    ...{ classifies, maxValidationLoss: classifies ? MAX_LOG_LOSS : Infinity, curvature, float32 },
  };
  const { label, secondsPerRow, partialBytes } = sumCost(design, request);
  const rowsUsed = ({ address, firstRow, rows }: Block) => {
    const training = stats.trainingRows.get(address) ?? 0;
    return span ? Math.min(training, Math.min(span[1], firstRow + rows) - Math.max(span[0], firstRow)) : training;
  };
  return rounds.pass({
    ...{ task: sumGradients, label, reads: "data", partialBytes, loss: objective },
    params: {
      source: { ...source, encoded: true },
      shape,
      loss,
      maps: storedMaps,
      models,
      span,
      byPart: request.share !== undefined,
    },
    units: stats.blocks.filter((block) => rowsUsed(block) > 0),
    size: (block) => ({ bytes: block.bytes, seconds: block.bytes / 1e9 + rowsUsed(block) * secondsPerRow }),
  });
}

/** A pass outside any batch of fits. */
export async function sumOnce(context: Context, given: StoredModel[], request: Omit<SumRequest, "float32">) {
  const models = await context.rounds.save(given);
  return sumPass(context, { ...request, models, float32: false });
}
