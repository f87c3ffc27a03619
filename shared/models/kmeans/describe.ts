import { byFeatureName, largestPlaces } from "../../features/coefficients.ts";
import type { Design } from "../../features/design.ts";
import { type Fit, fitFeatures } from "../../features/experiment.ts";
import type { Clustering } from "./lloyd.ts";
import { featureValues, rowsOf, type Space } from "./space.ts";

/** Levels and words that a result lists for each centre. */
const MAX_SHARES = 1000;

const centersOf = ({ centers, sizes }: Clustering) => rowsOf(centers, centers.length / sizes.length);

/** Numbers the clusters from the largest to the smallest, and those of one size by their coordinates. */
export function numbered(solution: Clustering): Clustering {
  const { sizes } = solution;
  const rows = centersOf(solution);
  // Comparing in single precision hides rounding errors, which vary with the chunk size.
  const gap = (a: number, b: number) => Math.fround(a) - Math.fround(b);
  const byPlace = (a: number, b: number) => rows[a].map((value, j) => gap(value, rows[b][j])).find(Boolean) ?? 0;
  const order = Array.from(sizes.keys()).sort((a, b) => gap(sizes[b], sizes[a]) || byPlace(a, b));
  const centers = new Float64Array(solution.centers.length);
  for (const [place, cluster] of order.entries()) centers.set(rows[cluster], place * rows[cluster].length);
  return { ...solution, centers, sizes: sizes.map((_, place) => sizes[order[place]]) };
}

/** The design with each logarithm under its column's name, where the column does not also enter as it is. */
function withPlainNames(design: Design): { named: Design; undone: Set<number> } {
  const plain = new Set(design.inputs.filter(({ log }) => !log).map(({ column }) => column));
  const undone = new Set<number>();
  const dense = design.dense.map((term, index) => {
    const { column, log } = design.inputs[term.factors[0]];
    if (term.factors.length > 1 || !log || plain.has(column)) return term;
    undone.add(index);
    return { ...term, name: column };
  });
  return { named: { ...design, dense }, undone };
}

/** Column -> value in its own units, and level -> its share of the cluster. */
export function originalCenters(
  design: Design,
  fit: Fit,
  space: Space,
  solution: Clustering,
): Record<string, number>[] {
  const { named, undone } = withPlainNames(design);
  const features = fitFeatures(design, fit);
  const dims = design.dense.length;
  return centersOf(solution).map((center) => {
    const values = featureValues(space, center);
    const shares = values.subarray(dims);
    const listed = shares.length > MAX_SHARES ? largestPlaces(shares, MAX_SHARES).sort((a, b) => a - b) : shares.keys();
    const places = [...design.dense.keys(), ...Array.from(listed, (place) => dims + place)];
    return byFeatureName(named, features, places, (j) =>
      undone.has(j) ? Math.sign(values[j]) * Math.expm1(Math.abs(values[j])) : values[j],
    );
  });
}
