import { setFlagsFromString } from "node:v8";

/** On Node 22 and 24 the same flags gain nothing. */
let isDue = process.versions.node.startsWith("20.");

/**
 * V8's defaults suit a server that runs for days beside idle cores. Here every core is busy and the hot loops are
 * WebAssembly, so time in the optimiser and the collector is mostly lost. The library leaves its host's settings alone.
 * Call it once the work has begun: other flags void Node's compiled code, and so slow the start of threads.
 */
export function tuneEngine(): void {
  if (!isDue) return;
  isDue = false;
  setFlagsFromString("--interrupt-budget=500000");
  // The heap is tiny beside the buffers that pass through, which count towards its limit.
  setFlagsFromString("--heap-growing-percent=400");
  // Small collections free buffers sooner, and keep the memory of a long run near that of a short one.
  setFlagsFromString("--semi-space-growth-factor=1");
}
