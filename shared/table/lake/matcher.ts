import type { ReadingConfig } from "../../config/data.ts";
import { fold, matchingColumns } from "../names.ts";
import type { IngestHints } from "../types.ts";
import { type Bounds, columnsIn, type Filter, mayMatch } from "./filter.ts";

export type Matcher = <Column extends { name: string }>(
  columns: Column[],
) => (boundsOf: (column: Column) => Bounds | undefined) => boolean;

/** Binds a filter's names to a file's columns, and allows for what the config changes about their values. */
export function matcherFor(
  filter: Filter,
  { types = {}, missing }: Pick<ReadingConfig, "types" | "missing">,
  hints: IngestHints,
): Matcher {
  return (columns) => {
    const bound = new Map(
      columnsIn(filter).map((name) => {
        const exact = columns.filter((column) => column.name === name);
        // In a join, a name in another letter case may be the other table's.
        const found =
          exact.length > 0 || hints.sharesTypes ? exact : columns.filter((column) => fold(column.name) === fold(name));
        const given = Object.entries(types).filter(([pattern]) => matchingColumns(found, pattern).length > 0);
        return [name, { column: found.length === 1 ? found[0] : undefined, given: given.map(([, type]) => type) }];
      }),
    );
    return (boundsOf) =>
      mayMatch(filter, (name) => {
        const { column, given = [] } = bound.get(name) ?? {};
        const bounds = column && boundsOf(column);
        // Bounds are those of trimmed cells, and text is not trimmed.
        if (!bounds || given.includes("text")) return undefined;
        if (!("mayBeMissing" in bounds)) return bounds;
        if (given.some((type) => type !== bounds.type)) return undefined;
        return missing ? { ...bounds, mayBeMissing: true } : bounds;
      });
  };
}
