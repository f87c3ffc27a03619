import { InputError } from "../../base/errors.ts";
import { quote } from "../../base/words.ts";
import type { ResolvedConfig } from "../../config/schema.ts";
import { findColumns, isGlob } from "../../table/names.ts";
import { findScalar } from "../../table/sparse.ts";
import type { Column, Table } from "../../table/types.ts";
import { Derivation } from "../derive.ts";
import type { Design } from "../design.ts";
import { compileCondition } from "../expression/compile.ts";

/** What the config makes of each column, before any value is looked at. */
export interface Roles {
  derive: Design["derive"];
  /** All that users can see: the stored columns, then the derived ones. */
  columns: Column[];
  target?: Column;
  weight?: Column;
  exposure?: Column;
  offset?: Column;
  group?: Column;
  folds?: Column;
  time?: Column;
  /** The columns that become features if their values allow it. */
  candidates: Column[];
  /** Those that `features.include` gives by name and not by a glob. */
  named: Set<string>;
  crosses: Column[][];
  /** Column -> why it is no feature. */
  leftOut: Map<string, string>;
}

export const FEEDS_TARGET = "used to derive the target; features.include can name it";

function numeric(column: Column | undefined, setting: string): Column | undefined {
  if (column === undefined || column.type === "number") return column;
  throw new InputError(
    `${setting} needs numbers${setting === "split.time" ? " or dates" : ""}, but ${quote(column.name)} is a ${column.type} column. Name another, or set data.types.`,
  );
}

/** Rows joined to the same partner share its target, so they must stay on one side of every split. */
function defaultGroup(
  { data, split }: ResolvedConfig,
  table: Pick<Table, "columns">,
  sources: Set<string>,
): string | undefined {
  const stored = table.columns.filter(({ name }) => sources.has(name));
  if (split.time !== undefined || split.stratify) return undefined;
  return split.group ?? (stored.length > 0 && stored.every(({ joined }) => joined) ? data.join?.on : undefined);
}

function splitColumns({ split }: ResolvedConfig, columns: Column[]): string[] {
  return (["test", "validation"] as const).flatMap((key) => {
    const choice = split[key];
    const isCondition = typeof choice === "object" && "where" in choice;
    return isCondition ? compileCondition(choice.where, columns, `split.${key}.where`).columns : [];
  });
}

export function assignRoles(config: ResolvedConfig, table: Pick<Table, "columns">): Roles {
  const { features, split } = config;
  const derive = Object.entries(features.derive ?? {}).map(([name, expression]) => ({ name, expression }));
  const derivation = new Derivation(table.columns, derive);
  const columns = derivation.columns.filter((column) => !column.hidden);
  const find = (name: string | undefined, setting: string) =>
    name === undefined ? undefined : findScalar(columns, name, setting);
  const target = find(config.target?.column, "target");
  const sources = derivation.ancestry(target ? [target.name] : []);
  const [weight, exposure, offset] = (["weight", "exposure", "offset"] as const).map((key) =>
    numeric(find(config[key], key), key),
  );
  const group = find(defaultGroup(config, table, sources), "split.group");
  const folds = find(typeof split.folds === "object" ? split.folds.column : undefined, "split.folds.column");
  const time = find(split.time, "split.time");
  if (time?.type !== "date") numeric(time, "split.time");
  if (config.data.where !== undefined) compileCondition(config.data.where, columns, "data.where");
  const byName = (features.include ?? []).filter(
    (pattern) => !isGlob(pattern) || columns.some((c) => c.name === pattern),
  );
  const named = new Set(findColumns(columns, byName, "features.include").map(({ name }) => name));
  const isNamedDate = (name: string) =>
    named.has(name) && columns.some((own) => own.name === name && own.type === "date");

  const reserved = new Map<string | undefined, string>([
    ...[group?.name, folds?.name, ...splitColumns(config, columns).filter((name) => !isNamedDate(name))].map(
      (name) => [name, "used for the split"] as const,
    ),
    ...derive
      .filter(({ name }) => target && derivation.ancestry([name]).has(target.name))
      .map(({ name }) => [name, "derived from the target"] as const),
    [weight?.name, "the row weight"],
    [exposure?.name, "the exposure"],
    [offset?.name, "the offset"],
    [target?.name, "the target"],
  ]);
  const included = new Set(features.include ? findColumns(columns, features.include, "features.include") : columns);
  const excluded = new Set(findColumns(columns, features.exclude ?? [], "features.exclude"));
  const derived = columns.filter(({ name }) => derivation.isDerived(name));
  if (!derived.some((column) => included.has(column))) for (const column of derived) included.add(column);

  // A column that the target is derived from may be a fair feature, as the area is for a price per area. `include` can keep it.
  const givesTarget = (name: string) =>
    !named.has(name) && [...derivation.ancestry([name])].some((own) => sources.has(own) && !named.has(own));

  const leftOut = new Map<string, string>();
  for (const column of columns) {
    const reason = [
      reserved.get(column.name),
      excluded.has(column) && "in features.exclude",
      !included.has(column) && "not in features.include",
      givesTarget(column.name) && FEEDS_TARGET,
      column.rowIndex && !named.has(column.name) && "a row index",
    ].find(Boolean);
    if (reason) leftOut.set(column.name, reason);
  }
  const crosses = (features.crosses ?? []).map((names) =>
    names.map((name) => {
      const column = findScalar(columns, name, "features.crosses");
      if (!reserved.has(column.name)) return column;
      throw new InputError(
        `features.crosses names ${quote(name)}, which is ${reserved.get(column.name)}. Remove it there.`,
      );
    }),
  );
  const candidates = columns.filter(({ name }) => !leftOut.has(name));
  return { derive, columns, target, weight, exposure, offset, group, folds, time, candidates, named, crosses, leftOut };
}
