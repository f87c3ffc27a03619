import type { CountedValues } from "./value-counts.ts";

const BINS = 24;
/** The share of the rows at each end that may be gathered in one wide bin. */
const TAIL = 0.02;

/** `counts[i]` rows lie from `edges[i]` up to, but not at, `edges[i + 1]`. */
export interface Histogram {
  edges: number[];
  counts: number[];
}

/** The entry that holds the row of this rank, counted from 0. */
export function entryAtRank({ counts }: CountedValues, rank: number): number {
  let entry = 0;
  for (let passed = counts[0]; passed <= rank && entry < counts.length - 1; passed += counts[entry]) entry++;
  return entry;
}

/** The range to divide into equal bins. It leaves out a long tail that would squeeze the other rows into a few. */
function coreRange(counted: CountedValues): [number, number] {
  const { values, counts } = counted;
  const last = counts.reduce((sum, count) => sum + count, 0) - 1;
  const [min, low, high, max] = [0, TAIL, 1 - TAIL, 1].map(
    (share) => values[entryAtRank(counted, Math.round(share * last))],
  );
  if (low === high) return [min, max];
  return [low - min > high - low ? low : min, max - high > high - low ? high : max];
}

/** Bins of equal, round width, which is an integer for integer data. There must be at least one value. */
export function histogram(counted: CountedValues): Histogram {
  const { values } = counted;
  const [low, high] = coreRange(counted);
  const size = Math.max(Math.abs(low), Math.abs(high));
  const minWidth = Math.max(
    high / BINS - low / BINS || size / BINS,
    size * 1e-14,
    values.every(Number.isInteger) ? 1 : 1e-300,
  );
  const power = Math.floor(Math.log10(minWidth));
  const digit = [1, 2, 5].find((candidate) => Number(`${candidate}e${power}`) >= minWidth) ?? 10;
  // Parsed from text, so that the edge 0.3 equals a file's 0.3. The product 3 * 0.1 would not.
  const edge = (index: number) => Number(`${index * digit}e${power}`);
  const binOf = (value: number) => {
    const near = Math.round(value / edge(1));
    return edge(near) <= value ? near : near - 1;
  };
  const edges = Array.from({ length: binOf(high) - binOf(low) + 2 }, (_, index) => edge(binOf(low) + index));
  const [min, max] = [values[0], values[values.length - 1]];
  if (min < edges[0]) edges.unshift(min);
  if (max >= edges[edges.length - 1]) edges.push(max + Math.max(edge(1), Math.abs(max) * 1e-15));
  const counts = edges.slice(1).map(() => 0);
  for (let entry = 0, bin = 0; entry < values.length; entry++) {
    while (values[entry] >= edges[bin + 1]) bin++;
    counts[bin] += counted.counts[entry];
  }
  return { edges, counts };
}
