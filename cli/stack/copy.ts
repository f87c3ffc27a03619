import type { ObjectInfo, Store } from "../../shared/store/store.ts";

const PIECE_BYTES = 16 * 2 ** 20;

/** Copies one version of an object, in bounded memory. */
export async function copy(from: Store, { address, size, version }: ObjectInfo, to: Store, target: string) {
  const read = (start: number) => from.read(address, { start, end: start + PIECE_BYTES, version });
  async function* pieces() {
    for (let start = 0; start < size; start += PIECE_BYTES) yield await read(start);
  }
  await to.write(target, size <= PIECE_BYTES ? await read(0) : pieces());
}
