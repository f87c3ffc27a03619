import { MAX_EDGES } from "../../kernels/trees/forest.ts";

/** A sample's distinct values, ascending, as `countValues` gives them. */
type Counted = Record<"values" | "counts", Float64Array>;

/** Halfway, unless the two are so close that this would round to the upper one. */
function between(lower: number, upper: number): number {
  const middle = lower / 2 + upper / 2;
  return middle >= lower && middle < upper ? middle : lower;
}

/**
 * Edges that give the sample's values bins of about equal counts. While bins last, each value has its own; so has any
 * value that would fill one alone.
 */
export function binEdges({ values, counts }: Counted): Float64Array {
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

/** The distinct ones among some quantiles of a sample, from about 1% to 99%. */
export function typicalValues({ values, counts }: Counted): number[] {
  const rows = counts.reduce((sum, count) => sum + count, 0);
  const typical = new Set<number>();
  for (let i = 0, next = 0, below = 0; i < TYPICAL_VALUES && rows > 0; i++) {
    while (below <= Math.floor((rows * (i + 0.5)) / TYPICAL_VALUES)) below += counts[next++];
    typical.add(values[next - 1]);
  }
  return [...typical];
}
