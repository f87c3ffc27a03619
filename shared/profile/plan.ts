import type { ResolvedConfig } from "../config/schema.ts";
import type { RowPlan } from "../features/experiment.ts";
import type { Roles } from "../features/plan/roles.ts";
import { holdsNumbers } from "../table/cells.ts";
import type { Column, Table } from "../table/types.ts";
import { MAX_GROUPS } from "./groups.ts";

/** A table within all of these has every value counted. */
const SMALL = { rows: 2 ** 20, cells: 2 ** 24, bytes: 2 ** 28 };
/** Otherwise: the values that are counted exactly in all columns together, and the bounds on one column's part. */
const ROOM = { all: 2 ** 21, min: 2 ** 10, max: 2 ** 15 };
/** A category's levels times the tallies of each, which grow with the target's classes. */
const MAX_TALLIES = 2 ** 23;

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
export function roomFor(table: Table, columns: Column[], by: Column | undefined, tallyWidth: number) {
  const bytes = table.blocks.reduce((sum, block) => sum + block.bytes, 0);
  const isSmall = table.rows <= SMALL.rows && table.rows * columns.length <= SMALL.cells && bytes <= SMALL.bytes;
  const most = isSmall ? table.rows : Math.max(ROOM.min, Math.min(ROOM.max, Math.floor(ROOM.all / columns.length)));
  return columns.map((column) => {
    const own = holdsNumbers(column) ? most : Math.min(most, Math.floor(MAX_TALLIES / tallyWidth));
    return {
      name: column.name,
      holdsNumbers: holdsNumbers(column),
      most: column === by ? Math.max(own, MAX_GROUPS) : own,
    };
  });
}
