/** The bytes of a set of bins: bin `b` is bit `b & 7` of byte `b >> 3`. */
export const SET_BYTES = 32;
export const SPLIT_BYTES = 48;

/**
 * A tree over bins, numbered as in LightGBM. Split 0 is the root. A child that is negative is the complement (`~`) of a
 * leaf's number. Split `s` divided a leaf, whose number stayed with the left side; the right side got the number `s + 1`.
 * A tree without splits has one leaf.
 */
export interface BinnedTree {
  feature: Uint32Array;
  /** The bins from 1 to this go left. It is 0 where the split is by a set. */
  threshold: Uint8Array;
  /** 1 if bin 0 goes left. */
  missingLeft: Uint8Array;
  /** For each split by a set, in their order, the bins that go left. */
  sets: Uint8Array;
  left: Int32Array;
  right: Int32Array;
  /** By leaf. */
  values: Float64Array;
}

/** How a leaf is divided. */
export interface SplitRule {
  feature: number;
  threshold: number;
  missingLeft: boolean;
  /** The bins that go left, for a category. */
  set?: Uint8Array;
}

/** Writes the set of the bins that go left at `bytes[at]`. */
export function writeSet(rule: Omit<SplitRule, "feature">, bytes: Uint8Array, at: number): void {
  const { threshold, missingLeft, set } = rule;
  for (let byte = 0; byte < SET_BYTES; byte++) {
    bytes[at + byte] = set ? set[byte] : (1 << Math.max(0, Math.min(8, threshold + 1 - 8 * byte))) - 1;
  }
  if (!missingLeft) bytes[at] &= ~1;
}

/** Writes the splits as `assembly/lib/trees/predictor.ts` reads them. `bytes` starts at a multiple of 4. */
export function writeSplits(tree: BinnedTree, bytes: Uint8Array): void {
  const { feature, threshold, missingLeft, sets, left, right } = tree;
  const words = new Int32Array(bytes.buffer, bytes.byteOffset, (feature.length * SPLIT_BYTES) / 4);
  for (let split = 0, nextSet = 0; split < feature.length; split++) {
    const at = split * SPLIT_BYTES;
    const set = threshold[split] === 0 ? sets.subarray(SET_BYTES * nextSet, SET_BYTES * ++nextSet) : undefined;
    writeSet({ threshold: threshold[split], missingLeft: missingLeft[split] === 1, set }, bytes, at);
    words[at / 4 + 8] = feature[split];
    words[at / 4 + 9] = left[split];
    words[at / 4 + 10] = right[split];
    let leftmost = left[split];
    while (leftmost >= 0) leftmost = left[leftmost];
    bytes[at + 44] = ~leftmost;
    bytes[at + 45] = threshold[split];
    bytes[at + 46] = 1 - missingLeft[split];
    bytes[at + 47] = set ? 1 : 0;
  }
}
