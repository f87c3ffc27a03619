import { InputError } from "../../base/errors.ts";
import { count } from "../../base/words.ts";
import type { ReadingConfig } from "../../config/data.ts";
import { dataLabel } from "../../config/paths.ts";
import type { Rounds } from "../../pass/rounds.ts";
import { withOrigin } from "../lake/origin.ts";
import { matchingColumns } from "../names.ts";
import type { Column, IngestHints, Table } from "../types.ts";
import type { ParsedTable } from "./assemble.ts";
import { checkTypeKeys, openInput } from "./input.ts";
import { parse } from "./parse.ts";
import { planIngest } from "./plan.ts";

function noRows({ dropped, warnings }: Table, reading: ReadingConfig): InputError {
  const { path, members } = reading;
  const cause = dropped.malformed ? `only ${count(dropped.malformed, "malformed row")}` : "no rows of data";
  const keys = members ? "data.members" : "data.header and data.skipRows";
  return new InputError(
    [
      `${dataLabel(reading)}${path.length > 1 ? " and the other paths hold" : " holds"} ${cause}. Check the path, ${keys}.`,
      ...warnings,
    ].join(" "),
  );
}

function usedNames(columns: Column[], { wanted, unwanted = [], named = [] }: IngestHints): Set<string> {
  const namesOf = (patterns: string[]) =>
    patterns.flatMap((pattern) => matchingColumns(columns, pattern)).map(({ name }) => name);
  const left = new Set(namesOf(unwanted));
  for (const name of namesOf(named)) left.delete(name);
  return new Set((wanted ? namesOf(wanted) : columns.map(({ name }) => name)).filter((name) => !left.has(name)));
}

/** Applies what this job asks for to a table that other jobs may share. */
export function forJob(
  { table, spare, refusals, remarks }: ParsedTable,
  reading: ReadingConfig,
  hints: IngestHints,
): Table {
  if (table.rows === 0) throw noRows(table, reading);
  const { wanted, named = [] } = hints;
  const asked = new Set([...named, ...(wanted ?? []), ...Object.keys(reading.types ?? {})]);
  const columns = table.columns.filter(({ name }) => asked.has(name) || !spare.includes(name));
  if (!hints.sharesTypes) checkTypeKeys(columns, reading);
  const used = usedNames(columns, hints);
  const refusal = refusals.find(([name]) => used.has(name));
  if (refusal) throw new InputError(refusal[1]);
  const doubtful = new Set(refusals.map(([name]) => name));
  const warnings = [...table.warnings, ...remarks.filter(([name]) => used.has(name)).map(([, warning]) => warning)];
  return {
    ...table,
    warnings,
    columns: columns.map((column) => (doubtful.has(column.name) ? { ...column, unread: true } : column)),
  };
}

/** Parses the files into column blocks, but for those that earlier runs have parsed. One stage. */
export function ingest(rounds: Rounds, reading: ReadingConfig, hints: IngestHints): Promise<Table> {
  return rounds.stage("ingest", async () => {
    const begun = await rounds.stage("plan", async () => {
      const input = await openInput(rounds.store, reading, hints);
      return { warnings: input.warnings, origin: input.origin, ...(await planIngest(rounds, input)) };
    });
    const table = forJob("cached" in begun ? begun.cached : await parse(rounds, begun.plan), reading, hints);
    return withOrigin({ ...table, warnings: [...begun.warnings, ...table.warnings] }, begun.origin);
  });
}
