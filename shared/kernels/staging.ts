import { type Kernel, loadKernel } from "./loader.ts";

/** Kernels take several rows at a time, and so read and write a little past the last. */
const SLACK_BYTES = 32;

/** For kernels that keep nothing between calls. The module is loaded on first use. */
export function staging<Exports>(binary: string) {
  let kernel: Kernel<Exports> | undefined;
  let memory = new Uint8Array(0);
  /** Copies arrays into the kernel and reserves `room` bytes after them. Gives the address of each, and of the room. */
  return (arrays: ArrayBufferView[], room: number): { exports: Exports; at: number[]; memory: Uint8Array } => {
    kernel ??= loadKernel<Exports>(binary);
    const at = [kernel.heapStart];
    for (const { byteLength } of arrays) at.push(at[at.length - 1] + Math.ceil(byteLength / 16) * 16);
    const end = at[arrays.length] + room + SLACK_BYTES;
    if (end > memory.length) memory = new Uint8Array(kernel.reserve(end));
    for (let i = 0; i < arrays.length; i++) {
      memory.set(new Uint8Array(arrays[i].buffer, arrays[i].byteOffset, arrays[i].byteLength), at[i]);
    }
    return { exports: kernel.exports, at, memory };
  };
}
