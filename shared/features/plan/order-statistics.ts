import type { Rounds } from "../../pass/rounds.ts";
import type { Task } from "../../pass/task.ts";
import { exactStatistics, type Wanted, type Zoom } from "../../summaries/quantiles.ts";
import { countCells, type ValueCounts, valueCounts, valuesBetween } from "../../summaries/value-counts.ts";
import type { Block, NumberCells } from "../../table/types.ts";
import { blockSize, rowsUpTo, scanSelected } from "../rows/scan.ts";
import type { SurveyParams } from "./survey.ts";

type Params = Pick<SurveyParams, "columns" | "rows" | "ordered"> & {
  lastPart: number;
  zooms: Zoom[];
  maxValues: number;
};

export const refineColumns: Task<Params, Block, ValueCounts[]> = {
  name: "refine-columns",
  async run(params, blocks, { store }) {
    const { ordered, zooms, maxValues } = params;
    const totals = zooms.map(() => valueCounts.empty(maxValues));
    const series = [...new Set(zooms.map((zoom) => zoom.series))];
    const names = series.map((index) => ordered[index]);
    for await (const selected of scanSelected(store, blocks, params, names)) {
      const [batch, training] = [selected.batch, rowsUpTo(selected, params.lastPart)];
      for (const index of series) {
        const counted = countCells(batch.cells.get(ordered[index]) as NumberCells, training);
        zooms.forEach(({ series: own, low, high }, zoom) => {
          if (own === index) totals[zoom] = valueCounts.add(totals[zoom], valuesBetween(counted, low, high));
        });
      }
    }
    return totals;
  },
  merge: (earlier, later) => earlier.map((value, zoom) => valueCounts.merge(value, later[zoom])),
};

/** Exact statistics of the `ordered` columns in the parts up to `lastPart`. It takes a pass if any has thousands of values. */
export function orderStatistics(
  rounds: Rounds,
  blocks: Block[],
  { columns, rows, ordered }: Pick<SurveyParams, "columns" | "rows" | "ordered">,
  wanted: Wanted[],
  lastPart: number,
): Promise<number[][]> {
  return exactStatistics(wanted, (zooms, maxValues) =>
    rounds.pass({
      task: refineColumns,
      params: { columns, rows, ordered, lastPart, zooms, maxValues },
      units: blocks,
      label: "finding quantiles",
      reads: "data",
      size: blockSize(zooms.length * 3e-8),
    }),
  );
}
