import type { ResolvedConfig } from "../config/schema.ts";
import type { RowPlan } from "../features/experiment.ts";
import type { Roles } from "../features/plan/roles.ts";
import { holdsNumbers } from "../table/cells.ts";
import type { Column, Table } from "../table/types.ts";
import { MAX_GROUPS } from "./groups.ts";

/** In a table within all of these limits, every value is counted exactly. */
const SMALL = { rows: 2 ** 20, cells: 2 ** 24, bytes: 2 ** 28 };
/** In a larger table: how many values are counted exactly in all columns together, and the bounds for one column. */
const CAPACITY = { all: 2 ** 21, min: 2 ** 10, max: 2 ** 15 };
/** The limit on a category's levels times its sums per level, whose number grows with the target's classes. */
const MAX_SUMS = 2 ** 23;

export function profiledRows({ data, split }: ResolvedConfig, table: Table, roles: Roles): RowPlan {
  return {
    seed: split.seed,
    derive: roles.derive,
    matchedColumn: table.matchedColumn,
    where: data.where,
    sample: data.sample,
    test: { share: 0 },
    parts: { kind: "single" },
    outliers: [],
  };
}

/** How many values of each column to count exactly. */
export function withCapacities(table: Table, columns: Column[], by: Column | undefined, sumsPerLevel: number) {
  const bytes = table.blocks.reduce((sum, block) => sum + block.bytes, 0);
  const isSmall = table.rows <= SMALL.rows && table.rows * columns.length <= SMALL.cells && bytes <= SMALL.bytes;
  const maxValues = isSmall
    ? table.rows
    : Math.max(CAPACITY.min, Math.min(CAPACITY.max, Math.floor(CAPACITY.all / columns.length)));
  return columns.map((column) => {
    const own = holdsNumbers(column) ? maxValues : Math.min(maxValues, Math.floor(MAX_SUMS / sumsPerLevel));
    return {
      name: column.name,
      holdsNumbers: holdsNumbers(column),
      maxValues: column === by ? Math.max(own, MAX_GROUPS) : own,
    };
  });
}
