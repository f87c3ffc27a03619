import type { ReadingConfig } from "../../config/data.ts";
import type { Dialect } from "../../kernels/scanner.ts";
import type { SchemaColumn } from "../lake/types.ts";
import type { IngestHints } from "../types.ts";

export type Format = NonNullable<ReadingConfig["format"]>;

/** The formats that a file's bytes prove, by the names that messages use. */
export const BINARY_FORMATS = { parquet: "Parquet", avro: "Avro", arrow: "Arrow", xlsx: "an Excel workbook" };

export function isBinaryFormat(format: string): format is keyof typeof BINARY_FORMATS {
  return format in BINARY_FORMATS;
}

interface Top {
  /** What comes before the first row. */
  skipBytes: number;
  skipLines: number;
  /** For warnings: what was assumed about the file. */
  notes: string[];
}

export interface DelimitedFormat extends Top {
  format: "csv";
  dialect: Dialect;
  names: string[];
  /** As the file spells them, if it has a header. */
  headings?: string[];
  /** The bytes before the first row. A file that starts with the same has the same layout. */
  top: Uint8Array;
  /** Last columns that may be no more than a trailing delimiter. */
  trailing: string[];
  hasRowIndex: boolean;
}

interface RecordFormat extends Top {
  format: "jsonl" | "json" | "libsvm";
  /** LF, or CR in a file without LF. */
  lineEnd: number;
  /** The rows are an array inside one JSON object, whose other keys may follow it. */
  isWrapped?: boolean;
}

/** What the top of a text says about the rest of it. */
export type TextFormat = DelimitedFormat | RecordFormat;

/** The first file, which the others are matched with. */
export interface Reference {
  label: string;
  format: Format;
  names: string[];
  headings?: string[];
  layout?: DelimitedFormat;
}

export interface SniffContext {
  reading: Omit<ReadingConfig, "path">;
  hints: IngestHints;
  reference?: Reference;
  /** The columns of Delta, Iceberg and catalog tables, by the key that their files name. */
  schemas?: Record<string, SchemaColumn[]>;
}
