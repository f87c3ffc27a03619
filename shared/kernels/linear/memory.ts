import { type Floats, layOut, triangle } from "../floats.ts";
import binary, { type Exports } from "../generated/lanes.ts";
import { type Kernel, loadKernel } from "../loader.ts";
import type { ColumnMap, LossSums, Model, SumShape, Sums } from "./types.ts";

/** The floats of a panel, which should stay in the second-level cache. */
const PANEL_FLOATS = 2 ** 15;
/** With up to this many dense columns, a diagonal comes with their whole block. */
const MAX_PAIRED = 64;
/** Up to this many lanes, slots are taken one at a time, each with a short copy of its weights that stays in cache. */
const MAX_COPIED_LANES = 2;
const MIN_FLOAT32_LENGTH = 2 ** 14;
/** A model has two sets of `LossSums`: of its training rows, then of its validation rows. */
export const LOSS_SUMS = 3;

/** A worker meets the same shapes round after round, and fresh memory is slow to touch. */
const idle: Kernel<Exports>[] = [];

/** Lays out a kernel's memory for summing some models, and loads their weights. A lane is one output of one model. */
export function openSums(map: ColumnMap, shape: SumShape, models: Model[]) {
  const kernel = idle.pop() ?? loadKernel<Exports>(binary);
  const { outputs, curvature, denseTerms } = shape;
  const full = curvature === "full";
  const lanes = models.length * outputs;
  const curvatureLanes = full ? models.length * triangle(outputs) : lanes;
  // A diagonal's sums take the same path as the gradient, as further lanes.
  const sumLanes = curvature === "diagonal" ? 2 * lanes : lanes;
  const dense = 1 + map.dense.length;
  // Features that have no column go to a spare one, whose weight is 0.
  const columns = map.width + 1;
  const excessColumns = curvature !== "diagonal" ? 0 : shape.hasBags ? columns : dense;
  // The first columns, whose products with each other are summed.
  const paired = full ? columns : curvature === "diagonal" && dense <= MAX_PAIRED ? dense : 0;
  const isCopied = lanes <= MAX_COPIED_LANES && !full && map.slots.length > 0;
  // The copies wait for memory, so weights that have single precision keep it, and take half the cache.
  const isNarrow = isCopied && !shape.hasBags && shape.float32 && models[0].head.length === dense * outputs;
  const floatsPerRow = denseTerms + lanes + (full ? 2 : 1) * curvatureLanes + map.slots.length / 2;
  // Never a multiple of 16, at which the columns would compete for the same lines of the cache.
  const rows = 16 * Math.max(4, Math.min(128, Math.floor(PANEL_FLOATS / floatsPerRow / 16))) + 8;
  const { at, end, buffer } = layOut(kernel, {
    ...{ weights: (isNarrow ? dense : columns) * lanes + 1, narrowWeights: isNarrow ? (columns * lanes) / 2 : 0 },
    ...{ sums: columns * sumLanes + 1, excess: excessColumns * lanes + 1 },
    ...{ hessian: triangle(paired) * curvatureLanes, totals: models.length * 2 * LOSS_SUMS },
    ...{ columns: (1 + denseTerms) * rows, values: (lanes + curvatureLanes) * rows },
    ...{ products: paired > 0 ? curvatureLanes * rows : 0, target: rows, rowWeights: rows, modelWeights: rows },
    ...{ offsets: rows, losses: rows, gradients: outputs * rows, curvatures: outputs * rows },
    ...{ indexes: (map.slots.length * rows) / 2, cells: rows / 2, zeros: rows / 2, ranks: map.ranks.length / 2 },
  });
  const heap = new Float64Array(buffer).fill(0, at.weights / 8, end / 8);
  heap.fill(1, at.columns / 8, at.columns / 8 + rows);
  new Uint32Array(buffer, at.ranks).set(map.ranks);
  const table = isNarrow ? new Float32Array(buffer, at.narrowWeights) : heap.subarray(at.weights / 8);
  models.forEach(({ head, rest }, model) => {
    interleave(heap, at.weights / 8 + model * outputs, lanes, outputs, head);
    const others = rest.subarray(rest.length - (map.width * outputs - head.length));
    interleave(table, model * outputs + (head.length / outputs) * lanes, lanes, outputs, others);
  });
  const sizes = { lanes, curvatureLanes, sumLanes, dense, paired, excessColumns, rows, stride: 8 * rows };
  return { kernel, map, shape, models, at, end, isCopied, isNarrow, ...sizes };
}

export type SumMemory = ReturnType<typeof openSums>;

function interleave(heap: Floats, first: number, lanes: number, outputs: number, values: Floats): void {
  if (lanes === outputs) heap.set(values, first);
  for (let k = 0; k < outputs && lanes > outputs; k++) {
    for (let i = k, cell = first + k; i < values.length; i += outputs, cell += lanes) heap[cell] = values[i];
  }
}

function extract(out: Floats, heap: Float64Array, first: number, lanes: number, own: number): Floats {
  if (lanes === own) out.set(heap.subarray(first, first + out.length));
  for (let k = 0; k < own && lanes > own; k++) {
    for (let i = k, cell = first + k; i < out.length; i += own, cell += lanes) out[i] = heap[cell];
  }
  return out;
}

/**
 * The kernel leaves out a sparse column's product with itself. An indicator equals its square, so that is its product
 * with the constant column. Where two terms of a row hash to the column, their product was added once and counts twice.
 */
function completeDiagonal({ map, shape, dense }: SumMemory, cells: Floats): Floats {
  const pairs = triangle(shape.outputs);
  for (let column = dense; column < map.width; column++) {
    const [first, own] = [triangle(column) * pairs, (triangle(column) + column) * pairs];
    for (let pair = 0; pair < pairs; pair++) cells[own + pair] = 2 * cells[own + pair] + cells[first + pair];
  }
  return cells;
}

/** Gives each model's sums, and frees the memory. */
export function closeSums(memory: SumMemory): Sums[] {
  const { kernel, map, shape, models, at, lanes, sumLanes, curvatureLanes, paired, excessColumns } = memory;
  const { outputs, curvature } = shape;
  const heap = new Float64Array(kernel.reserve(0));
  idle.push(kernel);
  const Vector = shape.float32 && map.width * outputs >= MIN_FLOAT32_LENGTH ? Float32Array : Float64Array;
  const lossSums = (set: number): LossSums => {
    const [loss, correct, weight] = heap.subarray(at.totals / 8 + set * LOSS_SUMS);
    return { loss, correct, weight };
  };
  return models.map((_, model) => {
    const vector = (address: number, width: number, columns = map.width) =>
      extract(new Vector(columns * outputs), heap, address / 8 + model * outputs, width, outputs);
    const products = (columns: number, own = curvatureLanes / models.length) =>
      extract(new Float64Array(triangle(columns) * own), heap, at.hessian / 8 + model * own, curvatureLanes, own);
    const curvatures = {
      none: () => [],
      full: () => [completeDiagonal(memory, products(map.width))],
      diagonal: () => [
        vector(at.sums + 8 * lanes, sumLanes),
        vector(at.excess, lanes, Math.min(excessColumns, map.width)),
        products(paired),
      ],
    };
    const [training, validation] = [lossSums(2 * model), lossSums(2 * model + 1)];
    return { training, validation, gradient: vector(at.sums, sumLanes), curvature: curvatures[curvature]() };
  });
}
