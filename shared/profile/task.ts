import type { RowPlan, TargetPlan } from "../features/experiment.ts";
import { type SelectedBatch, scanSelected } from "../features/rows/scan.ts";
import { type DropCounts, emptyTally, mergeTallies } from "../features/rows/tally.ts";
import { targetValues } from "../features/rows/target.ts";
import type { Task } from "../pass/task.ts";
import { type Pairwise, pairwise } from "../summaries/pairwise.ts";
import { missingCode } from "../table/cells.ts";
import type { Block, Cells, Column, NumberCells } from "../table/types.ts";
import {
  addCells,
  type ColumnSummary,
  compactColumn,
  emptyLevels,
  emptyNumbers,
  mergeColumns,
  type TargetRows,
} from "./column-summary.ts";

/** Rows times columns that the correlation holds as floats at once. */
const SLICE_CELLS = 2 ** 20;

export interface ProfileParams {
  columns: Column[];
  /** It has no target, so that rows without one are described too. */
  rows: RowPlan;
  /** The columns to describe, each with the number of distinct values to count exactly. */
  described: { name: string; holdsNumbers: boolean; maxValues: number }[];
  correlated: string[];
  /** For a number target, `shift` is its mean. */
  target?: TargetPlan;
}

export interface TableSummary {
  rows: number;
  tally: DropCounts;
  columns: ColumnSummary[];
  pairs: Pairwise;
}

/** How many sums a `CategorySummary` keeps for each level. */
export function sumsPerLevel(target: TargetPlan | undefined): number {
  if (!target) return 1;
  return target.kind === "class" ? 1 + target.classes.length : 3;
}

function targetRows(target: TargetPlan, { batch, order, column }: SelectedBatch): TargetRows {
  const values = targetValues(target, column(target.column), batch.cells.get(target.column) as Cells, order);
  if (target.kind === "number") return { kind: "number", values };
  return { kind: "class", rowsOfClass: target.classes.map((_, label) => order.filter((_, i) => values[i] === label)) };
}

function floatsAt({ values, base, divisor }: NumberCells, rows: Uint16Array): Float64Array {
  const missing = missingCode(values);
  const floats = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) {
    floats[i] = values[rows[i]] === missing ? Number.NaN : (base + values[rows[i]]) / divisor;
  }
  return floats;
}

function addBatch(
  total: TableSummary,
  { described, correlated, target }: ProfileParams,
  selected: SelectedBatch,
): void {
  const { batch, order } = selected;
  const targets = target && targetRows(target, selected);
  total.rows += order.length;
  for (const [index, { name }] of described.entries()) {
    addCells(total.columns[index], batch.cells.get(name) as Cells, order, targets);
  }
  const slice = Math.ceil(SLICE_CELLS / correlated.length);
  for (let start = 0; start < order.length; start += slice) {
    const rows = order.subarray(start, start + slice);
    pairwise.add(
      total.pairs,
      correlated.map((name) => floatsAt(batch.cells.get(name) as NumberCells, rows)),
    );
  }
}

export const profileTask: Task<ProfileParams, Block, TableSummary> = {
  name: "profile",
  async run(params, blocks, { store }) {
    const { described, target } = params;
    const classes = target?.kind === "class" ? target.classes.length : 0;
    const total: TableSummary = {
      rows: 0,
      tally: emptyTally(params.rows),
      columns: described.map(({ holdsNumbers, maxValues }) =>
        holdsNumbers ? emptyNumbers(maxValues, classes) : emptyLevels(maxValues, sumsPerLevel(target)),
      ),
      pairs: pairwise.empty(params.correlated.length),
    };
    const names = described.map(({ name }) => name);
    for await (const selected of scanSelected(store, blocks, params, names, total.tally))
      addBatch(total, params, selected);
    return { ...total, columns: total.columns.map(compactColumn) };
  },
  merge: (earlier, later) => ({
    rows: earlier.rows + later.rows,
    tally: mergeTallies(earlier.tally, later.tally),
    columns: earlier.columns.map((column, index) => mergeColumns(column, later.columns[index])),
    pairs: pairwise.merge(earlier.pairs, later.pairs),
  }),
};
