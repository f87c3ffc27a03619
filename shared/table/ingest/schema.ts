import { InputError } from "../../base/errors.ts";
import { count, quote } from "../../base/words.ts";
import { libsvmOrder } from "../formats/libsvm.ts";
import type { SniffContext } from "../formats/text-format.ts";
import { MAX_COLUMNS } from "../limits.ts";
import { isGlob, matchingColumns } from "../names.ts";
import type { ColumnType } from "../types.ts";
import { type Conventions, type Decision, decide, detectedType, shownMark } from "../typing/decide.ts";
import { type Evidence, mergeEvidence, noEvidence } from "../typing/evidence.ts";
import { MAX_LENGTH } from "../typing/vectors.ts";
import { isVerbatim } from "./collector.ts";
import type { ChunkReport, IngestParams } from "./types.ts";

export interface DecidedColumn {
  evidence: Evidence;
  decision: Decision;
  isGiven: boolean;
  trailing?: boolean;
  rowIndex?: boolean;
  vectorLength?: number;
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

type Observed = Pick<ChunkReport, "columns">;

/** Adds what later chunks saw. A column keeps the place and the marks that it had where it first appeared. */
export function mergeColumns(into: Observed["columns"], later: Observed["columns"]): void {
  for (const [name, column] of later) {
    const merged = into.get(name) ?? { ...column, evidence: noEvidence() };
    if (!column.unread) merged.unread = undefined;
    if (column.vectorLength !== undefined)
      merged.vectorLength = Math.max(merged.vectorLength ?? 0, column.vectorLength);
    mergeEvidence(merged.evidence, column.evidence);
    into.set(name, merged);
  }
}

function allColumns(reports: readonly Observed[], { reference, hints }: SniffContext): Observed["columns"] {
  const merged: Observed["columns"] = new Map();
  for (const { columns } of reports) mergeColumns(merged, columns);
  if (reference?.format !== "libsvm") return merged;
  const trained = hints.trained?.columns.map(({ name }) => name).filter((name) => /^f\d+$/.test(name)) ?? [];
  return new Map(
    libsvmOrder([...merged.keys(), ...trained]).map((name) => [name, merged.get(name) ?? { evidence: noEvidence() }]),
  );
}

/** Whether a column is a vector that is too long for a column each. A trained model has settled that. */
function isWide(
  name: string,
  length: number,
  given: ColumnType | undefined,
  { reference, hints }: SniffContext,
): boolean {
  const isLibsvm = reference?.format === "libsvm";
  if (isLibsvm && hints.trained) return given === "vector";
  if (length <= (isLibsvm ? MAX_COLUMNS : MAX_LENGTH)) return false;
  if (given === undefined || given === "vector") return true;
  throw new InputError(
    `Column ${quote(name)} holds vectors of ${count(length, "element")}, which cannot be read as a ${given}. Check data.types.`,
  );
}

/** The parameters under which chunks are stored as the schema asks. */
export function paramsFor({
  columns,
  given,
  conventions,
}: Schema): Pick<IngestParams, "readings" | "given" | "conventions"> {
  return { readings: new Map([...columns].map(([name, { decision }]) => [name, decision])), given, conventions };
}

/** Decides how each column is read, on all that these chunks saw. */
export function decideSchema(reports: readonly Observed[], context: SniffContext): Schema {
  const { reading, reference } = context;
  const merged = allColumns(reports, context);
  const given = givenTypes([...merged.keys()], context);
  const typed = [...merged].map(([name, { evidence, trailing, rowIndex, unread, vectorLength, reading: stored }]) => {
    const column = { evidence, trailing, rowIndex, vectorLength, unread: unread ? stored?.type : undefined };
    if (isWide(name, vectorLength ?? 0, given.get(name), context)) return { name, column, type: "vector" as const };
    return { name, column, type: given.get(name) ?? column.unread ?? detectedType(evidence) };
  });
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
