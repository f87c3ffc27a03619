import type { Design } from "../../../features/design.ts";
import { type Fit, sparseRanges } from "../../../features/experiment.ts";
import type { ColumnMap } from "../../../kernels/linear/types.ts";
import type { Spread } from "../../../summaries/spread.ts";

/** One bit for each feature of a design. */
export type FeatureSet = Uint32Array;

export function emptyFeatureSet(width: number): FeatureSet {
  return new Uint32Array((width >>> 5) + 1);
}

function bitCount(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

export function addFeature(set: FeatureSet, feature: number): void {
  set[feature >>> 5] |= 1 << feature;
}

/**
 * The columns of all fits that use the same terms. Only the sparse features that were `seen` get one. Dense terms are
 * standardised once for all these fits, to keep digits.
 */
export function columnMapOf(design: Design, fit: Fit, seen: FeatureSet, spread: Spread, centred: boolean): ColumnMap {
  const ranks = new Uint32Array(2 * seen.length);
  for (const [first, length] of sparseRanges(design, fit)) {
    for (let feature = first; feature < first + length; feature = (feature | 31) + 1) {
      const bits = Math.min(32 - (feature & 31), first + length - feature);
      ranks[2 * (feature >>> 5)] |= seen[feature >>> 5] & ((-1 >>> (32 - bits)) << feature);
    }
  }
  let width = 1 + fit.dense.length;
  for (let word = 0; word < seen.length; word++) {
    ranks[2 * word + 1] = width;
    width += bitCount(ranks[2 * word]);
  }
  const center = Float64Array.from(fit.dense, (term) => (centred ? spread.mean[term] : 0));
  const scale = Float64Array.from(fit.dense, (term, j) => {
    return Math.sqrt(spread.squares[term] / spread.weight + (spread.mean[term] - center[j]) ** 2) || 1;
  });
  return { dense: fit.dense, slots: fit.slots, center, scale, ranks, width };
}

/** The column of a sparse feature, if it has one. */
export function columnOf({ ranks }: ColumnMap, feature: number): number | undefined {
  const word = 2 * (feature >>> 5);
  if ((ranks[word] & (1 << feature)) === 0) return undefined;
  return ranks[word + 1] + bitCount(ranks[word] & ~(-1 << feature));
}

const knownFeatures = new WeakMap<ColumnMap, Uint32Array>();

/** The design's feature in each column after the constant. Do not change the result. */
export function columnFeatures(map: ColumnMap): Uint32Array {
  const features = knownFeatures.get(map) ?? listFeatures(map);
  knownFeatures.set(map, features);
  return features;
}

function listFeatures({ dense, ranks, width }: ColumnMap): Uint32Array {
  const features = new Uint32Array(width - 1);
  features.set(dense);
  let filled = dense.length;
  for (let word = 0; 2 * word < ranks.length; word++) {
    for (let bits = ranks[2 * word] | 0; bits !== 0; bits &= bits - 1) {
      features[filled++] = 32 * word + 31 - Math.clz32(bits & -bits);
    }
  }
  return features;
}
