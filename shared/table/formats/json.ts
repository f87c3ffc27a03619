import { messageOf } from "../../base/errors.ts";
import { quote } from "../../base/words.ts";
import type { ByteStream } from "../files/bytes.ts";
import { type Collector, LineFault } from "../ingest/collector.ts";
import { MAX_DEPTH, ROW_BYTES, TOO_LONG } from "../limits.ts";
import { outline } from "./json-shape.ts";
import { KeySpellings } from "./keys.ts";
import { recordText, type TextRange, type TextRecord, WINDOW_BYTES } from "./lines.ts";
import { BadRecord, type RecordParser } from "./records.ts";
import type { SniffContext } from "./text-format.ts";

const TOO_DEEP = `the JSON is nested more than ${MAX_DEPTH} deep, which is the limit.`;
const AS_RECORDS = 'Write one object for each row, as pandas does with orient="records".';
const STRING = '"[^"\\\\]*(?:\\\\.[^"\\\\]*)*"';
// Integers that JSON.parse would round, and what Python writes for NaN and infinities.
const MAY_NEED_QUOTES = /[:,[]\s*-?(?:\d{16,}\s*[,}\]]|NaN|Infinity)/;
const TOKENS = new RegExp(`${STRING}|-?(?:\\d[\\d.eE+-]*|NaN|Infinity)`, "g");

function quoted(token: string): string {
  if (token === "NaN") return "null";
  const isLong = /^-?\d{16,}$/.test(token) && !Number.isSafeInteger(Number(token));
  return isLong || token.endsWith("Infinity") ? `"${token}"` : token;
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function checkDepth(value: unknown, depth: number): void {
  if (typeof value !== "object" || value === null) return;
  if (depth > MAX_DEPTH) throw new BadRecord(TOO_DEEP);
  for (const inner of Object.values(value)) checkDepth(inner, depth + 1);
}

/** A nested key, which remembers its column's name so that no row has to build it. */
interface Path {
  name: string;
  inner: Map<string, Path>;
}

function flatten(object: Record<string, unknown>, path: Path, depth: number, cells: unknown[]): void {
  if (depth > MAX_DEPTH) throw new BadRecord(TOO_DEEP);
  for (const key in object) {
    let inner = path.inner.get(key);
    if (!inner) {
      inner = { name: `${depth > 1 ? `${path.name}.` : ""}${key.trim() || "unnamed"}`, inner: new Map() };
      path.inner.set(key, inner);
    }
    const value = object[key];
    if (isObject(value)) flatten(value, inner, depth + 1, cells);
    else {
      checkDepth(value, depth + 1);
      cells.push(inner.name, value);
    }
  }
}

function parsed(text: string): unknown {
  try {
    return JSON.parse(MAY_NEED_QUOTES.test(text) ? text.replace(TOKENS, quoted) : text);
  } catch (error) {
    throw new BadRecord(`the row is not valid JSON (${messageOf(error).replace(/\s+/g, " ").slice(0, 120)}).`);
  }
}

export function jsonParser(context: SniffContext): RecordParser {
  const spellings = context.hints.trained?.legacy ? undefined : new KeySpellings(context);
  const root: Path = { name: "", inner: new Map() };
  return (text) => {
    const trimmed = text.trim();
    if (trimmed === "") return undefined;
    const record = parsed(trimmed);
    if (!isObject(record)) throw new BadRecord(`the row is ${quote(trimmed)}, not a JSON object. ${AS_RECORDS}`);
    const cells: unknown[] = [];
    flatten(record, root, 1, cells);
    spellings?.respell(cells);
    return cells;
  };
}

/** Why a file's only record is a wrapper around a table, not a row, if it is. */
export function wrapperProblem(text: string): string | undefined {
  const record = parsed(text);
  if (!isObject(record)) return undefined;
  const values = Object.values(record);
  const holder = Object.keys(record).find((key) => Array.isArray(record[key]) && Array.isArray(record[key][0]));
  if (holder !== undefined) return `it is one JSON object, with lists as rows under ${quote(holder)}. ${AS_RECORDS}`;
  const isByColumn =
    values.length > 0 && values.every((value) => Array.isArray(value) || (isObject(value) && "0" in value));
  return isByColumn ? `it is one JSON object of columns. ${AS_RECORDS}` : undefined;
}

/** Finds the elements of a JSON array, or objects that follow each other, without parsing them. */
class ElementFinder {
  /** Of the element under way, in the bytes last given, or -1. */
  start = -1;
  startLine = 0;
  inArray = false;
  /** Where the array ended, in the bytes last given, if it `isWrapped`. */
  arrayEnd = -1;
  private depth = 0;
  private inString = false;
  private isEscaped = false;

  constructor(
    public line: number,
    private readonly lineEnd: number,
    private readonly isWrapped = false,
  ) {}

  /** Says whether the byte is one that may stand between elements. */
  private passes(byte: number): boolean {
    if (byte === (this.inArray ? 93 : 91)) this.inArray = !this.inArray;
    else if (byte > 32 && byte !== 44) return false;
    return true;
  }

  /** The start, end and line of each element that ends in `bytes` after `from`. */
  *find(bytes: Buffer, from: number): Generator<[number, number, number]> {
    for (let at = from; at < bytes.length; at++) {
      const byte = bytes[at];
      if (byte === this.lineEnd) this.line++;
      if (this.inString) {
        this.inString = byte !== 34 || this.isEscaped;
        this.isEscaped = byte === 92 && !this.isEscaped;
        continue;
      }
      if (this.start >= 0 && this.depth === 0 && (byte === 44 || byte === 93)) {
        yield [this.start, at, this.startLine];
        this.start = -1;
      }
      if (this.start < 0) {
        if (this.isWrapped && this.inArray && byte === 93) {
          [this.arrayEnd, this.inArray] = [at + 1, false];
          return;
        }
        if (this.passes(byte)) continue;
        [this.start, this.startLine] = [at, this.line];
      }
      if (byte === 34) this.inString = true;
      else if ((byte | 32) === 123) this.depth++;
      else if ((byte | 32) === 125 && this.depth > 0 && --this.depth === 0) {
        yield [this.start, at + 1, this.startLine];
        this.start = -1;
      }
    }
  }
}

/** The objects on a line that holds several and nothing else, or else the line. */
export function objectsIn(text: string): string[] {
  if (!/^\s*\{.*\}\s*\{/s.test(text)) return [text];
  const bytes = Buffer.from(text);
  const finder = new ElementFinder(0, 10);
  const objects = [...finder.find(bytes, 0)].map(([start, end]) => bytes.toString("utf8", start, end));
  return finder.start < 0 && objects.every((object) => object.startsWith("{")) ? objects : [text];
}

/** What follows the array of rows has to close the object around it, and to hold no more rows. */
async function checkAfterRows(start: Buffer, stream: ByteStream, line: number): Promise<void> {
  const text = `{${Buffer.concat([start, await stream.peek(ROW_BYTES)]).toString("latin1")}`;
  const { members, end } = outline(text, 0);
  if (end !== undefined && text.slice(end).trim() === "" && !members.some((member) => member.isArrayOfObjects)) return;
  throw new LineFault(
    line,
    "the JSON is cut short, or more rows follow this array of them. Save that array alone, as with jq.",
  );
}

export async function* elementsOf(
  { stream, encoding }: TextRange,
  { lineEnd, isWrapped }: { lineEnd: number; isWrapped?: boolean },
  collector: Collector,
): AsyncGenerator<TextRecord[]> {
  const finder = new ElementFinder(collector.report.lines, lineEnd, isWrapped);
  let unread: Buffer = Buffer.alloc(0);
  for (let more = await stream.take(WINDOW_BYTES); more.length > 0; more = await stream.take(WINDOW_BYTES)) {
    const bytes = Buffer.concat([unread, more]);
    const found = [...finder.find(bytes, unread.length)];
    collector.report.lines = finder.line + 1;
    yield found.map(([start, end, line]) => ({
      text: recordText(bytes.subarray(start, end), line, encoding, collector),
      line,
    }));
    if (finder.arrayEnd >= 0) return await checkAfterRows(bytes.subarray(finder.arrayEnd), stream, finder.line);
    unread = bytes.subarray(finder.start < 0 ? bytes.length : finder.start);
    finder.start = Math.min(finder.start, 0);
    if (unread.length > ROW_BYTES)
      throw new LineFault(finder.startLine, finder.inArray ? TOO_LONG : `${TOO_LONG} ${AS_RECORDS}`);
  }
  if (finder.start >= 0 || finder.inArray) {
    const line = finder.start >= 0 ? finder.startLine : finder.line;
    throw new LineFault(line, "the JSON is cut short, or a bracket or quote is not closed. Write the file again.");
  }
}
