import type { Design } from "../../../features/design.ts";
import { layOut, triangle } from "../../../kernels/floats.ts";
import type { LaneKernel } from "../../../kernels/lanes.ts";
import type { Layout } from "./layout.ts";
import { type Floats, type Packed, pack } from "./packed.ts";
import type { Model, SumShape, Sums, Tally } from "./sums.ts";

/** The floats of a panel, which should stay in the second-level cache. */
const PANEL_FLOATS = 2 ** 15;
/** With up to this many dense columns, a diagonal comes with their whole block. */
const MAX_PAIRED = 64;
const MIN_ROUNDED = 2 ** 14;
/** Loss, correct weight and weight: of the training rows, then of the held-out ones. */
export const TOTALS = 6;

/** Where everything lies in the kernel's memory while some models of one layout are summed. */
export function openWorkspace(kernel: LaneKernel, design: Design, layout: Layout, shape: SumShape, models: Model[]) {
  const { outputs, curvature } = shape;
  const full = curvature === "full";
  const lanes = models.length * outputs;
  const curvatureLanes = full ? models.length * triangle(outputs) : lanes;
  // A diagonal's sums take the same path as the gradient, as further lanes.
  const sumLanes = curvature === "diagonal" ? 2 * lanes : lanes;
  const dense = 1 + layout.dense.length;
  // Features that have no column go to a spare one, whose weight is 0.
  const columns = layout.columns + 1;
  const excessColumns = curvature !== "diagonal" ? 0 : design.bags.length > 0 ? columns : dense;
  // The first columns, whose products with each other are summed.
  const paired = full ? columns : curvature === "diagonal" && dense <= MAX_PAIRED ? dense : 0;
  const floatsPerRow = design.dense.length + lanes + (full ? 2 : 1) * curvatureLanes + layout.slots.length / 2;
  // Never a multiple of 16, at which the columns would compete for the same lines of the cache.
  const rows = 16 * Math.max(4, Math.min(128, Math.floor(PANEL_FLOATS / floatsPerRow / 16))) + 8;
  const { at, end, buffer } = layOut(kernel, {
    weights: columns * lanes + 1,
    sums: columns * sumLanes + 1,
    excess: excessColumns * lanes + 1,
    hessian: triangle(paired) * curvatureLanes,
    totals: models.length * TOTALS,
    columns: (1 + design.dense.length) * rows,
    values: (lanes + curvatureLanes) * rows,
    products: paired > 0 ? curvatureLanes * rows : 0,
    probabilities: outputs * rows,
    target: rows,
    rowWeights: rows,
    modelWeights: rows,
    indexes: (layout.slots.length * rows) / 2,
    cells: rows / 2,
    zeros: rows / 2,
    ranks: layout.ranks.length / 2,
  });
  const heap = new Float64Array(buffer).fill(0, at.weights / 8, end / 8);
  heap.fill(1, at.columns / 8, at.columns / 8 + rows);
  new Uint32Array(buffer, at.ranks).set(layout.ranks);
  models.forEach(({ head, rest }, model) => {
    const first = at.weights / 8 + model * outputs;
    interleave(heap, first, lanes, outputs, head);
    const others = rest.subarray(rest.length - (layout.columns * outputs - head.length));
    interleave(heap, first + (head.length / outputs) * lanes, lanes, outputs, others);
  });
  const sizes = { lanes, curvatureLanes, sumLanes, dense, paired, excessColumns, rows, stride: 8 * rows };
  return { kernel, layout, shape, models, at, end, ...sizes };
}

export type Workspace = ReturnType<typeof openWorkspace>;

function interleave(heap: Float64Array, first: number, lanes: number, outputs: number, values: Floats): void {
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

function hessianOf({ at, layout, shape, curvatureLanes, dense }: Workspace, heap: Float64Array, model: number): Packed {
  const pairs = triangle(shape.outputs);
  const cells = new Float64Array(triangle(layout.columns) * pairs);
  extract(cells, heap, at.hessian / 8 + model * pairs, curvatureLanes, pairs);
  // A sparse column's own cell holds only the rows in which two terms hash to it, once. Its square is otherwise itself.
  for (let column = dense; column < layout.columns; column++) {
    const [first, own] = [triangle(column) * pairs, (triangle(column) + column) * pairs];
    for (let pair = 0; pair < pairs; pair++) cells[own + pair] = 2 * cells[own + pair] + cells[first + pair];
  }
  return pack(cells);
}

export function readSums(workspace: Workspace): Sums[] {
  const { kernel, layout, shape, models, at, lanes, sumLanes, paired, excessColumns } = workspace;
  const { outputs, curvature } = shape;
  const heap = new Float64Array(kernel.reserve(0));
  const Kind = shape.rounded && layout.columns * outputs >= MIN_ROUNDED ? Float32Array : Float64Array;
  const tally = (first: number): Tally => ({ loss: heap[first], correct: heap[first + 1], weight: heap[first + 2] });
  return models.map((_, model) => {
    const vector = (address: number, width: number, columns = layout.columns) =>
      pack(extract(new Kind(columns * outputs), heap, address / 8 + model * outputs, width, outputs));
    const diagonal = () => [
      vector(at.sums + 8 * lanes, sumLanes),
      vector(at.excess, lanes, Math.min(excessColumns, layout.columns)),
      pack(
        extract(new Float64Array(triangle(paired) * outputs), heap, at.hessian / 8 + model * outputs, lanes, outputs),
      ),
    ];
    return {
      training: tally(at.totals / 8 + model * TOTALS),
      validation: tally(at.totals / 8 + model * TOTALS + TOTALS / 2),
      gradient: vector(at.sums, sumLanes),
      curvature: curvature === "none" ? [] : curvature === "full" ? [hessianOf(workspace, heap, model)] : diagonal(),
    };
  });
}
