import { list, quote } from "../base/words.ts";
import type { Roles } from "../features/plan/roles.ts";
import { looksLikeKey, unrepeatedReason } from "../features/plan/usable.ts";
import type { ColumnProfile } from "../results/profile.ts";
import type { ColumnSummary } from "./column-summary.ts";

/** Why training on these rows, with the default settings, would not use the column. */
export function leftOutReason(
  roles: Roles,
  column: ColumnProfile,
  summary: ColumnSummary,
  rows: number,
): string | undefined {
  const { name, type, distinct, missing } = column;
  if (roles.leftOut.has(name)) return roles.leftOut.get(name);
  if (distinct === 0) return "no values";
  if (type === "text") return undefined;
  // A missing category is a level of its own, but a missing number is filled with the mean.
  if (distinct === 1 && (summary.kind === "numbers" || missing === 0)) return "constant";
  if (summary.kind === "numbers" || roles.named.has(name)) return undefined;
  return unrepeatedReason({ present: rows - missing, distinct, textBytes: summary.textBytes });
}

export function profileWarnings(roles: Roles, columns: ColumnProfile[], rows: number): string[] {
  const isKey = ({ name, min, max, missing, leftOut }: ColumnProfile) =>
    !leftOut &&
    name !== roles.target?.name &&
    looksLikeKey(name, { count: rows - missing, min: Number(min), max: Number(max) });
  const notes: [ColumnProfile[], string][] = [
    [columns.filter(({ approximate }) => approximate), "Some figures are estimates, for columns with very many values"],
    [columns.filter(({ infinite }) => infinite), "Infinite values are counted apart and enter no other figure"],
    [columns.filter(isKey), "Training would use what looks like an identifier, unless it is in features.exclude"],
  ];
  return notes.flatMap(([found, note]) =>
    found.length > 0 ? `${note}: ${list(found.map(({ name }) => quote(name)))}.` : [],
  );
}
