import { decode, encode } from "../base/codec.ts";
import type { Store } from "../store/store.ts";

/** Most assignments fit in this, and so take one request. */
const HEAD_BYTES = 64 * 1024;

/** What all tasks of a round share. */
export type Orders =
  | { task: string; params: unknown }
  /** A level of a tree of merges: its units are the numbers of the last round's tasks. */
  | { task: string; merge: { partialBytes: number } };

/**
 * One object: a table of 64-bit offsets, then the orders, then each task's units. A mapper reads the orders and its
 * own units by range, so that 10,000 tasks do not each read everyone's.
 */
export function encodeAssignment(orders: Orders, groups: unknown[][]): Uint8Array {
  const pieces = [orders, ...groups].map((piece) => encode(piece));
  const table = Buffer.alloc(8 * (pieces.length + 1));
  let offset = table.length;
  table.writeDoubleLE(offset, 0);
  pieces.forEach((piece, index) => {
    offset += piece.length;
    table.writeDoubleLE(offset, 8 * (index + 1));
  });
  return Buffer.concat([table, ...pieces]);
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
