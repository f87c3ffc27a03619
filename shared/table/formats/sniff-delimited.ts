import { InputError } from "../../base/errors.ts";
import { count, list, quote } from "../../base/words.ts";
import { checkColumnCount } from "../limits.ts";
import { detectDelimiter, statedDelimiter } from "./delimiter.ts";
import { escapingOf } from "./escapes.ts";
import { decoded, holdsNames, isHeader, knownNames, sortOf, standsOut } from "./header.ts";
import { namesFromHeader, namesWithoutHeader } from "./naming.ts";
import { filled, type SampleRecord, type Syntax, sampleRecords, usualWidth } from "./split.ts";
import { firstRecords, strayQuoteLines } from "./stray-quotes.ts";
import type { DelimitedFormat, SniffContext } from "./text-format.ts";

/** Whole lines from the top of a file. */
export interface Head {
  /** As Latin-1. */
  text: string;
  /** After any byte-order mark and `skipRows`. */
  start: number;
  label: string;
  encoding?: string;
  /** The keys of the file's `key=value` folders. */
  folders: string[];
}

const SEPARATOR_LINE = /"?sep=([^\r\n"\d\x80-\xff])"?[,;\t]*(?:\r\n?|\n)/iy;
const MAX_TITLES = 60;

export function lineCount(text: string): number {
  return text.match(/\r\n?|\n/g)?.length ?? 0;
}

function cellsOf(records: SampleRecord[]): string[][] {
  return records.map(({ cells }) => cells);
}

/** How many records stand above the table: comments, and titles that fill far less than a row. */
function titleCount(text: string, records: SampleRecord[], context: SniffContext): number {
  const { width } = usualWidth(records.slice(records.length >> 1));
  const known = knownNames(context);
  let titles = 0;
  for (const { cells, start } of records.slice(0, Math.min(MAX_TITLES, records.length - 1))) {
    const isNarrow = cells.length < width && (cells.length === 1 || 2 * filled(cells) <= width);
    const isPadded = width > 1 && filled(cells) === 1 && cells[0] !== "";
    const [next, ...body] = cellsOf(records.slice(titles + 1));
    const isOverHeader = () => standsOut(next, body) === true;
    const groupsColumns = filled(cells) < width - 1 && filled(next) === width && isOverHeader();
    const isComment = text[start] === "#" && (cells.length !== width || next[0].startsWith("#") || isOverHeader());
    const isTitle =
      (isNarrow || isPadded || groupsColumns) && sortOf(cells[0]) !== "value" && !holdsNames(cells, known);
    if (!isComment && !isTitle) break;
    titles++;
  }
  if (titles === 0) return 0;
  const [first, ...body] = cellsOf(records.slice(titles));
  // Above a row of data, a line with delimiters is more likely a faulty header or row than a title.
  const isBanner = (cells: string[]) =>
    width > 3 && cells.length === width && filled(cells) === 1 && sortOf(first[0]) === "value";
  const isSure = records
    .slice(0, titles)
    .every(({ cells, start }) => cells.length === 1 || text[start] === "#" || isBanner(cells));
  const isWords = first.every((cell) => sortOf(cell) !== "value");
  const isAboveHeader =
    holdsNames(first, known) || (standsOut(first, body) ?? (isWords && records[0].cells.length < width));
  return isSure || (context.reading.header !== false && isAboveHeader) ? titles : 0;
}

function emptyAtEnd(cells: readonly string[]): number {
  return cells.length - 1 - cells.findLastIndex((cell) => cell !== "");
}

/** R's write.table leaves the row names' column out of the header. */
function lacksRowIndex(text: string, header: SampleRecord, body: SampleRecord[]): boolean {
  const isLonger = body.every(({ cells }) => cells.length === header.cells.length + 1);
  const isNamed = body.every(({ start }) => text[start] === '"') && text[header.start] === '"';
  const isNumbered = body.length > 2 && body.every(({ cells }, row) => cells[0] === String(row + 1));
  return isLonger && (isNamed || isNumbered) && body.some(({ cells }) => cells.at(-1) !== "");
}

type Columns = Pick<DelimitedFormat, "names" | "headings" | "trailing" | "hasRowIndex" | "notes">;

function headedColumns(head: Head, [first, ...body]: SampleRecord[], context: SniffContext): Columns {
  const written = first.cells.map((cell) =>
    decoded(cell, head.encoding)
      .replace(/^\ufeff/, "")
      .trim(),
  );
  const headings = lacksRowIndex(head.text, first, body) ? ["", ...written] : written;
  const spare = emptyAtEnd(headings);
  const names = namesFromHeader(headings, spare, head.label, context);
  const isConfigured = context.reading.columns !== undefined;
  const renamed = names.filter((name, place) => headings[place] !== "" && name.startsWith(`${headings[place]}_`));
  const notes: string[] = [];
  if (!isConfigured && renamed.length > 0)
    notes.push(`the header repeats names; the repeats are called ${list(renamed.map(quote))}.`);
  if (context.reading.header === undefined && headings.every((cell) => sortOf(cell) !== "word")) {
    notes.push(
      "the first row was taken as a header, although it holds only numbers. Set data.header to false if it is data.",
    );
  }
  return {
    names,
    headings,
    trailing: isConfigured ? [] : names.slice(names.length - spare),
    hasRowIndex: !isConfigured && names.length > 1 && /^(Unnamed: 0)?$/.test(headings[0]),
    notes,
  };
}

function borrowedNames({ reading, reference }: SniffContext): string[] {
  if (!reference?.headings || reading.columns || reading.header === false) return [];
  return [`there is no header, so the columns are taken to be those of ${reference.label}, in the same order.`];
}

function bareColumns(head: Head, records: SampleRecord[], context: SniffContext): Columns {
  const { width } = usualWidth(records);
  const spare = Number(width > 1 && records.every(({ cells }) => cells.at(-1) === ""));
  const names = namesWithoutHeader(width, spare, head.folders, head.label, context);
  const isNumbered = !context.reference && !context.reading.columns && !context.hints.trained;
  return {
    names,
    trailing: isNumbered && spare > 0 ? names.slice(-1) : [],
    hasRowIndex: false,
    notes: borrowedNames(context),
  };
}

function layoutFrom(
  head: Head,
  syntax: Syntax,
  columns: Columns,
  skipBytes: number,
  header: Pick<SampleRecord, "start" | "end"> | undefined,
  context: SniffContext,
): DelimitedFormat {
  const width = columns.names.length;
  const latin1 = (start: number, end: number) => Buffer.from(head.text.slice(start, end), "latin1");
  checkColumnCount(width, head.label);
  return {
    ...columns,
    format: "csv",
    skipBytes,
    skipLines: lineCount(head.text.slice(0, skipBytes)),
    top: latin1(0, header ? skipBytes : 0),
    dialect: {
      ...syntax,
      width,
      minWidth: width - (header ? columns.trailing.length : 0),
      strayQuoteLines: strayQuoteLines(head.text, head.start, syntax, context),
      keepsEmptyRows: context.hints.trained !== undefined,
      header: header && width > 1 ? latin1(header.start, header.end) : new Uint8Array(0),
    },
  };
}

/** A long preamble, as NIST's files have, can hide a table of numbers in what looks like one column of text. */
function buriedTable({ text, start }: Head): string[] {
  const records = sampleRecords(text, start, { delimiter: " ", quotes: false });
  const width = records.at(-1)?.cells.length ?? 0;
  const top = records.findLastIndex(
    ({ cells }) => cells.length !== width || cells.some((cell) => Number.isNaN(Number(cell))),
  );
  if (width < 2 || top < 2 || records.length - top <= 5) return [];
  const lines = lineCount(text.slice(0, records[top + 1].start));
  return [
    `this was read as one column, but a table of numbers starts on line ${lines + 1}. To read that, set data.skipRows to ${lines}.`,
  ];
}

/** A log in the W3C's extended format, as CloudFront and IIS write, names its columns in a `#Fields:` directive. */
function logLayout(
  head: Head,
  syntaxFor: (delimiter: string) => Syntax,
  context: SniffContext,
): DelimitedFormat | undefined {
  const { text, start, label, encoding } = head;
  const { reading } = context;
  const directives = /^(?:#.*(?:\r\n?|\n|$))+/.exec(text.slice(start))?.[0] ?? "";
  const fields = /^#fields(?::|\t)(.*\S.*)/im.exec(directives);
  // A config or a model may know the columns by their places, as c1, c2, ...
  const isByPlace = [...knownNames(context)].some(
    (name) => /^c\d+$/.test(name) && !fields?.[1].toLowerCase().includes(name),
  );
  if (!fields || reading.header === false || isByPlace) return undefined;
  const skipBytes = start + directives.length;
  const sample = fields[1] + text.slice(skipBytes, skipBytes + 1000);
  const delimiter = reading.delimiter
    ? statedDelimiter(reading.delimiter)
    : (/\t/.exec(sample) ?? /,/.exec(fields[1]) ?? " ")[0];
  const headings = decoded(fields[1], encoding)
    .trim()
    .split(delimiter === "," ? /\s*,\s*/ : /\s+/);
  const columns = {
    names: namesFromHeader(headings, 0, label, context),
    headings,
    trailing: [],
    hasRowIndex: false,
    notes: [],
  };
  const header = { start: start + fields.index, end: start + fields.index + fields[0].length };
  const layout = layoutFrom(head, syntaxFor(delimiter), columns, skipBytes, header, context);
  return { ...layout, dialect: { ...layout.dialect, skipsDirectives: true } };
}

/** Nothing for a file without a record. */
export function sniffDelimited(head: Head, context: SniffContext): DelimitedFormat | undefined {
  const { text } = head;
  const { reading } = context;
  const quotes = reading.quotes ?? true;
  SEPARATOR_LINE.lastIndex = head.start;
  const declared = SEPARATOR_LINE.exec(text);
  const start = head.start + (declared?.[0].length ?? 0);
  const syntaxFor = (delimiter: string): Syntax => ({
    delimiter,
    quotes,
    escaping: escapingOf(text, start, { delimiter, quotes }, context),
  });
  const log = logLayout(head, syntaxFor, context);
  if (log) return log;
  const syntax = syntaxFor(
    reading.delimiter ? statedDelimiter(reading.delimiter) : (declared?.[1] ?? detectDelimiter(text, start, syntaxFor)),
  );
  if (syntax.delimiter === reading.escape)
    throw new InputError(`data.escape is the delimiter of ${head.label}. Remove it, or set data.delimiter.`);
  const records = firstRecords(text, start, syntax, context);
  if (records.length === 0) return undefined;

  const titles = records.splice(0, reading.skipRows === undefined ? titleCount(text, records, context) : 0);
  const [first, ...body] = records;
  const header = isHeader(first.cells, cellsOf(body), context) ? first : undefined;
  const columns = (header ? headedColumns : bareColumns)(head, records, context);
  if (columns.names.length === 1) columns.notes.push(...buriedTable(head));
  if (titles.length > 0) {
    const title = quote(decoded(text.slice(titles[0].start, titles[0].end), head.encoding));
    columns.notes.push(
      `${count(titles.length, "line")} above the table, from ${title}, ${titles.length === 1 ? "was" : "were"} passed over. data.skipRows sets how many.`,
    );
  }
  return layoutFrom(head, syntax, columns, header?.next ?? titles.at(-1)?.next ?? start, header, context);
}
