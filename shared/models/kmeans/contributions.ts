import { type FeatureBatch, NO_FEATURE } from "../../features/batch.ts";
import type { Design } from "../../features/design.ts";
import type { Explainer } from "../learner.ts";
import { type ClusterPredictor, featureValues, rowsOf, spaceWidth } from "./space.ts";

type Entry = { term: number; feature: number; value: number };

/** What a row sets among the features of the slots and bags. */
function sparseEntries({ slots, bags }: FeatureBatch, firstSlot: number, row: number): Entry[] {
  const entries = slots.map(({ codes, features }, slot) => ({
    term: firstSlot + slot,
    feature: features[codes[row]],
    value: 1,
  }));
  for (const [bag, { starts, features, counts }] of bags.entries()) {
    const term = firstSlot + slots.length + bag;
    for (let i = starts[row]; i < starts[row + 1]; i++) entries.push({ term, feature: features[i], value: counts[i] });
  }
  return entries.filter(({ feature }) => feature !== NO_FEATURE);
}

/**
 * Divides the squared distance from a row's point x to its centre c. That is the sum over the features of (x - c) g,
 * where g is x - c itself, or under PCA its projection on the components. Hashed terms share the centre's part equally.
 */
export function clusterExplainer(predictor: ClusterPredictor, design: Design): Explainer {
  const { scale, pca } = predictor;
  const { dense, width } = design;
  const sparse = [...design.slots, ...design.bags];
  const axes = pca && rowsOf(pca.axes, width);
  /** For each sparse term, its share of the product of two vectors. */
  const termProducts = (a: Float64Array, b: Float64Array) =>
    sparse.map((term) => {
      const own = a.subarray(term.first, term.first + term.width);
      const sharers = sparse.filter(({ first, width }) => first === term.first && width === term.width).length;
      return own.reduce((sum, value, i) => sum + value * b[term.first + i], 0) / sharers;
    });
  const centres = rowsOf(predictor.centers, spaceWidth(predictor, design)).map((center) => {
    const values = featureValues(predictor, center);
    return { values, products: (axes ?? [values]).map((vector) => termProducts(values, vector)) };
  });

  function explainRow(point: Float64Array, entries: Entry[], { values, products }: (typeof centres)[0]): number[] {
    const gaps = Array.from(point, (x, j) => (x - values[j]) / scale[j]);
    const parts = new Array<number>(dense.length + sparse.length).fill(0);
    if (!axes) {
      const set = new Map<number, number>();
      for (const { feature, value } of entries) set.set(feature, (set.get(feature) ?? 0) + value);
      for (const [j, gap] of gaps.entries()) parts[j] = gap * gap;
      for (const [i, squares] of products[0].entries()) parts[dense.length + i] = squares;
      for (const { term, feature, value } of entries)
        parts[term] += value * ((set.get(feature) ?? 0) - 2 * values[feature]);
      return parts;
    }
    for (const [c, axis] of axes.entries()) {
      const along = [...gaps.map((gap, j) => gap * axis[j]), ...products[c].map((product) => -product)];
      for (const { term, feature, value } of entries) along[term] += value * axis[feature];
      const distance = along.reduce((sum, part) => sum + part, 0);
      for (const [term, part] of along.entries()) parts[term] += part * distance;
    }
    return parts;
  }

  return (batch, predicted, out) => {
    const [point, value] = [new Float64Array(dense.length), new Float64Array(1)];
    for (let row = 0; row < batch.rows; row++) {
      batch.dense(row, 1, point, 1);
      const parts = explainRow(point, sparseEntries(batch, dense.length, row), centres[predicted[row]]);
      for (const [term, part] of parts.entries()) out.add(term, value.fill(part), row);
    }
  };
}
