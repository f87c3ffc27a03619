import { decode, encode } from "../base/codec.ts";
import { prefetch } from "../base/concurrency.ts";
import type { Store } from "../store/store.ts";

/** A value inside an object. One object holds a task's pieces for all their readers, since writes cost the most. */
export interface Piece<Value> {
  address: string;
  start: number;
  end: number;
  /** Never set: it only carries the type. */
  value?: Value;
}

export async function writePieces<Value>(
  store: Store,
  address: string,
  values: Iterable<Value> | AsyncIterable<Value>,
): Promise<Piece<Value>[]> {
  const pieces: Piece<Value>[] = [];
  async function* encoded() {
    for await (const value of values) {
      const bytes = encode(value);
      const start = pieces.at(-1)?.end ?? 0;
      pieces.push({ address, start, end: start + bytes.length });
      yield bytes;
    }
  }
  await store.write(address, encoded());
  return pieces;
}

export function readPieces<Value>(store: Store, pieces: Piece<Value>[]): AsyncIterable<Value> {
  return prefetch(pieces, 8, async ({ address, start, end }) =>
    decode<Value>(await store.read(address, { start, end })),
  );
}

export async function readAllPieces<Value>(store: Store, pieces: Piece<Value>[]): Promise<Value[]> {
  const values: Value[] = [];
  for await (const value of readPieces(store, pieces)) values.push(value);
  return values;
}

export function bytesIn(pieces: Piece<unknown>[]): number {
  return pieces.reduce((sum, { start, end }) => sum + end - start, 0);
}
