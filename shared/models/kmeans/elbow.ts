/** One more cluster must save this share of what the second cluster saved. */
export const ELBOW_SHARE = 0.05;

/**
 * The first of `ks` (ascending) from which going on to the next saves less than 5% of the fall from k = 1 to 2 for each
 * added cluster, or which leaves too little error for any cluster to save that much.
 */
export function elbow(ks: readonly number[], errorAt: (k: number) => number): number | undefined {
  const minSaving = ELBOW_SHARE * (errorAt(1) - errorAt(2));
  return ks.find((k, index) => {
    const next = ks[index + 1];
    return next === undefined ? errorAt(k) < minSaving : (errorAt(k) - errorAt(next)) / (next - k) < minSaving;
  });
}
