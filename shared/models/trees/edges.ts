import { MAX_EDGES } from "../../kernels/trees/forest.ts";

function distinctValues(sorted: Float64Array): { values: Float64Array; counts: Uint32Array } {
  const [values, counts] = [new Float64Array(sorted.length), new Uint32Array(sorted.length)];
  let size = 0;
  for (let i = 0; i < sorted.length && !Number.isNaN(sorted[i]); i++) {
    if (size === 0 || sorted[i] !== values[size - 1]) values[size++] = sorted[i];
    counts[size - 1]++;
  }
  return { values: values.subarray(0, size), counts: counts.subarray(0, size) };
}

/** Halfway, unless the two are so close that this would round to the upper one. */
function between(lower: number, upper: number): number {
  const middle = lower / 2 + upper / 2;
  return middle >= lower && middle < upper ? middle : lower;
}

/**
 * Edges that give the sample's values bins of about equal counts. While bins last, each value has its own; so has any
 * value that would fill one alone. It sorts the sample in place.
 */
export function binEdges(sample: Float64Array): Float64Array {
  const { values, counts } = distinctValues(sample.sort());
  let rows = counts.reduce((sum, count) => sum + count, 0);
  const heavy = values.length > MAX_EDGES + 1 ? rows / (MAX_EDGES + 1) : 0;
  // The rows and the bins that are left for the lighter values.
  let bins = MAX_EDGES + 1;
  for (const count of counts) if (count >= heavy) [rows, bins] = [rows - count, bins - 1];
  const edges: number[] = [];
  for (let i = 0, filled = 0; i < values.length - 1 && edges.length < MAX_EDGES; i++) {
    if (counts[i] < heavy) filled += counts[i];
    const share = rows / Math.max(1, bins);
    if (counts[i] < heavy && filled < (counts[i + 1] >= heavy ? share / 2 : share)) continue;
    edges.push(between(values[i], values[i + 1]));
    if (counts[i] < heavy) bins--;
    [rows, filled] = [rows - filled, 0];
  }
  return Float64Array.from(edges);
}

const TYPICAL_VALUES = 40;

/** The distinct ones among some quantiles of a sorted sample, from about 1% to 99%. */
export function typicalValues(sorted: Float64Array): number[] {
  const known = sorted.findLastIndex((value) => !Number.isNaN(value)) + 1;
  const ranks = Array.from({ length: TYPICAL_VALUES }, (_, i) => Math.floor((known * (i + 0.5)) / TYPICAL_VALUES));
  return known > 0 ? [...new Set(ranks.map((rank) => sorted[rank]))] : [];
}
