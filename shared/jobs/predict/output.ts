import type { LevelCells } from "../../table/types.ts";

export interface OutputColumn {
  name: string;
  type: "text" | "number" | "integer";
}

export interface TextCells extends Omit<LevelCells, "kind"> {
  /** No cell is missing, and all batches have this dictionary. */
  areClasses?: boolean;
}

export interface OutputBatch {
  rows: number;
  /** One for each column. */
  cells: (TextCells | Float64Array)[];
}

/** The rows of one task, encoded. A file is its format's head, some parts end to end, and the tail. */
export interface Part<Index = unknown> {
  address: string;
  bytes: number;
  /** What the tail must know about it. */
  index: Index[];
}

export interface OutputFormat<Index = unknown> {
  head(columns: OutputColumn[]): Uint8Array;
  /** The bytes of a part. Adds to `index` as it goes. */
  encode(columns: OutputColumn[], batches: AsyncIterable<OutputBatch>, index: Index[]): AsyncIterable<Uint8Array>;
  tail(columns: OutputColumn[], parts: Part<Index>[]): Uint8Array;
}

/** The format that a file's ending names, if any. */
export function formatOfFile(file: string): string | undefined {
  return /\.(csv|parquet)$/i.exec(file)?.[1].toLowerCase();
}
