/** The bytes of a set of bins: bin `b` is bit `b & 7` of byte `b >> 3`. */
export const SET_BYTES = 32;
export const SPLIT_BYTES = 44;
/** The room in which the kernel finds leaves: a buffer for its constants, and as many as a tree of 256 leaves can need. */
export const LEAF_SCRATCH_BYTES = (1 + 128) * (2048 + 64);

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

/** Writes the bins that go right, in the order in which the kernel looks them up. */
function writeRightBins(leftBins: Uint8Array, bytes: Uint8Array, at: number): void {
  bytes.fill(255, at, at + SET_BYTES);
  for (let byte = 0; byte < SET_BYTES; byte++) {
    for (let bits = leftBins[byte]; bits !== 0; bits &= bits - 1) {
      const bin = 8 * byte + 31 - Math.clz32(bits & -bits);
      bytes[at + (bin & 15) + 16 * (bin >> 7)] ^= 1 << ((bin >> 4) & 7);
    }
  }
}

/**
 * Writes the splits as `assembly/lib/trees/predictor.ts` reads them, and gives the leaves from left to right, which is
 * how that kernel numbers them.
 */
export function writeSplits(tree: BinnedTree, bytes: Uint8Array): number[] {
  const { feature, threshold, missingLeft, sets, left, right } = tree;
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  for (let split = 0, set = 0; split < feature.length; split++) {
    const at = split * SPLIT_BYTES;
    // A bias of 128 keeps the bins' order as signed bytes. With 127, bin 0 becomes the highest.
    const bias = threshold[split] === 0 ? 0 : 127 + missingLeft[split];
    if (bias === 0) writeRightBins(sets.subarray(SET_BYTES * set++), bytes, at);
    view.setUint32(at + 32, feature[split], true);
    bytes[at + 40] = bias;
    bytes[at + 41] = threshold[split] + bias;
  }
  const leaves: number[] = [];
  function renumber(node: number): number {
    if (node < 0) return ~(leaves.push(~node) - 1);
    view.setInt16(node * SPLIT_BYTES + 36, renumber(left[node]), true);
    view.setInt16(node * SPLIT_BYTES + 38, renumber(right[node]), true);
    return node;
  }
  renumber(feature.length > 0 ? 0 : ~0);
  return leaves;
}
