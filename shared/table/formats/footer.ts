// Reports and database consoles end a table with a row of totals, a count of its rows, or notes.

import { count, quote } from "../../base/words.ts";
import { type ByteStream, HEAD_BYTES } from "../files/bytes.ts";
import { spelledNumber } from "../typing/numbers.ts";
import { decoded, sortOf } from "./header.ts";
import { filled, sampleRecords } from "./split.ts";
import type { DelimitedFormat, SniffContext } from "./text-format.ts";

/** A footer is judged by this much of a file's end and nothing else, so that every cut of the file agrees on it. */
export const TAIL_BYTES = HEAD_BYTES;
const MAX_LINES = 12;
const MAX_TOTALS = 3;
const MIN_ROWS = 2;
const LABEL =
  /^((grand|overall|sub-?) ?)?(totals?|sums?|totaal|totale|totalt|summe|summa|suma|somme|gesamt(summe|ergebnis)?|razem|итого|всего|[合总總][计計])( ?(g[eé]n[eé]rale?|geral|all|\(.*\)))? ?:?$/i;
/** As psql, SQL Server, Oracle and MySQL print it. */
const ROW_COUNT = /^(\(\d+ rows?(\(s\))?( affected)?\)|\d+ rows? (selected\.?|in set.*))$/i;

export interface Footer {
  /** From its first byte to the end of the text. */
  bytes: number;
  /** Its lines that hold anything. */
  lines: number;
  note: string;
}

export function leavesOutFooters({ reading, hints }: SniffContext): boolean {
  return reading.skipFooter ?? !hints.trained?.legacy;
}

function numberIn(cell: string): number {
  const number = spelledNumber(decoded(cell));
  return (number?.kind === "comma" ? number.comma : number?.point) ?? Number.NaN;
}

/** Whether the number may be the sum of a column, of which `above` are all cells or only the last. */
function mayBeSum(total: number, above: string[], isWholeColumn: boolean): boolean {
  const values = above.map(numberIn).filter((value) => !Number.isNaN(value));
  const sum = values.reduce((partial, value) => partial + value, 0);
  const largest = values.reduce((max, value) => Math.max(max, Math.abs(value)), 0);
  if (values.filter((value) => value !== 0).length < MIN_ROWS) return false;
  if (isWholeColumn) return Math.abs(total - sum) <= 1e-3 * Math.max(largest, Math.abs(sum));
  return Math.abs(total) > Math.max(largest, Math.abs(sum));
}

/** A label alone proves little, as Total is also a company and a level beside Male and Female. */
function isTotals(cells: string[], above: string[][], isWholeTable: boolean): boolean {
  const column = (place: number) => above.map((row) => row[place]);
  const label = cells.findIndex((cell) => LABEL.test(decoded(cell)));
  const numbers = cells.flatMap((cell, place) => (Number.isNaN(numberIn(cell)) ? [] : [place]));
  const isRest = (cell: string, place: number) =>
    place === label || numbers.includes(place) || sortOf(cell) === "missing";
  if (above.length < MIN_ROWS || numbers.length === 0) return false;
  if (label >= 0 && column(label).every((cell) => sortOf(cell) === "value")) return true;
  if (!cells.every(isRest)) return false;
  const isSum = (place: number) => mayBeSum(numberIn(cells[place]), column(place), isWholeTable);
  const hasGap = cells.some((cell, place) => cell === "" && !column(place).includes(""));
  if (label < 0) return hasGap && numbers.every(isSum) && (above.length >= 10 || numbers.length > 1);
  if (column(label).includes(cells[label])) return false;
  return hasGap || column(label).every((cell) => sortOf(cell) !== "word") || numbers.some(isSum);
}

interface Line {
  start: number;
  text: string;
  cells: string[];
}

/** From the last upwards. */
function* linesFromEnd(tail: Buffer, { dialect }: DelimitedFormat, isWhole: boolean): Generator<Line> {
  for (let end = tail.length; end > 0; ) {
    if (tail[end - 1] === 10) end--;
    if (tail[end - 1] === 13) end--;
    let start = end;
    while (start > 0 && tail[start - 1] !== 10 && tail[start - 1] !== 13) start--;
    if (start === 0 && !isWhole) return;
    const text = tail.toString("latin1", start, end);
    const [record] = sampleRecords(text, 0, dialect, 1);
    // A line of a quoted cell is no record, and would not be cut as one.
    if (record?.hasStrayQuote) return;
    yield { start, text, cells: record?.cells ?? [] };
    end = start;
  }
}

function isRemark({ cells }: Line, width: number): boolean {
  const [first] = cells;
  // With its delimiters, it may be a row that has only a name.
  const isProse = cells.length === 1 || /:\s|\s.*\s/.test(first);
  return filled(cells) === 1 && width > 1 && isProse && !first.includes('"') && sortOf(first) === "word";
}

function isCandidate({ cells }: Line, width: number): boolean {
  return cells.length === width && (cells[0] === "" || cells.some((cell) => LABEL.test(decoded(cell))));
}

/** The rows of totals at the bottom, such as a subtotal and a grand total. `lines` run from the last upwards. */
function totalsAmong(lines: Line[], width: number, isWhole: boolean): Line[] {
  for (let rows = MAX_TOTALS; rows > 0; rows--) {
    const last = lines.slice(0, rows);
    if (!last.every((line) => isCandidate(line, width))) continue;
    const above = lines.slice(rows).flatMap(({ cells }) => (cells.length === width ? [cells] : []));
    if (last.every(({ cells }) => isTotals(cells, above, isWhole))) return last;
  }
  return [];
}

/** Most files end in a row that starts with a number and has no word for totals. Cutting wide rows into cells is slow. */
function endsWithPlainRow(tail: Buffer): boolean {
  const lineEnds = [10, 13].map((byte) => tail.lastIndexOf(byte, -3));
  const line = tail.toString("latin1", Math.max(...lineEnds) + 1);
  return /^-?\d[\d.]*[,;\t|]./.test(line) && !/tot|sum|som|gesamt|razem|[\x80-\xff]/i.test(line);
}

/** `tail` is the text's last `TAIL_BYTES`, or all of its rows if `isWhole`. */
export function findFooter(
  tail: Buffer,
  isWhole: boolean,
  layout: DelimitedFormat,
  encoding?: string,
): Footer | undefined {
  if (endsWithPlainRow(tail)) return undefined;
  const { width } = layout.dialect;
  const lines = linesFromEnd(tail, layout, isWhole);
  const passed: Line[] = [];
  let length = 0;
  for (let line = lines.next().value; line && passed.length < MAX_LINES; line = lines.next().value) {
    const { cells } = line as Line;
    if (filled(cells) === 0) {
      // Remarks count as a footer when an empty line sets them apart.
      length = passed.length;
    } else if (filled(cells) === 1 && ROW_COUNT.test(cells[0])) length = passed.push(line);
    else if (isRemark(line, width)) passed.push(line);
    else {
      const totals = isCandidate(line, width) ? totalsAmong([line, ...lines], width, isWhole) : [];
      if (totals.length > 0) length = passed.push(...totals);
      break;
    }
  }
  if (length === 0) return undefined;
  const { start, text } = passed[length - 1];
  const shown = `${count(length, "line")} below the table, from ${quote(decoded(text, encoding))}`;
  const note = `left out ${shown}, as totals or notes. To read such lines as rows, set data.skipFooter to false.`;
  return { bytes: tail.length - start, lines: length, note };
}

/** The stream's bytes. Before it gives the last `TAIL_BYTES`, it shows them to `onTail`, with the stream's length. */
export async function* watchingTail(
  stream: ByteStream,
  onTail: (tail: Buffer, length: number) => void,
): AsyncGenerator<Uint8Array> {
  let [held, length]: [Buffer, number] = [Buffer.alloc(0), 0];
  for await (const bytes of stream) {
    length += bytes.length;
    const passed = bytes.length >= TAIL_BYTES ? held.length : Math.max(0, held.length + bytes.length - TAIL_BYTES);
    if (passed > 0) yield held.subarray(0, passed);
    held = passed === held.length ? bytes : Buffer.concat([held.subarray(passed), bytes]);
  }
  onTail(held.subarray(-TAIL_BYTES), length);
  yield held;
}
