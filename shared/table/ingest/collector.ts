import { InputError } from "../../base/errors.ts";
import type { StoredBatch } from "../blocks/write.ts";
import { labelOf, type Origin } from "../files/sources.ts";
import { checkColumnCount } from "../limits.ts";
import { elementName, matchingColumns } from "../names.ts";
import { type Cells, type ColumnType, verbatimName } from "../types.ts";
import { noEvidence } from "../typing/evidence.ts";
import { interpret, type RawColumn } from "../typing/interpret.ts";
import { MissingMarkers } from "../typing/spelling.ts";
import type { ChunkColumn, ChunkReport, IngestParams, SourceReport } from "./types.ts";

export const LISTED_BAD_ROWS = 10;

/** A fault on a line whose number in its file only the reducer knows. */
export class LineFault extends Error {
  constructor(
    readonly line: number,
    readonly problem: string,
  ) {
    super(problem);
  }
}

/** Gathers what the readers of all formats find in one chunk. */
export class Collector {
  readonly report: ChunkReport;
  readonly missing: MissingMarkers;
  private readonly trained: Map<string, { literals?: string[] }>;
  private readonly stored = new Map<string, string[]>();

  constructor(
    readonly params: IngestParams,
    index: number,
  ) {
    this.report = { index, blocks: [], sources: [], lines: 0, columns: new Map(), badRows: [], badRowCount: 0 };
    this.missing = new MissingMarkers(params.reading.missing, params.hints.trained?.legacy);
    this.trained = new Map(params.hints.trained?.columns.map((column) => [column.name, column]));
  }

  /** Values are to keep the units and spellings that a model of format 1 was trained on. */
  get isLegacy(): boolean {
    return this.missing.isLegacy;
  }

  /** The usual spellings of a missing cell that are levels in this column: as in training, or all if it `hasNulls`. */
  literals(name: string, hasNulls = false): ReadonlySet<string> | undefined {
    const trained = this.trained.get(name);
    if (trained) return trained.literals && new Set(trained.literals);
    return hasNulls && !this.isLegacy ? this.missing.usual : undefined;
  }

  /** The number of elements of this vector in the training data, or 0. */
  trainedLength(name: string): number {
    let length = 0;
    while (!this.trained.has(name) && this.trained.has(elementName(name, length))) length++;
    return length;
  }

  /** Adds a warning about the source being read. */
  note(text: string): void {
    const { source } = this;
    if (!source.notes.includes(text)) source.notes = [...source.notes, text];
  }

  /** The source being read. */
  get source(): SourceReport {
    return this.report.sources[this.report.sources.length - 1];
  }

  begin({ address, member }: Origin, continues = false): SourceReport {
    const { sources, lines, columns } = this.report;
    sources.push({ address, member, continues, firstLine: lines, columnsBefore: columns.size, rows: 0, notes: [] });
    return this.source;
  }

  /** The names under which a file's column is stored. */
  storedNames(name: string): string[] {
    let names = this.stored.get(name);
    if (!names) {
      const isKept = this.params.hints.verbatim?.some((pattern) => matchingColumns([{ name }], pattern).length > 0);
      names = isKept ? [name, verbatimName(name)] : [name];
      this.stored.set(name, names);
      checkColumnCount(this.stored.size, labelOf(this.source));
    }
    return names;
  }

  column(name: string): ChunkColumn {
    const { columns } = this.report;
    let column = columns.get(name);
    if (!column) {
      column = { evidence: noEvidence(), reading: this.params.readings.get(name), given: this.params.given.get(name) };
      if (isVerbatim(name))
        column = { ...column, given: "text", reading: { type: "text", decimal: ".", dateOrder: "mdy" } };
      columns.set(name, column);
    }
    return column;
  }

  /** Notes a column that the file has, and whose cells are not read. */
  leaveUnread(name: string, type: ColumnType): void {
    Object.assign(this.column(name), { unread: true, reading: { type, decimal: ".", dateOrder: "mdy" } });
  }

  /** Unless the row `isSure` to be one, reading goes on: it may stem from a wrong guess about quotes. */
  badRow(line: number, problem: string, isSure = true): void {
    const { report } = this;
    if (report.badRowCount++ < LISTED_BAD_ROWS) report.badRows.push({ line, problem });
    if (isSure && this.params.reading.badRows === "fail") throw new LineFault(line, problem);
  }

  /** `lines` gives each row's line. */
  cells(name: string, raw: RawColumn, lines: ArrayLike<number>): Cells | undefined {
    const { missing, params, report } = this;
    const context = { rows: lines.length, chunk: report.index, lines, missing, conventions: params.conventions };
    return interpret(raw, this.column(name), context);
  }

  /** Notes a fault of the input, for the reducer to raise in its turn. Any other error goes on. */
  fail(error: unknown): void {
    if (error instanceof LineFault) this.report.fault = { line: error.line, problem: error.problem };
    else if (error instanceof InputError) this.report.fault = { message: error.message };
    else throw error;
  }
}

export function isVerbatim(name: string): boolean {
  return name.startsWith(verbatimName(""));
}

export function batchOf(rows: number, columns: [string, Cells | undefined][]): StoredBatch {
  const cells = new Map<string, Cells>();
  for (const column of columns) if (column[1]) cells.set(column[0], column[1]);
  return { firstRow: 0, rows, cells };
}
