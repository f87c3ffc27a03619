import { InputError } from "../base/errors.ts";
import { count, quote } from "../base/words.ts";
import type { ColumnProfile, ProfileResult, ValueCount } from "../results/profile.ts";
import { entryText } from "../table/cells.ts";
import type { Column } from "../table/types.ts";
import type { ColumnSummary } from "./column-summary.ts";
import { cellValue } from "./describe.ts";

export const MAX_GROUPS = 100_000;

function valuesOf(summary: ColumnSummary, column: Column): ValueCount[] {
  if (summary.kind === "numbers") {
    const { values, counts } = summary.values;
    return Array.from(values, (value, entry) => ({ value: cellValue(value, column), count: counts[entry] }));
  }
  const { sample, width } = summary.levels;
  return Array.from({ length: sample.table.size }, (_, level) => ({
    value: entryText(sample.table, level),
    count: sample.sums[level * width],
  })).sort((a, b) => (a.value < b.value ? -1 : 1));
}

/** The rows for each value of the `by` column. */
export function groupsOf(
  column: Column,
  { name, distinct, missing, infinite = 0, approximate }: ColumnProfile,
  summary: ColumnSummary,
): ProfileResult["by"] {
  if (approximate || distinct > MAX_GROUPS) {
    throw new InputError(
      `by lists at most ${count(MAX_GROUPS, "value")}, but ${quote(name)} has about ${count(distinct, "value")}. ` +
        "Choose another column, or make a coarser one with features.derive.",
    );
  }
  const without = missing + infinite > 0 ? [{ value: null, count: missing + infinite }] : [];
  return { column: name, groups: [...valuesOf(summary, column), ...without] };
}
