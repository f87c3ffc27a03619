import { decode, encode } from "../base/codec.ts";
import type { Content, Store } from "../store/store.ts";

/** Most assignments fit in this, and so take one request. */
const HEAD_BYTES = 64 * 1024;
/** What the units share is repeated for each task, so past this the pieces are encoded again as they are written. */
const MAX_HELD_BYTES = 16 * 2 ** 20;

/** What all tasks of a round share. */
export type Orders =
  | { task: string; params: unknown }
  /** A level of a tree of merges: its units are the numbers of the last round's tasks. */
  | { task: string; merge: { partialBytes: number } };

/**
 * One object: a table of 64-bit offsets, then the orders, then each task's units. A mapper reads the orders and its
 * own units by range, so that 10,000 tasks do not each read everyone's.
 */
export function encodeAssignment(orders: Orders, groups: unknown[][]): Content {
  const pieces = [orders, ...groups];
  const table = Buffer.alloc(8 * (pieces.length + 1));
  const held: Uint8Array[] = [table];
  let offset = table.length;
  table.writeDoubleLE(offset, 0);
  pieces.forEach((piece, index) => {
    const bytes = encode(piece);
    offset += bytes.length;
    table.writeDoubleLE(offset, 8 * (index + 1));
    if (offset <= MAX_HELD_BYTES) held.push(bytes);
  });
  if (offset <= MAX_HELD_BYTES) return Buffer.concat(held);
  return (function* () {
    yield* held;
    for (const piece of pieces.slice(held.length - 1)) yield encode(piece);
  })();
}

export async function readAssignment(store: Store, address: string, task: number) {
  const head = await store.read(address, { start: 0, end: HEAD_BYTES });
  const slice = async (start: number, end: number) =>
    end <= head.length ? head.subarray(start, end) : store.read(address, { start, end });
  async function piece<Value>(index: number): Promise<Value> {
    const offsets = Buffer.from(await slice(8 * index, 8 * (index + 2)));
    return decode(await slice(offsets.readDoubleLE(0), offsets.readDoubleLE(8)));
  }
  const [orders, units] = await Promise.all([piece<Orders>(0), piece<unknown[]>(task + 1)]);
  return { orders, units };
}
