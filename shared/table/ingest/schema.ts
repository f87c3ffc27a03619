import { libsvmOrder } from "../formats/libsvm.ts";
import type { SniffContext } from "../formats/text-format.ts";
import { isGlob, matchingColumns } from "../names.ts";
import type { ColumnType } from "../types.ts";
import { type Conventions, type Decision, decide, detectedType, readsAlike, shownMark } from "../typing/decide.ts";
import { type Evidence, mergeEvidence, noEvidence } from "../typing/evidence.ts";
import { isVerbatim } from "./collector.ts";
import type { ChunkReport } from "./types.ts";

export interface DecidedColumn {
  evidence: Evidence;
  decision: Decision;
  isGiven: boolean;
  trailing?: boolean;
  rowIndex?: boolean;
  /** The type that the file declares, if no chunk read the column. */
  unread?: ColumnType;
}

export interface Schema {
  columns: Map<string, DecidedColumn>;
  given: Map<string, ColumnType>;
  conventions: Conventions;
}

/** A name wins over a glob, a later glob over an earlier one, and the config over a trained model. */
export function givenTypes(names: readonly string[], { reading, hints }: SniffContext): Map<string, ColumnType> {
  const columns = names.map((name) => ({ name, hidden: isVerbatim(name) }));
  const present = new Set(names);
  const configured = Object.entries(reading.types ?? {}).sort(([a], [b]) => Number(isGlob(b)) - Number(isGlob(a)));
  const given = new Map<string, ColumnType>(names.filter(isVerbatim).map((name) => [name, "text"]));
  for (const { name, type } of hints.trained?.columns ?? []) {
    const matches = present.has(name) || isGlob(name) ? [{ name }] : matchingColumns(columns, name);
    for (const match of matches) if (match.name === name || !given.has(match.name)) given.set(match.name, type);
  }
  for (const [pattern, type] of configured)
    for (const { name } of matchingColumns(columns, pattern)) given.set(name, type);
  return given;
}

type Merged = Omit<DecidedColumn, "decision" | "isGiven">;

function mergeColumns(reports: readonly ChunkReport[], { reference, hints }: SniffContext): Map<string, Merged> {
  const merged = new Map<string, Merged>();
  for (const report of reports) {
    for (const [name, { evidence, trailing, rowIndex, unread, reading }] of report.columns) {
      const column = merged.get(name) ?? {
        evidence: noEvidence(),
        trailing,
        rowIndex,
        unread: unread ? reading?.type : undefined,
      };
      if (!unread) column.unread = undefined;
      mergeEvidence(column.evidence, evidence);
      merged.set(name, column);
    }
  }
  if (reference?.format !== "libsvm") return merged;
  const trained = hints.trained?.columns.map(({ name }) => name).filter((name) => /^f\d+$/.test(name)) ?? [];
  return new Map(
    libsvmOrder([...merged.keys(), ...trained]).map((name) => [name, merged.get(name) ?? { evidence: noEvidence() }]),
  );
}

/** Decides how each column is read, on all that these chunks saw. */
export function decideSchema(reports: readonly ChunkReport[], context: SniffContext): Schema {
  const { reading, reference } = context;
  const merged = mergeColumns(reports, context);
  const given = givenTypes([...merged.keys()], context);
  const typed = [...merged].map(([name, column]) => ({
    name,
    column,
    type: given.get(name) ?? column.unread ?? detectedType(column.evidence),
  }));
  const conventions: Conventions = {
    decimal: reading.decimal,
    dateOrder: reading.dateOrder,
    delimiter: reference?.layout?.dialect.delimiter,
    shownMark: shownMark(typed.filter(({ type }) => type === "number").map(({ column }) => column.evidence)),
  };
  const trained = new Map(context.hints.trained?.columns.map((column) => [column.name, column]));
  const columns = new Map<string, DecidedColumn>();
  for (const { name, column, type } of typed) {
    columns.set(name, {
      ...column,
      isGiven: given.has(name),
      decision: decide(type, column.evidence, conventions, trained.get(name)),
    });
  }
  return { columns, given, conventions };
}

export function isStoredAs(report: ChunkReport, { columns }: Schema): boolean {
  return [...report.columns].every(([name, { reading, evidence, unread }]) => {
    return unread || readsAlike(reading, (columns.get(name) as DecidedColumn).decision, evidence);
  });
}
