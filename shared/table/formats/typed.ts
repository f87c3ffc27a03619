// What Avro and Arrow share: a schema that names the columns, and rows that come in groups.

import { batchRows } from "../../kernels/scanner.ts";
import type { StoredBatch } from "../blocks/write.ts";
import type { ByteStream, RandomAccess } from "../files/bytes.ts";
import { labelOf, type Range } from "../files/sources.ts";
import { batchOf, type Collector } from "../ingest/collector.ts";
import type { TypedPart } from "../ingest/types.ts";
import { checkColumnCount } from "../limits.ts";
import type { ColumnType } from "../types.ts";
import { columnCells, widthOf } from "./columns.ts";
import { checkOverlap, matchedNames, uniqueNames } from "./naming.ts";
import type { SniffContext } from "./text-format.ts";

/** A field of the file, perhaps inside structs. */
export interface TypedColumn {
  path: string[];
  /** As far as the schema tells. */
  type: ColumnType;
  /** The schema calls it a string, so that digits in it are no numbers. */
  declaredText: boolean;
}

export interface RowGroup {
  rows: number;
  values(column: number, start: number, end: number): ArrayLike<unknown>;
}

/** The bytes of a file: in order, or at any offset, which for a packed file means holding it whole. */
export interface TypedBytes {
  stream: ByteStream;
  access(): Promise<RandomAccess>;
}

/** An open file, of which one of the methods may be called once. */
export interface TypedFile {
  columns: TypedColumn[];
  /** Estimated from the first group. */
  rowsPerByte(): Promise<number>;
  /** Parts of about `chunkBytes`. `maxReads` bounds the requests spent on finding them. */
  parts(chunkBytes: number, maxReads: number): Promise<(Range & TypedPart)[]>;
  groups(part?: Range & TypedPart): AsyncIterable<RowGroup>;
}

export function columnNames({ columns }: TypedFile, label: string, context: SniffContext): string[] {
  checkColumnCount(columns.length, label);
  return matchedNames(uniqueNames(columns.map(({ path }) => path.join(".").trim())), context);
}

/** The rows that show how long a group's vectors are. */
const PROBED_ROWS = 64;

function storedWidth({ rows, values }: RowGroup, column: number): number {
  return Math.max(...Array.from(values(column, 0, Math.min(rows, PROBED_ROWS)), widthOf));
}

/** A row counts as a line. */
export async function* readTyped(
  file: TypedFile,
  part: (Range & TypedPart) | undefined,
  partition: [string, string][],
  collector: Collector,
): AsyncGenerator<StoredBatch> {
  const { source, params, report } = collector;
  const names = columnNames(file, labelOf(source), params);
  source.names = names;
  checkOverlap(names, labelOf(source), params.reference);
  for (const name of names) {
    const [column] = collector.storedNames(name).map((stored) => collector.column(stored));
    if (/^__index_level_\d+__$/.test(name)) column.rowIndex = true;
  }
  const constants = partition.filter(([key]) => !names.includes(key));
  for await (const group of file.groups(part)) {
    if (group.rows === 0) continue;
    const step = batchRows(names.reduce((sum, _, column) => sum + storedWidth(group, column), 0));
    for (let start = 0; start < group.rows; start += step) {
      const rows = Math.min(step, group.rows - start);
      const lines = Array.from({ length: rows }, () => report.lines++);
      const own = file.columns.flatMap(({ declaredText }, column) => {
        const values = group.values(column, start, start + rows);
        return columnCells(collector, names[column], values, lines, { declaredText, hasNulls: true });
      });
      const added = constants.flatMap(([key, value]) => columnCells(collector, key, Array(rows).fill(value), lines));
      source.rows += rows;
      yield batchOf(rows, [...own, ...added]);
    }
  }
}
