import type { Design } from "../features/design.ts";
import type { ModelCharts } from "../results/charts.ts";
import { comoments, type Moments, squaresOf } from "../summaries/moments.ts";
import { type Basis, cumulativeShares, originalWeights } from "./basis.ts";

const MAX_CORRELATED = 400;

/** For the final fit's basis, of which the model uses `kept` components. */
export function pcaChart(basis: Basis, kept: number): ModelCharts["pca"] {
  if (!basis.pca) return undefined;
  const lines = basis.pca.axes.slice(0, Math.min(4, kept)).map((_, component) => {
    const unit = new Float64Array(component + 1);
    unit[component] = 1;
    return originalWeights(basis, unit);
  });
  return {
    cumulative: [...cumulativeShares(basis.pca.variances)],
    kept,
    axes: lines.map((line) => line.weights),
    offsets: lines.map((line) => line.offset),
  };
}

/** Among the first of the dense terms `dense` that vary. */
export function correlationChart(design: Design, moments: Moments, dense: number[]): ModelCharts["correlation"] {
  const terms = dense.filter((term) => squaresOf(moments, term) > 0).slice(0, MAX_CORRELATED);
  const size = terms.length;
  if (size < 2) return undefined;
  const comoment = comoments(moments);
  const lengths = terms.map((term) => Math.sqrt(squaresOf(moments, term)));
  const values = new Float32Array(size * size);
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) {
      values[i * size + j] = comoment(terms[i], terms[j]) / lengths[i] / lengths[j];
      values[j * size + i] = values[i * size + j];
    }
  }
  return { names: terms.map((term) => design.dense[term].name), values };
}
