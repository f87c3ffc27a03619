import { InputError } from "../base/errors.ts";
import { count, list, quote } from "../base/words.ts";
import type { ResolvedConfig } from "../config/schema.ts";
import { assignRoles, type Roles } from "../features/plan/roles.ts";
import { blockSize } from "../features/rows/scan.ts";
import type { Rounds } from "../pass/rounds.ts";
import type { ColumnProfile, ProfileResult } from "../results/profile.ts";
import { pairCorrelation } from "../summaries/pairwise.ts";
import { holdsNumbers } from "../table/cells.ts";
import { findColumn } from "../table/names.ts";
import type { Column, Table } from "../table/types.ts";
import { describeColumn } from "./describe.ts";
import { groupsOf } from "./groups.ts";
import { profiledRows, roomFor } from "./plan.ts";
import { examineTarget, type KnownTarget } from "./target.ts";
import { type Profiled, type ProfileParams, profileTask, tallyWidth } from "./task.ts";
import { leftOutReason, profileWarnings } from "./usable.ts";

const MAX_CORRELATED = 500;

export type Profile = Omit<ProfileResult, "formatVersion" | "job" | "passes" | "run">;

/** All but those that `features` leaves out. The target and the `by` column are always described. */
function chosenColumns(roles: Roles, by: Column | undefined): Column[] {
  return roles.columns.filter((column) => column === by || !roles.leftOut.get(column.name)?.includes("in features."));
}

function tallyColumns(rounds: Rounds, table: Table, params: ProfileParams): Promise<Profiled> {
  const { described, correlated } = params;
  const values = described.reduce((sum, { most }) => sum + Math.min(most, table.blocks[0].rows), 0);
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

async function describeColumns(roles: Roles, columns: Column[], total: Profiled, target: KnownTarget | undefined) {
  // The distributions take a while to load, and only a target needs them.
  const tests = target && (await import("./relation.ts"));
  return columns.map((column, index): ColumnProfile => {
    const tally = total.columns[index];
    const profile = describeColumn(column, tally, total.rows);
    if (column === roles.target) return profile;
    const relation = target && tests?.relationOf(tally, target);
    return { ...profile, relation, leftOut: leftOutReason(roles, profile, tally, total.rows) };
  });
}

function correlationOf(names: string[], columns: ColumnProfile[], { pairs }: Profiled): Profile["correlation"] {
  const varying = new Set(columns.filter(({ distinct }) => distinct > 1).map(({ name }) => name));
  const at = (i: number, j: number) => {
    const r = i !== j ? pairCorrelation(pairs, i, j) : varying.has(names[i]) ? 1 : Number.NaN;
    return Number.isNaN(r) ? null : r;
  };
  return { columns: names, values: names.map((_, i) => names.map((_, j) => at(i, j))) };
}

function droppedRows(table: Table, { rows, tally }: Profiled): Profile["dropped"] {
  if (rows > 0) return { ...table.dropped, ...Object.fromEntries(tally.dropped) };
  const fates = [...tally.dropped].map(([reason, own]) => `${count(own, "row")} ${reason}`);
  throw new InputError(`No rows are left to describe: ${list(fates)}. Check data.where, data.sample and data.join.`);
}

export async function profile(rounds: Rounds, config: ResolvedConfig, table: Table): Promise<Profile> {
  const roles = assignRoles(config, table);
  const by = config.by === undefined ? undefined : findColumn(roles.columns, config.by, "by");
  const chosen = chosenColumns(roles, by);
  const rows = profiledRows(config, table, roles);
  const { target, warnings = [] } =
    (config.target && roles.target && (await examineTarget(rounds, table, rows, config.target, roles.target))) ?? {};
  const numbers = chosen.filter(holdsNumbers).map(({ name }) => name);
  const correlated = numbers.slice(0, MAX_CORRELATED);
  const described = roomFor(table, chosen, by, tallyWidth(target?.plan));
  const total = await tallyColumns(rounds, table, {
    columns: table.columns,
    rows,
    described,
    correlated,
    target: target?.plan,
  });

  const dropped = droppedRows(table, total);
  const columns = await describeColumns(roles, chosen, total, target);
  const cutShort =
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
      ...profileWarnings(roles, columns, total.rows),
      ...(numbers.length > correlated.length ? [cutShort] : []),
    ],
  };
}
