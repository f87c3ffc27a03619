import type { Filter } from "./lake/filter.ts";
import type { Snapshot } from "./lake/types.ts";

/** A `vector` is too long for a column each; see `sparse.ts`. */
export type ColumnType = "number" | "category" | "boolean" | "date" | "text" | "vector";

export interface Column {
  name: string;
  type: ColumnType;
  /** Missing cells among all rows. */
  missing: number;
  /** The decimal mark of a number column that had commas in its cells. */
  decimal?: "." | ",";
  /** Of a date column where the order mattered. */
  dateOrder?: "dmy" | "mdy";
  /** Usual spellings of a missing cell, such as NA, that are levels of this category: its format has real nulls. */
  literals?: string[];
  /** A row that does not name the column has 0 there, as in LIBSVM. */
  sparse?: true;
  /** Of a vector: one more than its largest index. */
  length?: number;
  /** For a boolean column: the first spelling of each value in the input. */
  labels?: [no: string, yes: string];
  /** An unnamed first column, which labels the rows, as R and pandas write. */
  rowIndex?: boolean;
  /** Not read, or not for sure, because `hints.wanted` did not ask for it. It cannot be scanned. */
  unread?: boolean;
  /** Made by the product for its own use: never a feature, and never shown. */
  hidden?: boolean;
  /** Comes from the table that `data.join` names. */
  joined?: boolean;
}

export interface TableFile {
  /** The object that the rows came from; the members of an archive share it. */
  address: string;
  /** The name inside an archive. */
  member?: string;
  firstRow: number;
  rows: number;
}

/** Stored columns for a run of neighbouring rows, perhaps of several files: the unit of every pass after ingest. */
export interface Block {
  address: string;
  /** The position of its first row among all rows of the table. */
  firstRow: number;
  rows: number;
  bytes: number;
  /** It is only some rows of the object at `address`, and `bytes` is their share. */
  slice?: { skippedRows: number; objectBytes: number };
}

export interface Table {
  /** In file order. */
  columns: Column[];
  /** In order of address. */
  files: TableFile[];
  /** In order of position. There is at least one, and none is empty. */
  blocks: Block[];
  /** Rows in the blocks. */
  rows: number;
  /** Records that were read and are in no block, by reason. */
  dropped: Record<string, number>;
  /** After an inner join: the hidden boolean column that is true where a row found its partner. */
  matchedColumn?: string;
  /** Which state of a lake table was read, and of the joined one. */
  snapshot?: Snapshot;
  joinedSnapshot?: Snapshot;
  warnings: string[];
}

export type Codes = Uint8Array | Uint16Array | Uint32Array;

/**
 * Numbers, booleans (0 and 1) and dates (days since 1970). A cell is `(base + values[row]) / divisor`, exactly. It is
 * missing where `values[row]` is the largest code of its width, or NaN in a Float64Array, whose base is 0 and divisor 1.
 */
export interface NumberCells {
  kind: "numbers";
  values: Codes | Float64Array;
  base: number;
  divisor: number;
}

/** UTF-8 strings end to end: entry `i` is `bytes[offsets[i] .. offsets[i + 1]]`. */
export interface Dictionary {
  bytes: Uint8Array;
  offsets: Uint32Array;
}

/** Categories and text. Code 0 is a missing cell, and entry 0 is empty. No two other entries are equal, but for vectors; some may be unused. */
export interface LevelCells {
  kind: "levels";
  codes: Codes;
  dictionary: Dictionary;
}

export type Cells = NumberCells | LevelCells;

/** Some neighbouring rows of a block, at most 65,535. Its arrays are valid until the next batch is asked for. */
export interface Batch {
  firstRow: number;
  rows: number;
  /** The columns that were asked for, by name. */
  cells: Map<string, Cells>;
}

export interface IngestHints {
  /** Names or globs that cover all the columns that the job reads. Formats that can skip the others do. */
  wanted?: string[];
  /** Names or globs of columns that the job does not read, unless they are `named`. */
  unwanted?: string[];
  /** The shape of `where`, by which files and row groups may be skipped. */
  filter?: Filter;
  /** Columns that a config names. A first row that holds them is a header. */
  named?: string[];
  /**
   * For `predict`: the training data's columns. They give their types, a first row that holds their names is a header,
   * and a file without one takes these names, less `target` if it is one column short.
   */
  trained?: {
    columns: Pick<Column, "name" | "type" | "decimal" | "dateOrder" | "literals">[];
    target?: string;
    /** The model is of format 1. Values keep the units and spellings that it was trained on. */
    legacy?: boolean;
  };
  /** Names or globs of columns to keep a second time, as written, in the hidden text column `verbatimName(name)`. */
  verbatim?: string[];
  /** The keys of `types` may name another table's columns, and the caller checks them. */
  sharesTypes?: boolean;
}

/** `name` is spelled as in the table. */
export function verbatimName(name: string): string {
  return `\0${name}`;
}
