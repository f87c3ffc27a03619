import { aligned } from "../../base/aligned.ts";
import { BufferLease } from "../../base/buffer-pool.ts";
import type { Store } from "../../store/store.ts";
import type { Batch, Block } from "../types.ts";
import { appendSegment, encodeFooter, type Outline } from "./format.ts";
import { maxPackedBytes, pack } from "./segments.ts";

export interface StoredBatch extends Batch {
  /** Columns that it lacks are 0, not missing. */
  sparse?: boolean;
}

class BlockEncoder {
  readonly block: Block;
  private readonly places = new Map<string, number>();
  private readonly batches: Outline["batches"] = [];
  private readonly table: number[] = [];

  constructor(address: string) {
    this.block = { address, firstRow: 0, rows: 0, bytes: 0 };
  }

  batch({ firstRow, rows, cells, sparse }: StoredBatch, lease: BufferLease): Uint8Array {
    const { block, places } = this;
    const batchStart = block.bytes;
    let room = 0;
    // An iterator would make garbage for each of thousands of segments, before V8 has optimised this.
    cells.forEach((column) => {
      room += maxPackedBytes(column, rows);
    });
    const bytes = lease.allocate(room);
    let segments = 0;
    cells.forEach((column, name) => {
      const packed = pack(column, rows, sparse);
      if (!packed) return;
      if (!places.has(name)) places.set(name, places.size);
      const start = block.bytes;
      for (const part of packed.parts) {
        const at = block.bytes - batchStart;
        bytes.set(part, at);
        for (let padding = at + part.length; padding % 8 !== 0; padding++) bytes[padding] = 0;
        block.bytes += aligned(part.length);
      }
      const { width, entries, base, divisor } = packed;
      appendSegment(this.table, {
        column: places.get(name) as number,
        start,
        end: block.bytes,
        width,
        entries,
        base,
        divisor,
      });
      segments++;
    });
    if (block.rows === 0) block.firstRow = firstRow;
    block.rows += rows;
    this.batches.push({ rows, segments, sparse });
    return bytes.subarray(0, block.bytes - batchStart);
  }

  footer(): Uint8Array {
    const bytes = encodeFooter({ names: [...this.places.keys()], batches: this.batches }, this.table);
    this.block.bytes += bytes.length;
    return bytes;
  }
}

/** Writes batches as one block, in bounded memory. The block's `firstRow` is that of its first batch. */
export async function writeBlock(
  store: Store,
  address: string,
  batches: Iterable<StoredBatch> | AsyncIterable<StoredBatch>,
): Promise<Block> {
  const encoder = new BlockEncoder(address);
  async function* pieces() {
    for await (const batch of batches) {
      const lease = new BufferLease();
      if (batch.rows > 0) yield encoder.batch(batch, lease);
      lease.release();
    }
    yield encoder.footer();
  }
  await store.write(address, pieces());
  return encoder.block;
}

/** Writes batches as blocks of about `maxBytes`, none of them empty. The store writes one batch while the next is made. */
export async function* writeBlocks(
  store: Store,
  prefix: string,
  batches: AsyncIterator<StoredBatch>,
  maxBytes: number,
): AsyncGenerator<Block> {
  let next = await batches.next();
  async function* pieces(encoder: BlockEncoder) {
    while (!next.done && encoder.block.bytes < maxBytes) {
      const lease = new BufferLease();
      const bytes = encoder.batch(next.value, lease);
      const following = batches.next();
      // A failure surfaces below, unless the store fails first.
      following.catch(() => {});
      yield bytes;
      lease.release();
      next = await following;
    }
    yield encoder.footer();
  }
  try {
    for (let index = 0; !next.done; index++) {
      const encoder = new BlockEncoder(`${prefix}-${index}.block`);
      await store.write(encoder.block.address, pieces(encoder));
      yield encoder.block;
    }
  } finally {
    // Waits for a batch that is still being made.
    await batches.return?.();
  }
}
