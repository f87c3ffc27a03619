import { decode } from "../base/codec.ts";
import type { Ref } from "../pass/task.ts";
import type { Store } from "../store/store.ts";

const CACHE_BYTES = 96 * 2 ** 20;

// Stored values never change, so a warm worker may keep them. The Map's order is that of last use.
const cache = new Map<string, { value: unknown; bytes: number }>();

export async function loadValue<Value>(store: Store, { address }: Ref<Value>): Promise<Value> {
  let entry = cache.get(address);
  if (!entry) {
    const bytes = await store.read(address);
    entry = { value: decode(bytes), bytes: bytes.length };
  }
  cache.delete(address);
  cache.set(address, entry);
  let held = 0;
  for (const [key, { bytes }] of [...cache].reverse()) {
    held += bytes;
    if (held > CACHE_BYTES && key !== address) cache.delete(key);
  }
  return entry.value as Value;
}
