import type { DataFile } from "../files/find.ts";
import type { Origin, Range } from "../files/sources.ts";
import type { Format, SniffContext, TextFormat } from "../formats/text-format.ts";
import type { Block, ColumnType } from "../types.ts";
import type { Conventions } from "../typing/decide.ts";
import type { Example } from "../typing/evidence.ts";
import type { ColumnState } from "../typing/interpret.ts";
import type { Reading } from "../typing/spelling.ts";

/** Part of a text file: the records that begin in its range. */
export interface TextPart {
  kind: "text";
  layout: TextFormat;
  encoding?: string;
  /** Where its first record begins. Without this the mapper guesses, and the reducer checks. */
  begin?: number;
}

/** Part of an Avro or Arrow file: the blocks or record batches that begin in its range. */
export interface TypedPart {
  kind: "avro" | "arrow";
  /** Arrow's dictionaries that lie outside the range. */
  dictionaries?: Range[];
}

export interface Piece extends Range {
  file: DataFile;
  /** Absent for a whole file. */
  part?: TextPart | TypedPart | { kind: "zip" } | { kind: "parquet" };
  seconds: number;
}

/** The unit of the ingest pass: whole files, or one part of a file. */
export interface Chunk {
  index: number;
  pieces: Piece[];
}

export function chunkLength({ pieces }: Pick<Chunk, "pieces">): number {
  return pieces.reduce((sum, { start, end }) => sum + end - start, 0);
}

export interface StoredObject {
  address: string;
  bytes: number;
}

export interface PlannedChunk extends Chunk {
  /** An earlier run has parsed it. If it `isPartial`, the saved report covers other files too. */
  reused?: { saved: StoredObject; isPartial: boolean; chunkBytes: number };
}

/** In place of a chunk that has been parsed: where its report is. */
export interface SavedChunk {
  index: number;
  saved: StoredObject;
  /** The addresses of its files, if the report covers others too. */
  files?: string[];
}

export interface IngestParams extends SniffContext {
  conventions: Conventions;
  /** The best knowledge so far. */
  readings: Map<string, Reading>;
  given: Map<string, ColumnType>;
  /** A longer run of rows, as from one large gzip file, is cut into several blocks. */
  blockBytes: number;
  /** Blocks that are to outlive the run go under this prefix. */
  blockPrefix?: string;
}

interface BadRow {
  line: number;
  problem: string;
}

/** A chunk numbers the lines of all that it reads from 0. The reducer turns those numbers into lines of files. */
export interface SourceReport extends Origin {
  format?: Format;
  /** The chunk's number for its first line. */
  firstLine: number;
  /** How many columns the chunk had met before it. */
  columnsBefore?: number;
  rows: number;
  /** It goes on where the last chunk's source ended. */
  continues: boolean;
  /** The offsets of its first record and of the one after its last, if it found them. */
  begin?: number;
  next?: number;
  /** Of a format whose every row has the same columns. */
  names?: string[];
  notes: string[];
  /** Lines of totals at its end that were left out. */
  totals?: number;
  /** Lines of delimited text that were not plain rows. */
  oddities?: Record<Oddity, number>;
}

export type Oddity = "emptyRows" | "paddedRows" | "repeatedHeaders";

export interface ChunkColumn extends ColumnState {
  trailing?: boolean;
  rowIndex?: boolean;
  unread?: boolean;
  /** Of the longest sparse vector in it, whether it was stored as one or not. */
  vectorLength?: number;
}

export interface ChunkReport {
  index: number;
  blocks: Block[];
  sources: SourceReport[];
  lines: number;
  columns: Map<string, ChunkColumn>;
  /** The first few. */
  badRows: BadRow[];
  badRowCount: number;
  /** What ended the reading early. */
  fault?: BadRow | { message: string };
  /** The first cell that was not UTF-8. */
  legacy?: Example;
}

export type ChunkSummary = Omit<ChunkReport, "columns">;

/** What the reducer keeps of each report. */
export interface SavedSummary extends ChunkSummary {
  /** The whole report. */
  saved: StoredObject;
}
