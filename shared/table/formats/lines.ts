import { isAscii, isUtf8 } from "node:buffer";
import type { ByteStream } from "../files/bytes.ts";
import { textOf } from "../files/encoding.ts";
import { type Collector, LineFault } from "../ingest/collector.ts";
import { ROW_BYTES, TOO_LONG } from "../limits.ts";
import { checkUtf8 } from "./recode.ts";

export const WINDOW_BYTES = 256 * 1024;

/** Text whose records are wanted if they begin before `end`. */
export interface TextRange {
  stream: ByteStream;
  /** Of the stream's first byte. */
  offset: number;
  end: number;
  /** Otherwise the stream starts one byte before the range, which shows whether a line begins with the range. */
  isAtRecord: boolean;
  /** For a range near the end of its file: the file's last bytes, and its size. */
  tail?: { bytes: Buffer; end: number };
  encoding?: string;
  partition: [string, string][];
}

/** Moves on to the start of the next line; gives nothing if none starts in the range. */
export async function skipToLine(range: TextRange, lineEnds: number[]): Promise<TextRange | undefined> {
  const { stream, end } = range;
  for (let { offset } = range; offset < end; ) {
    const bytes = await stream.peek(4096);
    const found = bytes.findIndex((byte) => lineEnds.includes(byte));
    if (bytes.length === 0) break;
    const isCrlf = bytes[found] === 13 && lineEnds.includes(10) && (await stream.peek(found + 2))[found + 1] === 10;
    const passed = found < 0 ? bytes.length : found + (isCrlf ? 2 : 1);
    stream.skip(passed);
    offset += passed;
    if (found >= 0) return offset < end ? { ...range, offset, isAtRecord: true } : undefined;
  }
  return undefined;
}

/** The text of a record that begins on this line. */
export function recordText(bytes: Buffer, line: number, encoding: string | undefined, collector: Collector): string {
  checkUtf8(bytes, line, encoding, collector);
  return textOf(bytes, encoding);
}

function splitLines(bytes: Buffer, lineEnd: number, encoding: string | undefined, collector: Collector): string[] {
  const separator = String.fromCharCode(lineEnd);
  if (isAscii(bytes) || ((encoding ?? "utf-8") === "utf-8" && isUtf8(bytes))) return bytes.toString().split(separator);
  const lines = bytes.toString("latin1").split(separator);
  return lines.map((line, i) =>
    recordText(Buffer.from(line, "latin1"), collector.report.lines + i, encoding, collector),
  );
}

export interface TextRecord {
  text: string;
  line: number;
}

/** The lines of the range, a few hundred kilobytes at a time. */
export async function* linesOf(whole: TextRange, lineEnd: number, collector: Collector): AsyncGenerator<TextRecord[]> {
  const range = whole.isAtRecord ? whole : await skipToLine(whole, [lineEnd]);
  if (!range) return;
  const { report } = collector;
  let unread: Buffer = Buffer.alloc(0);
  for (let { offset } = range; offset < range.end; ) {
    const more = await range.stream.take(WINDOW_BYTES);
    if (more.length === 0 && unread.length === 0) return;
    unread = Buffer.concat([unread, more.length > 0 ? more : Buffer.of(lineEnd)]);
    const first = unread.indexOf(lineEnd);
    if ((first < 0 ? unread.length : first) > ROW_BYTES) throw new LineFault(report.lines, TOO_LONG);
    if (first < 0) continue;
    const last = unread.indexOf(lineEnd, Math.min(range.end - 1 - offset, unread.length));
    const cut = last < 0 ? unread.lastIndexOf(lineEnd) : last;
    const lines = splitLines(unread.subarray(0, cut), lineEnd, range.encoding, collector);
    yield lines.map((text) => ({ text, line: report.lines++ }));
    unread = unread.subarray(cut + 1);
    offset += cut + 1;
  }
}
