// Minimal variance sampling (Ibragimov and Gusev, 2019). A row is drawn with a probability in proportion to its
// importance sqrt(g^2 + c h^2), up to 1, and counts with the inverse of that probability.
import { uniformAt } from "../../base/random.ts";

/** Row `r` has the terms of output `k` at `k * rows + r`. */
export interface Terms {
  gradients: Float64Array;
  curvatures: Float64Array;
}

export interface ImportanceRule {
  /** The `c` of the importance. */
  curvatureShare: number;
  /** The importance from which a row is always drawn. */
  threshold: number;
}

/** The ideal `c` is the square of a leaf's value. This is that value, as a share of a single row's usual step. */
const LEAF_STEP = 0.5;
const SEARCH_STEPS = 8;

/** At most `count` of the rows, ascending: spread evenly, but in step with no pattern of the table. */
export function spreadRows(rows: number, count: number): Uint32Array {
  const chosen = new Uint32Array(Math.min(count, rows));
  for (let i = 0; i < chosen.length; i++) chosen[i] = Math.floor((rows / chosen.length) * (i + uniformAt(0, i)));
  return chosen;
}

export function importances({ gradients, curvatures }: Terms, rows: number, curvatureShare: number): Float64Array {
  const own = new Float64Array(rows);
  for (let first = 0; first < gradients.length; first += rows) {
    for (let row = 0; row < rows; row++) {
      const [gradient, curvature] = [gradients[first + row], curvatures[first + row]];
      own[row] += gradient * gradient + curvatureShare * curvature * curvature;
    }
  }
  for (let row = 0; row < rows; row++) own[row] = Math.sqrt(own[row]);
  return own;
}

/**
 * The rule that draws about `share` of the rows. Where these rows are themselves a sample, `counts` says for how many
 * each stands, and is a factor of its terms.
 */
export function importanceRule(terms: Terms, rows: number, share: number, counts?: Float64Array): ImportanceRule {
  let [gradients, curvatures] = [0, 0];
  for (let i = 0; i < terms.gradients.length; i++) {
    gradients += Math.abs(terms.gradients[i]);
    curvatures += terms.curvatures[i];
  }
  const step = (LEAF_STEP * gradients) / curvatures;
  const curvatureShare = step > 0 && step < Infinity ? step * step : 1;
  const own = importances(terms, rows, curvatureShare);
  const wanted = share * (counts ? counts.reduce((sum, count) => sum + count, 0) : rows);
  // Each step lets the rows that are certain take their places, and shares out the rest.
  let threshold = Infinity;
  for (let search = 0; search < SEARCH_STEPS; search++) {
    let [certain, rest] = [0, 0];
    for (let row = 0; row < rows; row++) {
      const count = counts ? counts[row] : 1;
      const isCertain = Number(own[row] >= threshold * count);
      certain += isCertain * count;
      rest += (1 - isCertain) * own[row];
    }
    if (certain >= wanted || rest === 0) break;
    const next = rest / (wanted - certain);
    if (next === threshold) break;
    threshold = next;
  }
  return { curvatureShare, threshold: threshold < Infinity ? threshold : 0 };
}
