import type { Kernel } from "./loader.ts";

export type Floats = Float32Array | Float64Array;

/** Lays out arrays of these many floats in a kernel's memory, one after another, and gives their addresses. */
export function layOut<Name extends string>(
  kernel: Kernel<unknown>,
  lengths: Record<Name, number>,
): { at: Record<Name, number>; end: number; buffer: ArrayBuffer } {
  const at = {} as Record<Name, number>;
  let end = kernel.heapStart;
  for (const name of Object.keys(lengths) as Name[]) {
    at[name] = end;
    end += Math.ceil(lengths[name] / 8) * 64;
  }
  return { at, end, buffer: kernel.reserve(end) };
}

/** The entries of a lower triangle with its diagonal; also where row `size` starts in a packed one. */
export function triangle(size: number): number {
  return (size * (size + 1)) / 2;
}

export function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** target += factor * source */
export function addScaled(target: Float64Array, source: Float64Array, factor: number): void {
  for (let i = 0; i < source.length; i++) target[i] += factor * source[i];
}
