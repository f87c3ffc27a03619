import { layOut } from "./floats.ts";
import binary, { type Exports } from "./generated/codes.ts";
import { loadKernel } from "./loader.ts";

const MAX_LEVELS = 2 ** 16;

/**
 * Long vectors of weights in a kernel's memory. Fetching scattered weights means waiting for memory, and a kernel's loop
 * is short enough to have several times as many fetches under way as one in JavaScript.
 */
export function weightTable(vectors: Float64Array[]) {
  const kernel = loadKernel<Exports>(binary);
  const width = vectors[0].length;
  // A zero follows each vector.
  const pitch = width + 1;
  const { at, buffer } = layOut(kernel, { weights: pitch * vectors.length, features: MAX_LEVELS, out: MAX_LEVELS });
  const [floats, words] = [new Float64Array(buffer), new Uint32Array(buffer)];
  for (const [index, vector] of vectors.entries()) floats.set(vector, at.weights / 8 + index * pitch);

  /** One vector's weights for at most 65,536 features, 0 for those beyond it. Valid until the next call. */
  return (vector: number, features: Uint32Array): Float64Array => {
    words.set(features, at.features / 4);
    kernel.exports.pickWeights(at.features, features.length, at.weights + 8 * vector * pitch, width, at.out);
    return floats.subarray(at.out / 8, at.out / 8 + features.length);
  };
}
