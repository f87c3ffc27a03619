import { setFlagsFromString } from "node:v8";

/**
 * Left alone, V8 lets garbage grow to several times what is live, which for 200,000 files is over a gigabyte. This is
 * for a process of our own: the library leaves its host's settings alone.
 */
export function limitHeapGrowth(): void {
  setFlagsFromString("--semi-space-growth-factor=1");
  setFlagsFromString("--heap-growing-percent=50");
}
