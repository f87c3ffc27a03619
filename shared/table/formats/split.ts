import type { Dialect } from "../../kernels/scanner.ts";

/** How text is cut into cells. */
export type Syntax = Pick<Dialect, "delimiter" | "quotes" | "escaping">;

/** A record from the top of a file, whose text is read as Latin-1 so that offsets count bytes. */
export interface SampleRecord {
  cells: string[];
  start: number;
  /** Before and after its line end. */
  end: number;
  next: number;
  /** A cell opens with a quote, and does not end with the quote that closes it. */
  hasStrayQuote: boolean;
  /** The cells in which escapes were undone, as they are written. */
  escapedCells: string[];
}

const SAMPLE_RECORDS = 100;
/** A wide table is judged by fewer records, but by no fewer than this many. */
const MIN_RECORDS = 20;
const SAMPLE_CELLS = 4000;

interface CellPatterns {
  /** Matches a cell's quoted part, its rest, and then the delimiter or the line end. */
  cell: RegExp;
  /** Matches a whole line that has no quote, escape or blank, and then its end. */
  plainLine: RegExp;
  /** Matches an escape, or a doubled quote, with the character that it stands for. */
  escaped?: RegExp;
}

const patterns = new Map<string, CellPatterns>();

function literal(character: string): string {
  return `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`;
}

function patternsFor({ delimiter, quotes, escaping }: Syntax): CellPatterns {
  const mark = delimiter === " " ? " \\t" : literal(delimiter);
  const blanks = delimiter === "\t" ? " *" : "[ \\t]*";
  const sign = escaping && escaping.where !== "ifNeeded" ? literal(escaping.character) : "";
  const quoted = sign ? `"[^"${sign}]*(?:(?:""|${sign}[^])[^"${sign}]*)*"` : '"[^"]*(?:""[^"]*)*"';
  const plain = `[^${mark}\\r\\n]*`;
  const rest = escaping?.where === "everywhere" ? `(?:${sign}[^]|[^${mark}\\r\\n])*` : plain;
  const between = delimiter === " " ? "[ \\t]+(?![ \\t\\r\\n]|$)" : `(?!\\n)${mark}`;
  return {
    cell: new RegExp(`${blanks}(${quotes ? quoted : ""})?(${rest})(?:(${between})|${blanks}(\\r\\n?|\\n|$))`, "y"),
    plainLine: new RegExp(`([^"${sign} ${delimiter === "\t" ? "" : "\\t"}\\r\\n]*)(\\r\\n?|\\n|$)`, "y"),
    escaped: sign ? new RegExp(`${sign}([${sign}${literal(delimiter)}"'\\r\\n])|"(")`, "g") : undefined,
  };
}

function withoutLastBlanks(cell: string): string {
  let end = cell.length;
  while (cell[end - 1] === " " || cell[end - 1] === "\t") end--;
  return cell.slice(0, end);
}

export function filled(cells: readonly string[]): number {
  return cells.filter((cell) => cell !== "").length;
}

/** Adds a cell to the record, without its quotes and escapes. */
function addCell(record: SampleRecord, quoted: string, rest: string, syntax: Syntax, escaped?: RegExp): void {
  const written = withoutLastBlanks(quoted + rest);
  const isQuoted = syntax.quotes && written.length >= 2 && written[0] === '"' && written.endsWith('"');
  const content = isQuoted ? written.slice(1, -1) : written;
  record.hasStrayQuote ||= syntax.quotes && written[0] === '"' && written !== quoted;
  if (escaped && (isQuoted || syntax.escaping?.where === "everywhere")) {
    record.escapedCells.push(content);
    record.cells.push(content.replace(escaped, "$1$2"));
  } else record.cells.push(isQuoted ? content.replaceAll('""', '"') : content);
}

function recordAt(
  text: string,
  start: number,
  syntax: Syntax,
  { cell, plainLine, escaped }: CellPatterns,
): SampleRecord {
  const record: SampleRecord = { cells: [], start, end: start, next: start, hasStrayQuote: false, escapedCells: [] };
  const ended = (next: number, lineEnd: string) => ({ ...record, end: next - lineEnd.length, next });
  plainLine.lastIndex = start;
  const plain = plainLine.exec(text);
  if (plain) return { ...ended(plainLine.lastIndex, plain[2]), cells: plain[1].split(syntax.delimiter) };
  for (cell.lastIndex = start; ; ) {
    const [, quoted = "", rest, between, lineEnd] = cell.exec(text) as RegExpExecArray;
    addCell(record, quoted, rest, syntax, escaped);
    if (between === undefined) return ended(cell.lastIndex, lineEnd);
  }
}

/** The first records that hold anything, cut as the scanner kernel would cut them. */
export function sampleRecords(text: string, start: number, syntax: Syntax, max = SAMPLE_RECORDS): SampleRecord[] {
  const key = `${syntax.delimiter}${syntax.quotes}${syntax.escaping?.character}${syntax.escaping?.where}`;
  const own = patterns.get(key) ?? (patterns.set(key, patternsFor(syntax)).get(key) as CellPatterns);
  const records: SampleRecord[] = [];
  const isEnough = (cells: number) => records.length >= (cells < SAMPLE_CELLS ? max : Math.min(max, MIN_RECORDS));
  for (let [at, cells] = [start, 0]; at < text.length; ) {
    const record = recordAt(text, at, syntax, own);
    [at, cells] = [record.next, cells + record.cells.length];
    if (isEnough(cells - 1)) break;
    if (record.cells.some((cell) => cell !== "")) records.push(record);
  }
  return records;
}

/** The width that most of the records have; of equals, the first. */
export function usualWidth(records: readonly SampleRecord[]): { width: number; records: number } {
  const counts = new Map<number, number>();
  for (const { cells } of records) counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
  let usual = { width: 0, records: 0 };
  for (const [width, count] of counts) if (count > usual.records) usual = { width, records: count };
  return usual;
}
