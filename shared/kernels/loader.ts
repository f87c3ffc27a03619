import { setFlagsFromString } from "node:v8";

const PAGE_BYTES = 65536;
const MAX_BYTES = 2 ** 32;
const MAX_SPARE_BYTES = 2 ** 25;
const MAX_ATTEMPTS = 100;

/** A WebAssembly module with a memory of its own. */
export interface Kernel<Exports> {
  exports: Exports;
  /** The first byte that the module does not use itself; a multiple of 64. */
  heapStart: number;
  /** Grows the memory to at least `end` bytes. Growing detaches the views made earlier. */
  reserve(end: number): ArrayBuffer;
}

const compiled = new Map<string, WebAssembly.Module>();

/**
 * Node 20 has relaxed SIMD only behind a flag. It is set just while a module compiles, because under other flags a new
 * thread can use no cached code. Flags belong to the process, so another thread may clear it at the wrong moment.
 */
function compile(bytes: Buffer<ArrayBuffer>): WebAssembly.Module {
  for (let attempt = 0; ; attempt++) {
    if (attempt > 0) setFlagsFromString("--experimental-wasm-relaxed-simd");
    try {
      return new WebAssembly.Module(bytes);
    } catch (error) {
      if (attempt === MAX_ATTEMPTS || !process.versions.node.startsWith("20.")) throw error;
    } finally {
      if (attempt > 0) setFlagsFromString("--no-experimental-wasm-relaxed-simd");
    }
  }
}

/** `binary` is the default export of a file in `generated/`. */
export function compileKernel(binary: string): WebAssembly.Module {
  const module = compiled.get(binary) ?? compile(Buffer.from(binary, "base64"));
  compiled.set(binary, module);
  return module;
}

/** Each call gives a new instance. */
export function loadKernel<Exports>(binary: string): Kernel<Exports> {
  const { exports } = new WebAssembly.Instance(compileKernel(binary));
  const memory = exports.memory as WebAssembly.Memory;
  return {
    exports: exports as Exports,
    heapStart: Math.max(memory.buffer.byteLength, 64),
    reserve(end) {
      const lacking = end - memory.buffer.byteLength;
      // V8 counts the whole memory as newly allocated each time, and collects garbage for it. Untouched pages are free.
      const spare = Math.max(0, Math.min(end / 2, MAX_SPARE_BYTES, MAX_BYTES - end));
      if (lacking > 0) memory.grow(Math.ceil((lacking + spare) / PAGE_BYTES));
      return memory.buffer;
    },
  };
}
