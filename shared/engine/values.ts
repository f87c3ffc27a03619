import { decode, encode } from "../base/codec.ts";
import type { Ref } from "../pass/task.ts";
import type { Store } from "../store/store.ts";

const CACHE_BYTES = 96 * 2 ** 20;

type Cached = { value: unknown; bytes: number };

// Stored values never change, so a warm worker may keep them. The Map's order is that of last use.
const cache = new Map<string, Cached>();

const cachedFrom = (bytes: Uint8Array): Cached => ({ value: decode(bytes), bytes: bytes.length });

function remember(address: string, entry: Cached): void {
  cache.delete(address);
  cache.set(address, entry);
  let held = 0;
  for (const [key, { bytes }] of [...cache].reverse()) {
    held += bytes;
    if (held > CACHE_BYTES && key !== address) cache.delete(key);
  }
}

/** Whoever saves a value mostly loads it in the next round, and so keeps a copy, which serves at once. */
export function saveValue(store: Store, address: string, value: unknown): Promise<void> {
  const bytes = encode(value);
  remember(address, cachedFrom(bytes));
  return store.write(address, bytes);
}

export const isCached = ({ address }: Ref<unknown>): boolean => cache.has(address);

export async function loadValue<Value>(store: Store, { address }: Ref<Value>): Promise<Value> {
  const entry = cache.get(address) ?? cachedFrom(await store.read(address));
  remember(address, entry);
  return entry.value as Value;
}

/** Frees the memory of a value that will not be loaded again. */
export function forgetValue({ address }: Ref<unknown>): void {
  cache.delete(address);
}
