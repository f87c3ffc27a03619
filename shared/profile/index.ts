import { InputError } from "../base/errors.ts";
import { count, list, quote } from "../base/words.ts";
import type { ResolvedConfig } from "../config/schema.ts";
import { assignRoles, type Roles } from "../features/plan/roles.ts";
import { blockSize } from "../features/rows/scan.ts";
import type { Rounds } from "../pass/rounds.ts";
import type { ColumnProfile, ProfileResult } from "../results/profile.ts";
import { pairCorrelation } from "../summaries/pairwise.ts";
import { holdsNumbers } from "../table/cells.ts";
import { allDropped } from "../table/lake/origin.ts";
import { findScalar, isVector } from "../table/sparse.ts";
import type { Column, Table } from "../table/types.ts";
import { describeColumn } from "./describe.ts";
import { groupsOf } from "./groups.ts";
import { profiledRows, withCapacities } from "./plan.ts";
import { examineTarget, type TargetSummary } from "./target.ts";
import { type ProfileParams, profileTask, sumsPerLevel, type TableSummary } from "./task.ts";
import { leftOutReason, profileWarnings } from "./usable.ts";

const MAX_CORRELATED = 500;

export type Profile = Omit<ProfileResult, "formatVersion" | "job" | "passes" | "run">;

/** The columns that `features` does not leave out. The target and the `by` column are always described. */
function chosenColumns(roles: Roles, by: Column | undefined): Column[] {
  return roles.columns.filter((column) => column === by || !roles.leftOut.get(column.name)?.includes("in features."));
}

function summariseColumns(rounds: Rounds, table: Table, params: ProfileParams): Promise<TableSummary> {
  const { described, correlated } = params;
  const values = described.reduce((sum, { maxValues }) => sum + Math.min(maxValues, table.blocks[0].rows), 0);
  return rounds.pass({
    task: profileTask,
    params,
    units: table.blocks,
    label: "describing columns",
    reads: "data",
    size: blockSize(described.length * 6e-8 + correlated.length ** 2 * 1.5e-10),
    partialBytes: values * 16 + correlated.length ** 2 * 24,
  });
}

async function describeColumns(
  roles: Roles,
  columns: Column[],
  total: TableSummary,
  target: TargetSummary | undefined,
) {
  // The distributions take a while to load, and only a target needs them.
  const tests = target && (await import("./relation.ts"));
  return columns.map((column, index): ColumnProfile => {
    const summary = total.columns[index];
    const profile = describeColumn(column, summary, total.rows);
    if (column === roles.target) return profile;
    const relation = target && tests?.relationOf(summary, target);
    const byLevel = target && column.type === "category" ? tests?.targetByLevel(summary, target) : undefined;
    return { ...profile, relation, byLevel, leftOut: leftOutReason(roles, profile, summary, total.rows) };
  });
}

function correlationOf(names: string[], columns: ColumnProfile[], { pairs }: TableSummary): Profile["correlation"] {
  const varying = new Set(columns.filter(({ distinct }) => distinct > 1).map(({ name }) => name));
  const at = (i: number, j: number) => {
    const r = i !== j ? pairCorrelation(pairs, i, j) : varying.has(names[i]) ? 1 : Number.NaN;
    return Number.isNaN(r) ? null : r;
  };
  return { columns: names, values: names.map((_, i) => names.map((_, j) => at(i, j))) };
}

function droppedRows(table: Table, { rows, tally }: TableSummary): Profile["dropped"] {
  const dropped = allDropped(table, tally.dropped);
  if (rows > 0) return dropped;
  const reasons = Object.entries(dropped).map(([reason, own]) => `${count(own, "row")} ${reason}`);
  throw new InputError(`No rows are left to describe: ${list(reasons)}. Check data.where, data.sample and data.join.`);
}

export async function profile(rounds: Rounds, config: ResolvedConfig, table: Table): Promise<Profile> {
  const roles = assignRoles(config, table);
  const by = config.by === undefined ? undefined : findScalar(roles.columns, config.by, "by");
  const vectors = chosenColumns(roles, by).filter(isVector);
  const chosen = chosenColumns(roles, by).filter((column) => !isVector(column));
  const rows = profiledRows(config, table, roles);
  const { target, warnings = [] } =
    (config.target && roles.target && (await examineTarget(rounds, table, rows, config.target, roles.target))) ?? {};
  const numbers = chosen.filter(holdsNumbers).map(({ name }) => name);
  const correlated = numbers.slice(0, MAX_CORRELATED);
  const described = withCapacities(table, chosen, by, sumsPerLevel(target?.plan));
  const total = await summariseColumns(rounds, table, {
    columns: table.columns,
    rows,
    described,
    correlated,
    target: target?.plan,
  });

  const dropped = droppedRows(table, total);
  const columns = await describeColumns(roles, chosen, total, target);
  const truncationWarning =
    `The correlation matrix stops at ${quote(correlated.at(-1) ?? "")}, the ${MAX_CORRELATED}th of ` +
    `${count(numbers.length, "number column")}. Choose others with features.include.`;
  return {
    rows: total.rows,
    rowsRead: Object.values(dropped).reduce((sum, own) => sum + own, total.rows),
    dropped,
    columns,
    target: target && {
      column: target.plan.column,
      classes: target.plan.kind === "class" ? target.plan.classes : undefined,
    },
    by: by && groupsOf(by, columns[chosen.indexOf(by)], total.columns[chosen.indexOf(by)]),
    correlation: correlationOf(correlated, columns, total),
    warnings: [
      ...table.warnings,
      ...warnings,
      ...vectors.map(
        ({ name, length = 0 }) =>
          `${quote(name)} is a sparse vector of ${count(length, "element")}, and is not described.`,
      ),
      ...profileWarnings(roles, columns, total.rows),
      ...(numbers.length > correlated.length ? [truncationWarning] : []),
    ],
  };
}
