import { count, grouped } from "../../shared/base/words.ts";
import type { ColumnProfile, ProfileResult, Relation } from "../../shared/results/profile.ts";
import { droppedRows, figure, table, wrapped } from "./format.ts";

const MAX_LINES = 100;

const shown = (value: number | string | undefined) =>
  typeof value === "number" ? figure(value) : (value?.slice(0, 10) ?? "");

function strength(relation: Relation): string {
  if (relation.test === "pearson") return `r ${relation.r.toFixed(2)}`;
  return relation.test === "chi-square" ? `V ${relation.cramersV.toFixed(2)}` : `eta ${relation.eta.toFixed(2)}`;
}

function columnRow({ name, type, missing, distinct, min, mean, max, top, relation, approximate }: ColumnProfile) {
  const commonest = type === "number" || type === "date" || top.length === 0 ? "" : String(top[0].value).slice(0, 20);
  const counts = [grouped(missing), `${approximate ? "~" : ""}${grouped(distinct)}`];
  return [name, type, ...counts, shown(min), shown(mean), shown(max), commonest, relation ? strength(relation) : ""];
}

function limited(header: string[], rows: string[][], alignment: string): string[] {
  const more = rows.length > MAX_LINES ? [`  and ${grouped(rows.length - MAX_LINES)} more`] : [];
  return [...table([header, ...rows.slice(0, MAX_LINES)], alignment), ...more];
}

export function profileSummary({ rows, dropped, columns, target, by }: ProfileResult): string[][] {
  const relation = target ? `with ${target.column}` : "";
  const header = ["column", "type", "missing", "distinct", "min", "mean", "max", "commonest", relation];
  const groups = by?.groups.map((group) => [String(group.value ?? "(missing)"), grouped(group.count)]) ?? [];
  return [
    wrapped(`${count(rows, "row")} and ${count(columns.length, "column")}${droppedRows(dropped)}.`),
    limited(header, columns.map(columnRow), "llrrrrrll"),
    by ? limited([by.column, "rows"], groups, "lr") : [],
  ];
}
