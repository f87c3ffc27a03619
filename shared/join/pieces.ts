import { decode, encode } from "../base/codec.ts";
import { prefetch } from "../base/concurrency.ts";
import type { Store } from "../store/store.ts";

/** Values end to end. One object holds a task's pieces for all their readers, since writes cost the most. */
export interface PieceFile {
  address: string;
  /** Piece `i` lies between `offsets[i]` and `offsets[i + 1]`. */
  offsets: Float64Array;
}

/** The start and end of one piece in each of several files. A large join has millions, too many for an object each. */
export type Extents = Float64Array;

export async function writePieces<Value>(
  store: Store,
  address: string,
  values: Iterable<Value> | AsyncIterable<Value>,
): Promise<PieceFile> {
  const offsets = [0];
  async function* encoded() {
    for await (const value of values) {
      const bytes = encode(value);
      offsets.push(offsets[offsets.length - 1] + bytes.length);
      yield bytes;
    }
  }
  await store.write(address, encoded());
  return { address, offsets: Float64Array.from(offsets) };
}

export const addressesOf = (files: PieceFile[]): string[] => files.map(({ address }) => address);

export function extentsOf(files: PieceFile[], piece: number): Extents {
  return new Float64Array(2 * files.length).map((_, i) => files[i >> 1].offsets[piece + (i & 1)]);
}

export function readPieces<Value>(store: Store, addresses: string[], extents: Extents): AsyncIterable<Value> {
  return prefetch(addresses.entries(), 8, async ([file, address]) =>
    decode<Value>(await store.read(address, { start: extents[2 * file], end: extents[2 * file + 1] })),
  );
}

export async function readAllPieces<Value>(store: Store, addresses: string[], extents: Extents): Promise<Value[]> {
  const values: Value[] = [];
  for await (const value of readPieces<Value>(store, addresses, extents)) values.push(value);
  return values;
}

export function bytesIn(extents: Extents): number {
  return extents.reduce((sum, offset, i) => sum + (i & 1 ? offset : -offset), 0);
}
