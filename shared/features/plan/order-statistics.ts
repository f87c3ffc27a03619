import type { Rounds } from "../../pass/rounds.ts";
import type { Task } from "../../pass/task.ts";
import { exactStatistics, type StatisticsRequest, type ValueRange } from "../../summaries/quantiles.ts";
import { countCells, type ValueCounts, valueCounts, valuesBetween } from "../../summaries/value-counts.ts";
import type { Block, NumberCells } from "../../table/types.ts";
import { blockSize, rowsUpTo, scanSelected } from "../rows/scan.ts";
import type { SurveyParams } from "./survey.ts";

type Params = Pick<SurveyParams, "columns" | "rows" | "ordered"> & {
  lastPart: number;
  ranges: ValueRange[];
  maxValues: number;
};

export const refineColumns: Task<Params, Block, ValueCounts[]> = {
  name: "refine-columns",
  async run(params, blocks, { store }) {
    const { ordered, ranges, maxValues } = params;
    const totals = ranges.map(() => valueCounts.empty(maxValues));
    const series = [...new Set(ranges.map((range) => range.series))];
    const names = series.map((index) => ordered[index]);
    for await (const selected of scanSelected(store, blocks, params, names)) {
      const [batch, training] = [selected.batch, rowsUpTo(selected, params.lastPart)];
      for (const index of series) {
        const counted = countCells(batch.cells.get(ordered[index]) as NumberCells, training);
        ranges.forEach(({ series: own, low, high }, range) => {
          if (own === index) totals[range] = valueCounts.add(totals[range], valuesBetween(counted, low, high));
        });
      }
    }
    return totals;
  },
  merge: (earlier, later) => earlier.map((value, range) => valueCounts.merge(value, later[range])),
};

/** Exact statistics of the `ordered` columns in the parts up to `lastPart`. It takes a pass if any has thousands of values. */
export function orderStatistics(
  rounds: Rounds,
  blocks: Block[],
  { columns, rows, ordered }: Pick<SurveyParams, "columns" | "rows" | "ordered">,
  wanted: StatisticsRequest[],
  lastPart: number,
): Promise<number[][]> {
  return exactStatistics(wanted, (ranges, maxValues) =>
    rounds.pass({
      task: refineColumns,
      params: { columns, rows, ordered, lastPart, ranges, maxValues },
      units: blocks,
      label: "finding quantiles",
      reads: "data",
      size: blockSize(ranges.length * 3e-8),
    }),
  );
}
