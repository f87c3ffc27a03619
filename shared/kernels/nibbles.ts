// Flags and small codes take four bits each.
import binary from "./generated/nibbles.ts";
import { loadKernel } from "./loader.ts";

interface Exports {
  pack(from: number, groups: number, to: number): number;
  unpack(from: number, groups: number, to: number): void;
}

const MAX_CODES = 2 ** 16;

let loaded: { exports: Exports; memory: Uint8Array; codes: number; nibbles: number } | undefined;

function kernel() {
  if (loaded) return loaded;
  const { exports, heapStart, reserve } = loadKernel<Exports>(binary);
  const memory = new Uint8Array(reserve(heapStart + 2 * MAX_CODES));
  loaded = { exports, memory, codes: heapStart, nibbles: heapStart + MAX_CODES };
  return loaded;
}

export function nibbleBytes(codes: number): number {
  return 16 * Math.ceil(codes / 32);
}

/** Undefined if a code is above 14 and not 255, or if the codes are too few to be worth it. Valid until the next call. */
export function toNibbles(values: Uint8Array): Uint8Array | undefined {
  if (values.length < 64 || values.length > MAX_CODES) return undefined;
  const { exports, memory, codes, nibbles } = kernel();
  const length = nibbleBytes(values.length);
  memory.set(values, codes);
  memory.fill(0, codes + values.length, codes + 2 * length);
  if (!exports.pack(codes, length / 16, nibbles)) return undefined;
  return memory.subarray(nibbles, nibbles + length);
}

/** Fills `values` from the `packed` nibbles. */
export function fromNibbles(packed: Uint8Array, values: Uint8Array): Uint8Array {
  const { exports, memory, codes, nibbles } = kernel();
  memory.set(packed, nibbles);
  exports.unpack(nibbles, packed.length / 16, codes);
  values.set(memory.subarray(codes, codes + values.length));
  return values;
}
