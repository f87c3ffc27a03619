import binary, { type Exports } from "./generated/snappy.ts";
import { type Kernel, loadKernel } from "./loader.ts";

const SPARE_BYTES = 64;

let kernel: Kernel<Exports> | undefined;

/** One block of Snappy that is to give `length` bytes. They are valid until the next call. */
export function decompressSnappy(block: Uint8Array, length: number): Uint8Array {
  kernel ??= loadKernel(binary);
  const input = kernel.heapStart;
  const output = input + block.length + SPARE_BYTES;
  const memory = new Uint8Array(kernel.reserve(output + length + SPARE_BYTES));
  memory.set(block, input);
  const lengthBytes = block.findIndex((byte) => byte < 128) + 1;
  if (!kernel.exports.decompress(input + lengthBytes, input + block.length, output, output + length))
    throw new Error("invalid Snappy data");
  return memory.subarray(output, output + length);
}
