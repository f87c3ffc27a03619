import { getHeapStatistics, setFlagsFromString } from "node:v8";
import { limitHeapGrowth } from "../shared/engine/heap.ts";

/** A heap this large once the work is planned holds the records of very many files or chunks. */
const LARGE_HEAP_BYTES = 100e6;

/** A shorter run gains nothing, and a longer one has started its workers by then. */
const WAIT_MS = 150;

let state: "idle" | "waiting" | "tuned" = "idle";

/** Call it once the work has begun. */
export function tuneEngineSoon(): void {
  if (state !== "idle") return;
  state = "waiting";
  setTimeout(tuneEngine, WAIT_MS).unref();
}

/**
 * V8's defaults suit a server that runs for days beside idle cores. Here every core is busy and the hot loops are
 * WebAssembly, so time in the optimiser and the collector is mostly lost. The library leaves its host's settings alone.
 * Other flags void all cached code, and so slow the start of any thread that comes later. Before the work has begun this
 * does nothing, since more threads may come and the heap's size is not known.
 */
export function tuneEngine(): void {
  if (state !== "waiting") return;
  state = "tuned";
  // On Node 22 and 24 the same flags gain nothing.
  if (process.versions.node.startsWith("20.")) favourSpeed();
  if (getHeapStatistics().used_heap_size > LARGE_HEAP_BYTES) limitHeapGrowth();
}

function favourSpeed(): void {
  setFlagsFromString("--interrupt-budget=500000");
  // A hot loop needs its small helpers inlined, but not the code that sets up a kernel's call.
  // Lowering the limit for a single function would crash a compilation that is under way.
  setFlagsFromString("--max-inlined-bytecode-size-cumulative=200");
  // The heap is tiny beside the buffers that pass through, which count towards its limit.
  setFlagsFromString("--heap-growing-percent=400");
  // Small collections free buffers sooner, and keep the memory of a long run near that of a short one.
  setFlagsFromString("--semi-space-growth-factor=1");
}
