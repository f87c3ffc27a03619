import type { Design } from "../../features/design.ts";
import { type Fit, fitFeatures } from "../../features/experiment.ts";
import type { Spread } from "../../summaries/spread.ts";

/** One bit for each feature of a design. */
export type FeatureSet = Uint32Array;

export function emptyFeatureSet(width: number): FeatureSet {
  return new Uint32Array((width >>> 5) + 1);
}

export function hasFeature(set: FeatureSet, feature: number): boolean {
  return (set[feature >>> 5] & (1 << feature)) !== 0;
}

export function addFeature(set: FeatureSet, feature: number): void {
  set[feature >>> 5] |= 1 << feature;
}

/**
 * The columns on which the kernels evaluate all fits that use the same terms: a constant 1, the dense terms, and then
 * those sparse features that some training row has. Dense terms are standardised once for all these fits, to keep digits.
 */
export interface Layout {
  dense: number[];
  slots: number[];
  center: Float64Array;
  scale: Float64Array;
  /** For every 32 features: a bit for each sparse one that is a column, then the column of the first of them. */
  ranks: Uint32Array;
  columns: number;
}

export function layoutOf(design: Design, fit: Fit, seen: FeatureSet, spread: Spread, centred: boolean): Layout {
  const ranks = new Uint32Array(2 * seen.length);
  const counts = new Uint8Array(seen.length);
  for (const feature of fitFeatures(design, fit).subarray(fit.dense.length)) {
    if (!hasFeature(seen, feature)) continue;
    ranks[2 * (feature >>> 5)] |= 1 << feature;
    counts[feature >>> 5]++;
  }
  let columns = 1 + fit.dense.length;
  for (let word = 0; word < counts.length; word++) {
    ranks[2 * word + 1] = columns;
    columns += counts[word];
  }
  const center = Float64Array.from(fit.dense, (term) => (centred ? spread.mean[term] : 0));
  const scale = Float64Array.from(fit.dense, (term, j) => {
    return Math.sqrt(spread.squares[term] / spread.weight + (spread.mean[term] - center[j]) ** 2) || 1;
  });
  return { dense: fit.dense, slots: fit.slots, center, scale, ranks, columns };
}

/** The column of a sparse feature, if it has one. */
export function columnOf({ ranks }: Layout, feature: number): number | undefined {
  const word = 2 * (feature >>> 5);
  if ((ranks[word] & (1 << feature)) === 0) return undefined;
  let column = ranks[word + 1];
  for (let earlier = ranks[word] & ~(-1 << feature); earlier !== 0; earlier &= earlier - 1) column++;
  return column;
}

/** The design's feature in each column after the constant. */
export function layoutFeatures({ dense, ranks, columns }: Layout): Uint32Array {
  const features = new Uint32Array(columns - 1);
  features.set(dense);
  let filled = dense.length;
  for (let word = 0; 2 * word < ranks.length; word++) {
    for (let bits = ranks[2 * word] | 0; bits !== 0; bits &= bits - 1) {
      features[filled++] = 32 * word + 31 - Math.clz32(bits & -bits);
    }
  }
  return features;
}
