import binary, { type Exports } from "../generated/trainer.shared.ts";
import { compileKernel } from "../loader.ts";
import { layOutTrainer, type TrainerLayout, type TrainerShape } from "./layout.ts";

const PAGE_BYTES = 65536;
const MAX_PAGES = 65536;

/** What a thread needs to join a trainer. It can be posted to a worker. */
export interface TrainerMemory {
  shape: TrainerShape;
  module: WebAssembly.Module;
  memory: WebAssembly.Memory;
}

/** One thread's view of a trainer's memory. Only this folder looks inside. */
export interface Instance {
  shape: TrainerShape;
  exports: Exports;
  buffer: ArrayBufferLike;
  at: TrainerLayout;
  own: TrainerLayout["threads"][number];
}

/** A shared memory is freed only when the collector gets to it. Until then, the next trainer must not take another. */
let spare: WeakRef<WebAssembly.Memory> | undefined;

export function allocateTrainer(shape: TrainerShape): TrainerMemory {
  const { end, threads, histograms } = layOutTrainer(shape);
  const pages = Math.ceil(end / PAGE_BYTES);
  const memory = spare?.deref() ?? new WebAssembly.Memory({ initial: pages, maximum: MAX_PAGES, shared: true });
  spare = undefined;
  memory.grow(Math.max(0, pages - memory.buffer.byteLength / PAGE_BYTES));
  new Float64Array(memory.buffer, threads[0].histogram, (histograms - threads[0].histogram) / 8).fill(0);
  return { shape, module: compileKernel(binary), memory };
}

/** Call it once no thread uses the memory. */
export function releaseTrainer({ memory }: TrainerMemory): void {
  spare = new WeakRef(memory);
}

export function instantiate({ shape, module, memory }: TrainerMemory, thread: number): Instance {
  const { exports } = new WebAssembly.Instance(module, { env: { memory } });
  const at = layOutTrainer(shape);
  return { shape, exports: exports as unknown as Exports, buffer: memory.buffer, at, own: at.threads[thread] };
}
