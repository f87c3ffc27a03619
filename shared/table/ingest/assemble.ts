import { isLevels } from "../cells.ts";
import { partitionOf } from "../files/find.ts";
import { checkColumnCount } from "../limits.ts";
import { isVector, LIBSVM_VECTOR } from "../sparse.ts";
import type { Block, Column, Table, TableFile } from "../types.ts";
import { MARKED, ORDERED, total } from "../typing/evidence.ts";
import { withElements } from "../typing/vectors.ts";
import { isVerbatim } from "./collector.ts";
import type { Places } from "./places.ts";
import type { DecidedColumn, Schema } from "./schema.ts";
import type { ChunkSummary, SourceReport } from "./types.ts";
import { columnWarnings, fileWarnings, refusalOf } from "./warnings.ts";

type Remark = [column: string, message: string];

/** A table before it is checked against what a job wants of it. The cache keeps this. */
export interface ParsedTable {
  table: Table;
  /** Columns that may be no more than a trailing delimiter or an empty JSON object. */
  spare: string[];
  /** Columns that are read as a guess, and why that will not do for a job that uses them. */
  refusals: Remark[];
  /** Warnings for a job that uses these columns. */
  remarks: Remark[];
}

function placedBlocks(reports: readonly ChunkSummary[]): Block[] {
  let firstRow = 0;
  return reports
    .flatMap((report) => report.blocks)
    .map((block) => {
      firstRow += block.rows;
      return { ...block, firstRow: firstRow - block.rows };
    });
}

function placedFiles(reports: readonly ChunkSummary[]): TableFile[] {
  const files: TableFile[] = [];
  let firstRow = 0;
  for (const { address, member, rows, continues } of reports.flatMap((report) => report.sources)) {
    if (continues) files[files.length - 1].rows += rows;
    else files.push({ address, ...(member === undefined ? {} : { member }), firstRow, rows });
    firstRow += rows;
  }
  return files.filter((file) => file.rows > 0);
}

function columnOf(
  name: string,
  { decision, evidence, rowIndex, unread, vectorLength }: DecidedColumn,
  rows: number,
  isSparse: boolean,
): Column {
  const { type } = decision;
  // In a category, only the exact spellings of a missing cell count as such.
  const values = evidence.present + (isLevels(type) ? total(evidence, "missing") : -total(evidence, "blanked"));
  const column: Column = { name, type, missing: unread ? 0 : (isSparse ? evidence.rows : rows) - values };
  if (type === "boolean") {
    const [no, yes] = [evidence.examples.false?.[0].text, evidence.examples.true?.[0].text];
    if (no !== undefined && yes !== undefined) column.labels = [no, yes];
  }
  const hasCommas = decision.decimal === "," ? total(evidence, ...MARKED) : total(evidence, "commaOrGroup");
  if (type === "number" && hasCommas) column.decimal = decision.decimal;
  if (type === "date" && total(evidence, ...ORDERED) > 0) column.dateOrder = decision.dateOrder;
  if (type === "category" && evidence.literals) column.literals = evidence.literals;
  if (isSparse && /^f\d*$/.test(name)) column.sparse = true;
  if (type === "vector") column.length = vectorLength ?? 0;
  if (rowIndex) column.rowIndex = true;
  if (unread) column.unread = true;
  if (isVerbatim(name)) column.hidden = true;
  return column;
}

/** The keys of `key=value` folders. Their columns come after the files' own. */
function folderKeys(sources: readonly SourceReport[]): Set<string> {
  const keys = new Set<string>();
  for (const { address, member = "" } of sources)
    for (const [key] of [...partitionOf(address), ...partitionOf(member)]) keys.add(key);
  return keys;
}

export function assemble(reports: readonly ChunkSummary[], schema: Schema, places: Places): ParsedTable {
  const blocks = placedBlocks(reports);
  const rows = blocks.reduce((sum, block) => sum + block.rows, 0);
  const sources = reports.flatMap((report) => report.sources);
  const folders = folderKeys(sources);
  const own = new Set([...new Set(sources.map((source) => source.names))].flatMap((names) => names ?? []));
  const rank = (name: string) => (isVerbatim(name) ? 2 : Number(folders.has(name) && !own.has(name)));
  const isSparse = sources.some(({ format }) => format === "libsvm");
  const decided = withElements([...schema.columns])
    // In narrow LIBSVM files the vector only told how narrow they are.
    .filter(([name, { decision }]) => !isSparse || name !== LIBSVM_VECTOR || isVector(decision))
    .sort(([a], [b]) => rank(a) - rank(b));
  checkColumnCount(decided.filter(([name]) => !isVerbatim(name)).length, "The input");
  const parents = new Set(
    decided.flatMap(([name]) => [...name.matchAll(/\./g)].map(({ index }) => name.slice(0, index))),
  );
  const spare = decided
    .filter(
      ([name, { evidence, trailing }]) => evidence.present === 0 && (trailing || (parents.has(name) && !own.has(name))),
    )
    .map(([name]) => name);
  const expected = [...own].filter((name) => !spare.includes(name) && !folders.has(name));
  const badRows = reports.reduce((sum, report) => sum + report.badRowCount, 0);
  const totals = sources.reduce((sum, source) => sum + (source.totals ?? 0), 0);
  const table: Table = {
    columns: decided.map(([name, column]) => columnOf(name, column, rows, isSparse)),
    files: placedFiles(reports),
    blocks,
    rows,
    dropped: { ...(badRows > 0 && { malformed: badRows }), ...(totals > 0 && { totals }) },
    warnings: fileWarnings(reports, expected, places),
  };
  const refusals = decided.flatMap(([name, column]): Remark[] => {
    const refusal = refusalOf(name, column, places);
    return refusal ? [[name, refusal]] : [];
  });
  const remarks = decided.flatMap(([name, column]) =>
    columnWarnings(name, column, places).map((warning): Remark => [name, warning]),
  );
  return { table, spare, refusals, remarks };
}
