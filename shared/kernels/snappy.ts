import { varint } from "../base/varint.ts";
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

/** The parts end to end, as one block. It is valid until the next call. */
export function compressSnappy(parts: Uint8Array[]): Uint8Array {
  kernel ??= loadKernel(binary);
  const length = parts.reduce((sum, part) => sum + part.length, 0);
  const [input, head] = [kernel.heapStart, varint(length)];
  const output = input + length + SPARE_BYTES;
  const memory = new Uint8Array(kernel.reserve(output + Math.ceil((7 * length) / 6) + 2 * SPARE_BYTES));
  let end = input;
  for (const part of parts) {
    memory.set(part, end);
    end += part.length;
  }
  memory.set(head, output);
  return memory.subarray(output, output + head.length + kernel.exports.compress(input, end, output + head.length));
}
