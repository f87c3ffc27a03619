import type { Rounds } from "../../pass/rounds.ts";
import type { Task } from "../../pass/task.ts";
import { exactStatistics, type Wanted, type Zoom } from "../../summaries/quantiles.ts";
import { countCells, type ValueCounts, valueCounts, valuesBetween } from "../../summaries/value-counts.ts";
import type { Block, NumberCells } from "../../table/types.ts";
import { blockSize, scanSelected } from "../rows/scan.ts";
import type { SurveyParams } from "./survey.ts";

type Params = Pick<SurveyParams, "columns" | "rows" | "ordered"> & { zooms: Zoom[]; most: number };

export const refineColumns: Task<Params, Block, ValueCounts[]> = {
  name: "refine-columns",
  async run(params, blocks, { store }) {
    const { ordered, zooms, most } = params;
    const totals = zooms.map(() => valueCounts.empty(most));
    const series = [...new Set(zooms.map((zoom) => zoom.series))];
    const names = series.map((index) => ordered[index]);
    for await (const { batch, training } of scanSelected(store, blocks, params, names)) {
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

/** Exact statistics of the `ordered` columns on the training rows. It takes a pass if any has thousands of values. */
export function orderStatistics(
  rounds: Rounds,
  blocks: Block[],
  { columns, rows, ordered }: Pick<SurveyParams, "columns" | "rows" | "ordered">,
  wanted: Wanted[],
): Promise<number[][]> {
  return exactStatistics(wanted, (zooms, most) =>
    rounds.pass({
      task: refineColumns,
      params: { columns, rows, ordered, zooms, most },
      units: blocks,
      label: "finding quantiles",
      reads: "data",
      size: blockSize(zooms.length * 3e-8),
    }),
  );
}
