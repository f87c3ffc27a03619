import binary, { type Exports } from "./generated/numbers.ts";
import { type Kernel, loadKernel } from "./loader.ts";

let kernel: Kernel<Exports> | undefined;
let floats = new Float64Array(0);

/** Room for `terms` columns of `stride` rows, an even number. Valid until the next call. */
export function termPanel(terms: number, stride: number): Float64Array {
  kernel ??= loadKernel(binary);
  const length = terms * stride + terms + stride;
  if (floats.length < length)
    floats = new Float64Array(kernel.reserve(kernel.heapStart + 8 * length), kernel.heapStart);
  return floats.subarray(0, terms * stride);
}

/** Adds the panel's weighted columns to `sums`. Every row adds its terms in the same order. */
export function addWeightedTerms(sums: Float64Array, weights: Float64Array, stride: number): void {
  const terms = weights.length;
  const [weightsAt, sumsAt] = [terms * stride, terms * stride + terms];
  const address = (index: number) => floats.byteOffset + 8 * index;
  floats.set(weights, weightsAt);
  floats.set(sums, sumsAt);
  kernel?.exports.addTerms(
    address(sumsAt),
    Math.ceil(sums.length / 2),
    address(0),
    8 * stride,
    address(weightsAt),
    terms,
  );
  sums.set(floats.subarray(sumsAt, sumsAt + sums.length));
}
