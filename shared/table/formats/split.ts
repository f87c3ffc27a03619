/** A record from the top of a file, whose text is read as Latin-1 so that offsets count bytes. */
export interface SampleRecord {
  cells: string[];
  start: number;
  /** Before and after its line end. */
  end: number;
  next: number;
}

const SAMPLE_RECORDS = 100;
/** A wide table is judged by fewer records, but by no fewer than this many. */
const MIN_RECORDS = 20;
const SAMPLE_CELLS = 4000;

const patterns = new Map<string, RegExp>();

function cellPattern(delimiter: string, quotes: boolean): RegExp {
  const key = `${delimiter}${quotes}`;
  const known = patterns.get(key);
  if (known) return known;
  const mark = delimiter === " " ? " \\t" : `\\x${delimiter.charCodeAt(0).toString(16).padStart(2, "0")}`;
  const blanks = delimiter === "\t" ? " *" : "[ \\t]*";
  const quoted = quotes ? '"[^"]*(?:""[^"]*)*"' : "";
  const between = delimiter === " " ? "[ \\t]+(?![ \\t\\r\\n]|$)" : `(?!\\n)${mark}`;
  const pattern = new RegExp(
    `${blanks}((?:${quoted})?[^${mark}\\r\\n]*)(?:(${between})|${blanks}(\\r\\n?|\\n|$))`,
    "y",
  );
  patterns.set(key, pattern);
  return pattern;
}

function unquoted(cell: string, quotes: boolean): string {
  let end = cell.length;
  while (cell[end - 1] === " " || cell[end - 1] === "\t") end--;
  const isQuoted = quotes && end >= 2 && cell[0] === '"' && cell[end - 1] === '"';
  return isQuoted ? cell.slice(1, end - 1).replaceAll('""', '"') : cell.slice(0, end);
}

export function filled(cells: readonly string[]): number {
  return cells.filter((cell) => cell !== "").length;
}

/** The first records that hold anything, cut as the scanner kernel would cut them. */
export function sampleRecords(
  text: string,
  start: number,
  delimiter: string,
  quotes: boolean,
  most = SAMPLE_RECORDS,
): SampleRecord[] {
  const pattern = cellPattern(delimiter, quotes);
  const records: SampleRecord[] = [];
  let [cells, from]: [string[], number] = [[], start];
  pattern.lastIndex = start;
  for (
    let seen = 0;
    records.length < (seen < SAMPLE_CELLS ? most : Math.min(most, MIN_RECORDS)) && from < text.length;
    seen++
  ) {
    const [, cell, between, lineEnd] = pattern.exec(text) as RegExpExecArray;
    cells.push(unquoted(cell, quotes));
    if (between !== undefined) continue;
    const next = pattern.lastIndex;
    if (filled(cells) > 0) records.push({ cells, start: from, end: next - lineEnd.length, next });
    [cells, from] = [[], next];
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
