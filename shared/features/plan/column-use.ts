import type { ColumnUse } from "../../results/result.ts";
import { type Design, termColumns } from "../design.ts";
import { describeEncoding } from "./level-terms.ts";
import type { Roles } from "./roles.ts";
import type { Screened } from "./screen.ts";
import type { TargetTerms } from "./target-terms.ts";

function treatments(design: Design): Map<string, string> {
  const byColumn = new Map<string, string>();
  const add = (column: string, treatment: string) =>
    byColumn.set(column, byColumn.has(column) ? `${byColumn.get(column)} and ${treatment}` : treatment);
  for (const { column, indicator, log } of design.inputs)
    add(column, indicator ? "0 or 1" : log ? "logarithm" : "number");
  for (const slot of design.slots) {
    for (const { column } of slot.sources)
      add(column, slot.sources.length > 1 ? `crossed as ${slot.name}` : describeEncoding(slot));
  }
  for (const { column } of design.bags) add(column, "hashed words");
  return byColumn;
}

/** What became of each column, given the design that is saved. */
export function columnUses(
  roles: Roles,
  screened: Screened,
  design: Design,
  measures: TargetTerms["measures"],
): ColumnUse[] {
  const used = new Set(termColumns({ ...design, exposure: undefined, offset: undefined }));
  const treated = treatments(design);
  return roles.columns.map(({ name, type }) => ({
    name,
    type,
    leftOut: used.has(name) ? undefined : (screened.leftOut.get(name) ?? "not chosen by features.select"),
    treatment: treated.get(name),
    missingShare: screened.missingShare.get(name),
    ...(measures.get(name) ?? measures.get(`log(${name})`)),
  }));
}
