import type { Summary } from "./summary.ts";

/**
 * Sums over rows that are binned by a key. Each distinct key has its own bin until there are more than `maxBins`. Bins
 * then get the least width, a power of two, at which they fit, so the order of the rows does not matter.
 */
export interface BinnedSums {
  maxBins: number;
  /** 0 while each key has its own bin. */
  width: number;
  /** The start of a bin -> its lowest key, its highest key, and its sums. Keys that are NaN share a bin. */
  bins: Map<number, number[]>;
}

export interface KeyedRows {
  keys: Float64Array;
  /** For each sum, the amount of each row. */
  amounts: Float64Array[];
}

export interface Bin {
  low: number;
  high: number;
  sums: number[];
}

function startOf(key: number, width: number): number {
  const index = Math.floor(key / width);
  return Number.isFinite(index) ? index * width : key;
}

function addBin({ bins, width }: BinnedSums, bin: number[]): void {
  const start = startOf(bin[0], width);
  const known = bins.get(start);
  if (!known) return void bins.set(start, bin);
  known[0] = Math.min(known[0], bin[0]);
  known[1] = Math.max(known[1], bin[1]);
  for (let i = 2; i < bin.length; i++) known[i] += bin[i];
}

function widen(value: BinnedSums, width: number): void {
  const narrow = value.bins;
  Object.assign(value, { width, bins: new Map() });
  for (const bin of narrow.values()) addBin(value, bin);
}

function occupied(ascending: Float64Array, width: number): number {
  let bins = 1;
  for (let i = 1; i < ascending.length; i++) {
    if (startOf(ascending[i], width) !== startOf(ascending[i - 1], width)) bins++;
  }
  return bins;
}

function coarsen(value: BinnedSums): void {
  if (value.bins.size <= value.maxBins) return;
  const starts = Float64Array.from(value.bins.keys()).sort();
  let minGap = Infinity;
  for (let i = 1; i < starts.length; i++) if (starts[i] - starts[i - 1] < minGap) minGap = starts[i] - starts[i - 1];
  // Narrower bins than this would join no two keys.
  let width = 2 ** Math.floor(Math.log2(minGap));
  while (occupied(starts, width) > value.maxBins && width < 2 ** 1023) width *= 2;
  widen(value, width);
}

export const binnedSums: Summary<BinnedSums, KeyedRows, number> = {
  empty: (maxBins) => ({ maxBins, width: 0, bins: new Map() }),
  add(value, { keys, amounts }) {
    for (let row = 0; row < keys.length; row++) {
      const key = keys[row];
      const bin = value.bins.get(startOf(key, value.width));
      if (bin) {
        if (key < bin[0]) bin[0] = key;
        if (key > bin[1]) bin[1] = key;
        for (let i = 0; i < amounts.length; i++) bin[i + 2] += amounts[i][row];
      } else {
        addBin(value, [key, key, ...amounts.map((amount) => amount[row])]);
        coarsen(value);
      }
    }
    return value;
  },
  merge(earlier, later) {
    if (later.width > earlier.width) widen(earlier, later.width);
    for (const bin of later.bins.values()) addBin(earlier, bin);
    coarsen(earlier);
    return earlier;
  },
};

/** Lowest first, and the bin of NaN last. */
export function sortedBins({ bins }: BinnedSums): Bin[] {
  return Array.from(Float64Array.from(bins.keys()).sort(), (start) => {
    const [low, high, ...sums] = bins.get(start) as number[];
    return { low, high, sums };
  });
}

/** Divides items, in their order, among at most `groups` groups of about equal weight. No item is split. */
export function equalGroups<Item>(items: readonly Item[], weightOf: (item: Item) => number, groups: number): Item[][] {
  const total = items.reduce((sum, item) => sum + weightOf(item), 0);
  const grouped: Item[][] = Array.from({ length: groups }, () => []);
  let before = 0;
  for (const item of items) {
    const weight = weightOf(item);
    grouped[Math.min(groups - 1, Math.floor((groups * (before + weight / 2)) / total))].push(item);
    before += weight;
  }
  return grouped.filter((group) => group.length > 0);
}
