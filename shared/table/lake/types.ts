import type { Bounds } from "./filter.ts";

/** A value that the metadata gives for every row of a file. A date is ISO text. */
export type Constant = string | number | boolean | null;

/** A column of a table's schema. The fields of a struct are columns of their own, named `a.b`. */
export interface SchemaColumn {
  name: string;
  type: "number" | "category" | "boolean" | "date";
  /** The field id by which a file holds it, if the format goes by ids. */
  id?: number;
  /** Where a file without ids holds it. */
  paths: string[][];
  /** Its value in files that were written before it was added. */
  initial?: Constant;
}

/** Where the rows that were deleted from a data file are listed. */
export type Deletes =
  | { kind: "inline-vector"; z85: string }
  /** A deletion vector between its length and its checksum, as Delta and Iceberg both store it. */
  | { kind: "vector"; address: string; start: number; end: number }
  /** `path` is the data file's name in the table's metadata. */
  | { kind: "positions"; address: string; path: string }
  | { kind: "equality"; address: string; ids: number[] };

/** What a table's metadata says about one of its files. */
export interface FileFacts {
  /** A key of the context's `schemas`. */
  schema: string;
  /** Partition values, by column. */
  constants: [string, Constant][];
  deletes: Deletes[];
}

/** The state of a table that a run reads. */
export interface Snapshot {
  format: "delta" | "iceberg" | "hudi" | "hive";
  /** Text where it is too long for a number. A Hive table has none. */
  version: number | string | null;
  /** Iceberg: the schema that was read, if the table's has changed since the snapshot. */
  schemaId?: number;
  /** Files that are read. */
  files: number;
  /** Files that `where` ruled out. */
  filesSkipped: number;
}

/** Rows that `where` ruled out unread. They lie in or before the file at `address`, after `after` of its read rows. */
export interface Gap {
  address: string;
  after: number;
  rows: number;
}

/** A live data file of a table. */
export interface TableEntry {
  address: string;
  /** Live rows, if the metadata tells. */
  rows?: number;
  /** False if the metadata shows that `where` holds for none of its rows. */
  mayMatch: boolean;
  constants: FileFacts["constants"];
  deletes: Deletes[];
}

/** A table at one version. */
export interface OpenTable {
  version: Snapshot["version"];
  schemaId?: number;
  /** Without it, the files speak for themselves. */
  schema?: SchemaColumn[];
  entries: TableEntry[];
}

/** What a run asks of a table. */
export interface TableRequest {
  version?: number | string;
  schemaId?: number;
  /** Makes the test of whether `where` may hold in a file, given the bounds of its columns. */
  matcher?(schema: SchemaColumn[]): (boundsOf: (column: SchemaColumn) => Bounds | undefined) => boolean;
}
