import { binRange, type ValueCounts } from "./value-counts.ts";

/** Values that a refining pass may hold in all. */
const REFINING_BUDGET = 2 ** 22;
const MODE_BINS = 32;

export interface StatisticsRequest {
  counts: ValueCounts;
  /** Quantiles from 0 to 1, interpolated as NumPy does; `mode` is the commonest value, or the smallest of several. */
  statistics: (number | "mode")[];
}

/** A bin of one of the wanted series, to be counted more finely. */
export interface ValueRange {
  series: number;
  low: number;
  high: number;
}

/** Makes a pass over the data that counts each range again, with up to `maxValues` distinct values in each. */
export type Refine = (ranges: ValueRange[], maxValues: number) => Promise<ValueCounts[]>;

/** The search for the value of one rank through ever finer bins. Without a rank, it follows the fullest bin. */
interface Search {
  series: number;
  counts: ValueCounts;
  bin: number;
  rank?: number;
}

function descend(series: number, counts: ValueCounts, rank: number | undefined): Search {
  if (rank === undefined) return { series, counts, bin: fullestBins(counts, 1)[0] };
  let bin = 0;
  let within = rank;
  while (within >= counts.counts[bin]) within -= counts.counts[bin++];
  return { series, counts, bin, rank: within };
}

function fullestBins({ counts }: ValueCounts, k: number): number[] {
  return [...counts.keys()].sort((a, b) => counts[b] - counts[a] || a - b).slice(0, k);
}

const foundValue = ({ counts, bin }: Search) => counts.values[bin];
const foundCount = ({ counts, bin }: Search) => counts.counts[bin];

function startSearches(series: number, counts: ValueCounts, statistic: number | "mode") {
  const rows = counts.counts.reduce((sum, count) => sum + count, 0);
  if (rows === 0) return { searches: [], answer: () => Number.NaN };
  if (statistic === "mode") {
    const searches: Search[] = fullestBins(counts, MODE_BINS).map((bin) => ({ series, counts, bin }));
    const order = (a: Search, b: Search) => foundCount(b) - foundCount(a) || foundValue(a) - foundValue(b);
    return { searches, answer: () => foundValue(searches.toSorted(order)[0]) };
  }
  const rank = statistic * (rows - 1);
  const searches = [Math.floor(rank), Math.ceil(rank)].map((whole) => descend(series, counts, whole));
  return {
    searches,
    answer: () => foundValue(searches[0]) + (foundValue(searches[1]) - foundValue(searches[0])) * (rank % 1),
  };
}

/**
 * Exact quantiles, NaN for an empty series. Where the counts are binned, the bins that matter are counted again, which
 * takes one more pass up to some tens of millions of distinct values. A mode is then sought in the 32 fullest bins.
 */
export async function exactStatistics(wanted: StatisticsRequest[], refine: Refine): Promise<number[][]> {
  const queries = wanted.map(({ counts, statistics }, series) =>
    statistics.map((statistic) => startSearches(series, counts, statistic)),
  );
  const all = queries.flat().flatMap((query) => query.searches);
  const unfinished = () => all.filter((search) => search.counts.droppedBits > 0);
  for (let open = unfinished(); open.length > 0; open = unfinished()) {
    const ranges = new Map<string, ValueRange>();
    const keys = open.map(({ series, counts, bin }) => {
      const [low, high] = binRange(counts, bin);
      const key = `${series} ${low}`;
      ranges.set(key, { series, low, high });
      return key;
    });
    const refined = await refine([...ranges.values()], Math.max(1024, Math.floor(REFINING_BUDGET / ranges.size)));
    const byKey = new Map([...ranges.keys()].map((key, index) => [key, refined[index]]));
    open.forEach((search, index) => {
      Object.assign(search, descend(search.series, byKey.get(keys[index]) as ValueCounts, search.rank));
    });
  }
  return queries.map((series) => series.map((query) => query.answer()));
}
