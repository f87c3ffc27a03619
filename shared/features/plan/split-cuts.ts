// A split by time or by class puts exact shares of the rows into each part, so it needs their order statistics first.
import type { Rounds } from "../../pass/rounds.ts";
import type { Task } from "../../pass/task.ts";
import { exactStatistics } from "../../summaries/quantiles.ts";
import { countFloats, type ValueCounts, valueCounts } from "../../summaries/value-counts.ts";
import type { Block, Column, Table } from "../../table/types.ts";
import type { RowPlan } from "../experiment.ts";
import { strataOf } from "../rows/cuts.ts";
import { blockSize, scanSelected } from "../rows/scan.ts";
import { MAX_CLASSES } from "./survey.ts";

const BINS = 4096;

/** The keys of one stratum from `low` to `high`. */
interface KeyRange {
  stratum: string;
  low: number;
  high: number;
}

interface Params {
  columns: Column[];
  rows: RowPlan;
  /** Default: the whole of every stratum. */
  ranges?: KeyRange[];
  maxValues: number;
}

/** Its totals are under the names of the strata, or under the indexes of the ranges. */
export const countSplitKeys: Task<Params, Block, Map<string | number, ValueCounts>> = {
  name: "count-split-keys",
  async run(params, blocks, { store }) {
    const totals = new Map<string | number, ValueCounts>();
    const add = (name: string | number, keys: Float64Array, range?: KeyRange) => {
      const counts = totals.get(name) ?? valueCounts.empty(params.maxValues);
      totals.set(name, valueCounts.add(counts, countFloats(keys, range?.low, range?.high)));
    };
    for await (const { batch, training } of scanSelected(store, blocks, params, [])) {
      const { keys, names, codes } = strataOf(params.rows, batch);
      const byStratum = names.map((): number[] => []);
      for (const row of training) byStratum[codes ? codes[row] : 0].push(keys[row]);
      for (const [code, name] of names.entries()) {
        const own = Float64Array.from(byStratum[code]);
        // A target with more classes is refused after the survey.
        if (own.length === 0 || totals.size > MAX_CLASSES * (params.ranges ? Infinity : 1)) continue;
        if (!params.ranges) add(name, own);
        for (const [index, range] of params.ranges?.entries() ?? []) if (range.stratum === name) add(index, own, range);
      }
    }
    return totals;
  },
  merge(earlier, later) {
    for (const [name, counts] of later) {
      const before = earlier.get(name);
      earlier.set(name, before ? valueCounts.merge(before, counts) : counts);
    }
    return earlier;
  },
};

/** Where in [0, 1) each seeded part ends, but for the last. The test rows come first. */
function sharesOf({ test, parts }: RowPlan): number[] {
  const start = "share" in test ? test.share : 0;
  const later =
    parts.kind === "folds"
      ? Array.from({ length: parts.count - 1 }, (_, fold) => start + ((1 - start) * (fold + 1)) / parts.count)
      : parts.kind === "holdout" && "share" in parts.rows
        ? [start + parts.rows.share]
        : [];
  return start > 0 ? [start, ...later] : later;
}

/** The plan with the cuts that order its rows by time, or else stratify them by class. */
export async function withSplitCuts(rounds: Rounds, table: Table, plan: RowPlan): Promise<RowPlan> {
  const shares = sharesOf(plan);
  if (shares.length === 0) return plan;
  const unsplit: RowPlan = {
    ...plan,
    test: "share" in plan.test ? { share: 0 } : plan.test,
    parts: { kind: "single" },
  };
  const countKeys = (maxValues: number, ranges?: KeyRange[]) =>
    rounds.pass({
      task: countSplitKeys,
      params: { columns: table.columns, rows: unsplit, ranges, maxValues },
      units: table.blocks,
      label: plan.time === undefined ? "stratifying" : "ordering by time",
      reads: "data",
      size: blockSize(1e-7),
    });
  const strata = [...(await countKeys(BINS))].map(([name, counts]) => {
    const rows = counts.counts.reduce((sum, own) => sum + own, 0);
    return { name: String(name), counts, rows, ranks: shares.map((share) => Math.round(share * rows)) };
  });
  // A cut lies halfway between the last row before it and the first after it.
  const wanted = strata.map(({ counts, rows, ranks }) => ({
    counts,
    statistics: ranks.map((rank) => (rank > 0 && rank < rows ? (rank - 0.5) / (rows - 1) : 0)),
  }));
  const found = await exactStatistics(wanted, async (ranges, maxValues) => {
    const refined = await countKeys(
      maxValues,
      ranges.map(({ series, low, high }) => ({ stratum: strata[series].name, low, high })),
    );
    return ranges.map((_, index) => refined.get(index) as ValueCounts);
  });
  const keys = strata.map(({ name, rows, ranks }, stratum): [string, number[]] => [
    name,
    ranks.map((rank, cut) => (rank === 0 ? -Infinity : rank === rows ? Infinity : found[stratum][cut])),
  ]);
  return { ...plan, cuts: { shares, keys: new Map(keys) } };
}
