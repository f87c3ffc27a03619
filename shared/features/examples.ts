import { BufferLease } from "../base/buffer-pool.ts";
import { decode, encode } from "../base/codec.ts";
import { prefetch } from "../base/concurrency.ts";
import { positionsOf } from "../kernels/rows.ts";
import type { TaskContext } from "../pass/task.ts";
import type { Store } from "../store/store.ts";
import { allocateCodes } from "../table/cells.ts";
import type { Block, Cells, Codes, NumberCells } from "../table/types.ts";
import type { ExampleBatch } from "./batch.ts";
import { type Design, termColumns } from "./design.ts";
import type { ExampleSource } from "./experiment.ts";
import { everyRow } from "./rows/order.ts";
import { type SelectedBatch, scanSelected } from "./rows/scan.ts";
import { floats } from "./rows/select.ts";
import type { DropCounts } from "./rows/tally.ts";
import { targetValues } from "./rows/target.ts";
import { denseFeatures } from "./terms/dense.ts";
import { pickRows } from "./terms/slots.ts";
import { inputCells, toFeatures } from "./transform.ts";

/** A power of two, as pooled buffers are. A block ends when the next batch would probably not fit. */
const ENCODED_BLOCK_BYTES = 8 * 2 ** 20;

/** A batch of examples in an encoded block: as narrow as the columns were, with every level already looked up. */
interface StoredExamples extends Pick<ExampleBatch, "parts" | "slots" | "bags" | "weight" | "offset" | "exposure"> {
  firstRow: number;
  order: Uint16Array;
  target: Codes | Float64Array;
  numbers: NumberCells[];
}

/** Prefixes a batch with its length, in 8 bytes. */
function framed(bytes: Uint8Array): Uint8Array[] {
  return [new Uint8Array(Float64Array.of(bytes.length).buffer), bytes];
}

function* unframed(block: Uint8Array): Generator<Uint8Array> {
  for (let at = 0; at < block.length; ) {
    const [length] = new Float64Array(block.buffer, block.byteOffset + at, 1);
    yield block.subarray(at + 8, at + 8 + length);
    at += 8 + length;
  }
}

function toExamples({ rows: plan }: ExampleSource, design: Design, selected: SelectedBatch): ExampleBatch {
  const { batch, order, parts, column } = selected;
  const { target, weight } = plan;
  return {
    ...toFeatures(design, batch, order),
    parts,
    position: positionsOf(batch.firstRow, order),
    target: target
      ? targetValues(target, column(target.column), batch.cells.get(target.column) as Cells, order)
      : new Float64Array(order.length),
    weight: weight === undefined ? undefined : pickRows(floats(batch, weight), order),
  };
}

function restored(design: Design, { firstRow, order, target, numbers, ...rest }: StoredExamples): ExampleBatch {
  let position: Float64Array | undefined;
  return {
    ...rest,
    rows: order.length,
    // Computed on demand, because most passes over encoded blocks do not use it.
    get position() {
      position ??= positionsOf(firstRow, order);
      return position;
    },
    target: new Float64Array(target),
    ...denseFeatures(design, numbers, everyRow(order.length)),
  };
}

/** The examples of these blocks, test rows among them. `tally` learns why rows were left out, unless they are encoded. */
export async function* examples(
  source: ExampleSource,
  blocks: readonly Block[],
  context: TaskContext,
  tally?: DropCounts,
): AsyncGenerator<ExampleBatch> {
  const design = await context.load(source.design);
  if (source.encoded) {
    const read = async ({ address }: Block) => {
      const lease = new BufferLease();
      return { lease, bytes: await context.store.read(address, { start: 0, end: Infinity, allocate: lease.allocate }) };
    };
    for await (const { lease, bytes } of prefetch(blocks, 2, read)) {
      for (const stored of unframed(bytes)) yield restored(design, decode(stored));
      lease.release();
    }
    return;
  }
  yield* examplesOf(design, source, blocks, context.store, tally);
}

/** The examples of column blocks under a design other than the source's own, such as one with only some of its terms. */
export async function* examplesOf(
  design: Design,
  source: ExampleSource,
  blocks: readonly Block[],
  store: Store,
  tally?: DropCounts,
): AsyncGenerator<ExampleBatch> {
  for await (const selected of scanSelected(store, blocks, source, termColumns(design), tally)) {
    yield toExamples(source, design, selected);
  }
}

/**
 * Like `examples`, and also writes them as encoded blocks, which it adds to `written`. Later passes read those with
 * `{ ...source, encoded: true }`. An encoded block's `firstRow` and `rows` are the span of positions that it covers.
 */
export async function* encodeExamples(
  source: ExampleSource,
  blocks: readonly Block[],
  context: TaskContext,
  written: Block[],
): AsyncGenerator<ExampleBatch> {
  const design = await context.load(source.design);
  const { target: plan } = source.rows;
  let pending: { batches: Uint8Array[]; block: Block; lease: BufferLease } | undefined;
  const flush = async () => {
    if (!pending) return;
    await context.store.write(pending.block.address, pending.batches.flatMap(framed));
    pending.lease.release();
    written.push(pending.block);
    pending = undefined;
  };
  for await (const selected of scanSelected(context.store, blocks, source, termColumns(design))) {
    const { batch, order } = selected;
    const example = toExamples(source, design, selected);
    const { parts, slots, bags, weight, offset, exposure } = example;
    const target =
      plan?.kind === "number" ? new Float64Array(order.length) : allocateCodes(order.length, plan?.classes.length ?? 1);
    target.set(example.target);
    const numbers = inputCells(design, batch).map((cells) => ({ ...cells, values: pickRows(cells.values, order) }));
    const stored: StoredExamples = {
      firstRow: batch.firstRow,
      order,
      parts,
      slots,
      bags,
      weight,
      offset,
      exposure,
      target,
      numbers,
    };
    const address = `${context.outputPrefix}-examples-${written.length}`;
    pending ??= {
      batches: [],
      block: { address, firstRow: batch.firstRow, rows: 0, bytes: 0 },
      lease: new BufferLease(),
    };
    const bytes = encode(stored, pending.lease.allocate);
    pending.batches.push(bytes);
    pending.block.rows = batch.firstRow + batch.rows - pending.block.firstRow;
    pending.block.bytes += bytes.length;
    if (pending.block.bytes + 1.1 * bytes.length > ENCODED_BLOCK_BYTES) await flush();
    yield example;
  }
  await flush();
}
