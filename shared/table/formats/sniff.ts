import { InputError } from "../../base/errors.ts";
import { count } from "../../base/words.ts";
import { COMPRESSED_NAME } from "../compression/detect.ts";
import { type ByteStream, HEAD_BYTES } from "../files/bytes.ts";
import { type DecodedText, markBytes } from "../files/encoding.ts";
import { labelOf, type Origin, type SheetFacts } from "../files/sources.ts";
import { ROW_BYTES, TOO_LONG } from "../limits.ts";
import { findWrapper, joinsObjects } from "./json-shape.ts";
import { lineCount, sniffDelimited } from "./sniff-delimited.ts";
import { sampleRecords } from "./split.ts";
import {
  type DelimitedFormat,
  type Format,
  isBinaryFormat,
  type SniffContext,
  type TextFormat,
} from "./text-format.ts";

const MIN_LINES = 20;
const JSON_ARRAY = /^\s*\[\s*[{[\]]/;

function afterLines(text: string, start: number, lines: number): number {
  const lineEnd = /\r\n?|\n/g;
  lineEnd.lastIndex = start;
  for (let line = 0; line < lines; line++) if (!lineEnd.test(text)) return text.length;
  return lineEnd.lastIndex;
}

/** Whole lines, enough to judge by. They depend on the file alone, so every chunk sees the same. */
async function headText(stream: ByteStream, skipRows: number, label: string): Promise<{ text: string; start: number }> {
  for (let length = HEAD_BYTES; ; length *= 4) {
    const bytes = await stream.peek(length);
    const text = bytes.toString("latin1");
    const start = afterLines(text, markBytes(bytes), skipRows);
    if (bytes.length < length || JSON_ARRAY.test(text.slice(start, start + 1000)) || joinsObjects(text.slice(start)))
      return { text, start };
    const content = start + Math.max(0, text.slice(start).search(/[^\s,;|"]|$/));
    const end = Math.max(text.lastIndexOf("\n"), text.lastIndexOf("\r", length - 2)) + 1;
    const hasEnough = afterLines(text, content, length < 2 ** 20 ? MIN_LINES : 2) < text.length;
    if (hasEnough || (length > ROW_BYTES && end > content)) return { text: text.slice(0, end), start };
    if (length > ROW_BYTES) throw new InputError(`${label}, line ${lineCount(text) + 1}: ${TOO_LONG}`);
  }
}

function detectFormat(text: string, name: string): Format {
  const firstLine = /^[^#\r\n].*/m.exec(text.trimStart())?.[0].trim() ?? "";
  const ending = /\.(jsonl|ndjson|json|libsvm|svm)$/i.exec(name.replace(COMPRESSED_NAME, ""))?.[1].toLowerCase();
  if (JSON_ARRAY.test(text) || (ending === "json" && !/^\s*\{/.test(text) && /^\[|":/.test(text))) return "json";
  if (joinsObjects(text)) return "json";
  if (ending === "jsonl" || ending === "ndjson") return "jsonl";
  if (/^\s*\{\s*["}]/.test(text) || (ending === "json" && firstLine.startsWith("{"))) {
    return firstLine.endsWith("}") || /[\r\n]\{".*\}[\r\n]/.test(text) ? "jsonl" : "json";
  }
  // A row may be a bare label. The lookahead leaves out times of day, such as 10:05.
  const pairs =
    /^[ \t]*[-+]?[\d.][\d.e+-]*[ \t]+(qid:\d+[ \t]+)?(?!\d\d?:[0-5]\d[ \t]*$)\d+:[-+.\de]+([ \t]+\d+:|[ \t]*(#|$))/im;
  const hasLabel = /^[-+]?[\d.][\d.e+-]*(\s|$)/i.test(firstLine);
  return ending?.endsWith("svm") || (hasLabel && pairs.test(text.slice(0, 4096))) ? "libsvm" : "csv";
}

async function wrappedRows(stream: ByteStream, label: string, context: SniffContext): Promise<TextFormat | undefined> {
  if (context.reading.skipRows) return undefined;
  const wrapper = await findWrapper(stream, markBytes(await stream.peek(16)), label, context);
  if (!wrapper) return undefined;
  const { start, notes } = wrapper;
  const skipLines = lineCount((await stream.peek(start)).toString("latin1"));
  return { format: "json", lineEnd: 10, skipBytes: start, skipLines, notes, isWrapped: true };
}

function startsWithTop(head: Buffer, { top }: DelimitedFormat): boolean {
  if (top.length === 0 || head.length < top.length) return false;
  const last = top[top.length - 1];
  const isWholeLine = last === 10 || (last === 13 && head[top.length] !== 10);
  return isWholeLine && head.compare(top, 0, top.length, 0, top.length) === 0;
}

/** Whether a part of a table without headers starts with a row like the first part's. */
function startsWithRow(head: Buffer, { headings, skipBytes, dialect }: DelimitedFormat): boolean {
  if (headings || skipBytes > 0) return false;
  const line = head.toString("latin1", 0, markBytes(head) > 0 ? 0 : head.subarray(0, HEAD_BYTES).indexOf(10));
  const [first] = sampleRecords(line, 0, dialect, 1);
  const hasNumber = first?.cells.some((cell) => /^-?[\d.]+$/.test(cell));
  return hasNumber && first.cells.length === dialect.width && detectFormat(line, "") === "csv";
}

/** The thousands of parts of one table are spared the full inspection. */
export function isPartOf(head: Buffer, known: DelimitedFormat): boolean {
  return startsWithTop(head, known) || startsWithRow(head, known);
}

/** Nothing for a text without a record. It takes nothing from the stream. */
export async function sniff(
  source: Origin & DecodedText & { sheet?: SheetFacts },
  folders: string[],
  context: SniffContext,
): Promise<TextFormat | undefined> {
  const { reading, reference } = context;
  const { stream, encoding } = source;
  const label = labelOf(source);
  const known = source.sheet ? undefined : reference?.layout;
  if (known && isPartOf(await stream.peek(known.top.length > 0 ? known.top.length + 1 : HEAD_BYTES), known))
    return known;
  const wrapped = (reading.format ?? "json") === "json" && !source.sheet && (await wrappedRows(stream, label, context));
  if (wrapped) return wrapped;
  const { text, start } = await headText(stream, reading.skipRows ?? 0, label);
  if (text.slice(start).trim() === "") return undefined;
  if (source.sheet) {
    const asWritten = { ...reading, delimiter: ",", quotes: true, escape: "" };
    return sniffDelimited({ text, start, label, encoding, folders }, { ...context, reading: asWritten });
  }
  const format = reading.format ?? detectFormat(text.slice(start), source.member ?? source.address);
  if (isBinaryFormat(format))
    throw new InputError(`data.format is ${format}, but ${label} is not. Leave data.format out.`);
  if (format === "csv") {
    const layout = sniffDelimited({ text, start, label, encoding, folders }, context);
    if (layout || (await stream.peek(text.length + 1)).length === text.length) return layout;
    throw new InputError(
      `${label} starts with more than ${count(lineCount(text) - 1, "empty row")}. Set data.skipRows.`,
    );
  }
  const lineEnd = text.includes("\r") && !text.includes("\n") ? 13 : 10;
  // A file of JSON Lines is often called JSON.
  const isLines = format === "json" && detectFormat(text.slice(start), "") === "jsonl";
  return {
    format: isLines ? "jsonl" : format,
    lineEnd,
    skipBytes: start,
    skipLines: lineCount(text.slice(0, start)),
    notes: [],
  };
}
