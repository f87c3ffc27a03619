import { BufferLease } from "../../base/buffer-pool.ts";
import { prefetch } from "../../base/concurrency.ts";
import { isS3, type Store } from "../../store/store.ts";
import type { Batch, Block, Cells, Column } from "../types.ts";
import { columnAt, decodeFooter, type Footer, footerBytes, type Segment, segmentAt } from "./format.ts";
import { absentCells, unpack } from "./segments.ts";
import { objectBytes, sliceCells } from "./slice.ts";

const KIB = 1024;
const WHOLE_BLOCK_BYTES = 1024 * KIB;
const TAIL_BYTES = 256 * KIB;
const BATCHES_AHEAD = 4;
const BYTES_AHEAD = 32 * KIB * KIB;

interface OpenBlock {
  block: Block;
  footer: Footer;
  /** The block's last bytes, which came with the footer. */
  tail: Uint8Array;
  lease: BufferLease;
}

/** Neighbouring segments that one request fetches. */
interface Span {
  start: number;
  end: number;
  segments: Segment[];
}

interface BatchPlan {
  firstRow: number;
  rows: number;
  /** The rows of the stored batch, and how many of them come before those that are wanted. */
  storedRows: number;
  skippedRows: number;
  sparse: boolean;
  spans: Span[];
}

async function openBlock(store: Store, block: Block): Promise<OpenBlock> {
  const lease = new BufferLease();
  const end = objectBytes(block);
  const last = (bytes: number) => store.read(block.address, { start: end - bytes, end, allocate: lease.allocate });
  let tail = await last(end <= WHOLE_BLOCK_BYTES ? end : TAIL_BYTES);
  if (footerBytes(tail) > tail.length) tail = await last(footerBytes(tail));
  return { block, footer: decodeFooter(tail), tail, lease };
}

function* planBatches({ block, footer }: OpenBlock, wanted: Set<string>): Generator<BatchPlan> {
  // Reading through a gap this long takes about as long as another request.
  const gap = isS3(block.address) ? 1024 * KIB : 128 * KIB;
  const isWanted = footer.names.map((name) => wanted.has(name));
  let [storedEnd, index] = [block.firstRow - (block.slice?.skippedRows ?? 0), 0];
  for (const { rows: storedRows, segments, sparse = false } of footer.batches) {
    const storedStart = storedEnd;
    storedEnd += storedRows;
    const firstRow = Math.max(storedStart, block.firstRow);
    const rows = Math.min(storedEnd, block.firstRow + block.rows) - firstRow;
    if (rows <= 0) {
      index += segments;
      continue;
    }
    const spans: Span[] = [];
    for (const last = index + segments; index < last; index++) {
      if (!isWanted[columnAt(footer.table, index)]) continue;
      const segment = segmentAt(footer.table, index);
      const span = spans.at(-1);
      if (span && segment.start - span.end <= gap) {
        span.end = segment.end;
        span.segments.push(segment);
      } else spans.push({ start: segment.start, end: segment.end, segments: [segment] });
    }
    yield { firstRow, rows, storedRows, skippedRows: firstRow - storedStart, sparse, spans };
  }
}

async function readBatch(
  store: Store,
  open: OpenBlock,
  plan: BatchPlan,
  columns: readonly Column[],
  lease: BufferLease,
): Promise<Batch> {
  const { block, footer, tail } = open;
  const { firstRow, rows, storedRows, skippedRows } = plan;
  const tailStart = objectBytes(block) - tail.length;
  const stored = new Map<string, Cells>();
  await Promise.all(
    plan.spans.map(async ({ start, end, segments }) => {
      const atHand = start >= tailStart || start === end;
      const { buffer, byteOffset } = atHand
        ? tail.subarray(start - tailStart)
        : await store.read(block.address, { start, end, allocate: lease.allocate });
      for (const segment of segments) {
        const cells = unpack(segment, buffer, byteOffset + segment.start - start, storedRows, lease);
        stored.set(footer.names[segment.column], rows < storedRows ? sliceCells(cells, skippedRows, rows) : cells);
      }
    }),
  );
  const cells = new Map<string, Cells>();
  for (const column of columns)
    cells.set(column.name, stored.get(column.name) ?? absentCells(column, rows, plan.sparse));
  return { firstRow, rows, cells };
}

/** The rows of these blocks in order, with these columns. Reading runs ahead of the consumer. */
export async function* scan(store: Store, blocks: readonly Block[], columns: readonly Column[]): AsyncIterable<Batch> {
  const unread = columns.find((column) => column.unread);
  if (unread) throw new Error(`The column ${unread.name} was not read, since the job's hints did not ask for it.`);
  const wanted = new Set(columns.map((column) => column.name));
  const started: { batch: Promise<Batch>; bytes: number; leases: BufferLease[] }[] = [];
  const isFull = () =>
    started.length > BATCHES_AHEAD || started.slice(1).reduce((sum, { bytes }) => sum + bytes, 0) > BYTES_AHEAD;
  async function* oldest() {
    const [{ batch, leases }] = started.splice(0, 1);
    yield await batch;
    for (const lease of leases) lease.release();
  }
  for await (const open of prefetch(blocks, 4, (block) => openBlock(store, block))) {
    for (const plan of planBatches(open, wanted)) {
      const lease = new BufferLease();
      const isLast = plan.firstRow + plan.rows === open.block.firstRow + open.block.rows;
      const batch = readBatch(store, open, plan, columns, lease);
      // A failure surfaces when its turn comes.
      batch.catch(() => {});
      started.push({
        batch,
        bytes: plan.spans.reduce((sum, { start, end }) => sum + end - start, 0),
        leases: isLast ? [lease, open.lease] : [lease],
      });
      while (isFull()) yield* oldest();
    }
  }
  while (started.length > 0) yield* oldest();
}
