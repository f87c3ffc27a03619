import { getHeapStatistics, setFlagsFromString } from "node:v8";
import { limitHeapGrowth } from "../shared/engine/heap.ts";

/** A heap this large once the work is planned holds the records of very many files or chunks. */
const LARGE_HEAP_BYTES = 100e6;

/** Time enough for the workers to load their code. */
const THREAD_START_MS = 150;

let isDue = true;

/** Call it once the work has begun. It waits, since other flags void all cached code and so slow the start of threads. */
export function tuneEngineSoon(): void {
  if (isDue) setTimeout(tuneEngine, THREAD_START_MS).unref();
  isDue = false;
}

/**
 * V8's defaults suit a server that runs for days beside idle cores. Here every core is busy and the hot loops are
 * WebAssembly, so time in the optimiser and the collector is mostly lost. The library leaves its host's settings alone.
 */
function tuneEngine(): void {
  // On Node 22 and 24 the same flags gain nothing.
  if (process.versions.node.startsWith("20.")) favourSpeed();
  if (getHeapStatistics().used_heap_size > LARGE_HEAP_BYTES) limitHeapGrowth();
}

function favourSpeed(): void {
  setFlagsFromString("--interrupt-budget=500000");
  // The heap is tiny beside the buffers that pass through, which count towards its limit.
  setFlagsFromString("--heap-growing-percent=400");
  // Small collections free buffers sooner, and keep the memory of a long run near that of a short one.
  setFlagsFromString("--semi-space-growth-factor=1");
}
