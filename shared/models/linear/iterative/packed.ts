import { addFloat32 } from "../../../kernels/float32.ts";
import type { Floats } from "../../../kernels/floats.ts";

/** A vector of sums on its way to the reducer. With a `mask`, `values` holds only the entries whose bit is set. */
export interface Packed {
  length: number;
  mask?: Uint32Array;
  values: Floats;
}

/** Shorter vectors are not worth a mask. */
const MIN_MASKED = 4096;
/** Only one entry in this many is looked at to decide on a mask. */
const SAMPLED = 61;

function countFilled(values: Floats, step: number): number {
  let filled = 0;
  for (let i = 0; i < values.length; i += step) filled += Number(values[i] !== 0);
  return filled;
}

/** Leaves out the zeros if they are many, as they are when a task meets few of the features. */
export function pack(values: Floats): Packed {
  const { length } = values;
  if (length < MIN_MASKED || countFilled(values, SAMPLED) > (0.6 * length) / SAMPLED) return { length, values };
  const filled = countFilled(values, 1);
  const mask = new Uint32Array((length >>> 5) + 1);
  const kept = values.slice(0, filled);
  for (let i = 0, next = 0; next < filled; i++) {
    if (values[i] === 0) continue;
    mask[i >>> 5] |= 1 << i;
    kept[next++] = values[i];
  }
  return { length, mask, values: kept };
}

function addInto(sums: Floats, { mask, values }: Packed): Floats {
  if (!mask) {
    if (sums instanceof Float32Array && values instanceof Float32Array) addFloat32(sums, sums, values, 1);
    else for (let i = 0; i < values.length; i++) sums[i] += values[i];
    return sums;
  }
  for (let word = 0, next = 0; word < mask.length; word++) {
    for (let bits = mask[word] | 0; bits !== 0; bits &= bits - 1) {
      sums[32 * word + 31 - Math.clz32(bits & -bits)] += values[next++];
    }
  }
  return sums;
}

export function unpack(packed: Packed): Floats {
  if (!packed.mask) return packed.values;
  return addInto(new (packed.values instanceof Float32Array ? Float32Array : Float64Array)(packed.length), packed);
}

/** May change `earlier`. */
export function addPacked(earlier: Packed, later: Packed): Packed {
  return { length: earlier.length, values: addInto(unpack(earlier), later) };
}
