import { count } from "../../base/words.ts";
import type { ColumnUse } from "../../results/result.ts";
import { type Design, listedWidth, termColumns } from "../design.ts";
import { describeEncoding } from "./level-terms.ts";
import type { FeatureForm } from "./needs.ts";
import type { Roles } from "./roles.ts";
import type { Screened } from "./screen.ts";
import type { TargetTerms } from "./target-terms.ts";

function treatments(design: Design, form: FeatureForm): Map<string, string> {
  const byColumn = new Map<string, string>();
  const add = (column: string, treatment: string) =>
    byColumn.set(column, byColumn.has(column) ? `${byColumn.get(column)} and ${treatment}` : treatment);
  const dates = new Set<string>();
  for (const { column, indicator, log, part } of design.inputs) {
    if (part) dates.add(column);
    else add(column, indicator ? "0 or 1" : log ? "logarithm" : "number");
  }
  for (const slot of design.slots) {
    const encoding = form === "binned" ? `category, ${count(slot.width, "level")}` : describeEncoding(slot);
    for (const { column, part } of slot.sources) {
      if (part) dates.add(column);
      else add(column, slot.sources.length > 1 ? `crossed as ${slot.name}` : encoding);
    }
  }
  for (const column of dates) add(column, "calendar parts");
  for (const bag of design.bags) {
    const [width, unit] = [listedWidth(bag), bag.vector ? "element" : "word"];
    add(bag.column, width > 0 ? count(width, unit) : `hashed ${unit}s`);
  }
  return byColumn;
}

/** What became of each column, given the design that is saved. */
export function columnUses(
  roles: Roles,
  screened: Screened,
  design: Design,
  form: FeatureForm,
  measures: TargetTerms["measures"],
): ColumnUse[] {
  const used = new Set(termColumns({ ...design, exposure: undefined, offset: undefined }));
  const treated = treatments(design, form);
  return roles.columns.map(({ name, type }) => ({
    name,
    type,
    leftOut: used.has(name) ? undefined : (screened.leftOut.get(name) ?? "not chosen by features.select"),
    treatment: treated.get(name),
    missingShare: screened.missingShare.get(name),
    ...(measures.get(name) ?? measures.get(`log(${name})`)),
  }));
}
