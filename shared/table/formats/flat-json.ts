// JSON Lines whose objects are flat go through the scanner kernel, as delimited text does. The cells and the evidence
// are those that `RecordReader` would give, which takes over at the first line that the kernel does not know.

import { isAscii, isUtf8 } from "node:buffer";
import { type CellSource, FEED_BYTES, type JsonKey, Scanner } from "../../kernels/scanner.ts";
import type { StoredBatch } from "../blocks/write.ts";
import { asBuffer } from "../files/bytes.ts";
import { batchOf, type Collector } from "../ingest/collector.ts";
import { markOf, type RawColumn } from "../typing/interpret.ts";
import { skipToLine, type TextRange } from "./lines.ts";
import { respelledTexts } from "./recode.ts";
import { BadRecord, type RecordParser } from "./records.ts";

/** Shorter texts are left to share batches with their neighbours. This much also shows the keys. */
const MIN_BYTES = 64 * 1024;
const LF = 10;
const BACKSLASH = 92;

/** The whole lines at the start of the range, up to `maxBytes`, unless they are not UTF-8. */
async function nextLines({ stream, offset, end }: TextRange, maxBytes: number): Promise<Buffer> {
  const bytes = await stream.peek(offset < end ? maxBytes : 0);
  const last = bytes.indexOf(LF, Math.min(end - 1 - offset, bytes.length));
  const lines = bytes.subarray(0, (last < 0 ? bytes.lastIndexOf(LF) : last) + 1);
  return isUtf8(lines) ? lines : lines.subarray(0, 0);
}

/** The keys of the lines before the first that is not flat, in the order in which they appear. */
function flatKeys(lines: Buffer, parse: RecordParser): string[] {
  const keys = new Set<string>();
  try {
    for (const line of lines.toString().split("\n")) {
      const cells = parse(line) ?? [];
      const names = cells.filter((_, i) => i % 2 === 0) as string[];
      const isNew = (name: string) => !keys.has(name);
      // A name that is not in the line was nested, trimmed or respelled.
      if (cells.some(Array.isArray) || names.some((name) => isNew(name) && !line.includes(JSON.stringify(name)))) break;
      for (const name of names) keys.add(name);
    }
  } catch (error) {
    if (!(error instanceof BadRecord)) throw error;
  }
  return [...keys];
}

class FlatReader {
  private readonly scanner: Scanner;
  private readonly columns: { name: string; source: CellSource }[];
  private isStarted = false;

  constructor(
    private readonly collector: Collector,
    private readonly keys: string[],
    partition: [string, string][],
  ) {
    const { texts, values } = collector.missing;
    const markers = [...texts].map((text) => Buffer.from(JSON.stringify(text).slice(1, -1)));
    this.scanner = new Scanner(markers, values);
    this.columns = [...keys.map((key, place): [string, CellSource] => [key, place]), ...partition].flatMap(
      ([key, source]) => collector.storedNames(key).map((name) => ({ name, source })),
    );
    this.scanner.shape(this.columns.length);
    const sources = this.columns.map(({ source }) => source);
    this.scanner.configureJson(this.jsonKeys(), sources);
  }

  private modeOf(name: string): "numbers" | "text" | "levels" {
    const type = this.collector.column(name).reading?.type ?? "number";
    return type === "number" ? "numbers" : type === "text" ? "text" : "levels";
  }

  private jsonKeys(): JsonKey[] {
    return this.keys.map((key) => {
      const areNumbers = this.collector.storedNames(key).map((name) => this.modeOf(name) === "numbers");
      return { key, takesFractions: !areNumbers.includes(false), takesText: !areNumbers.includes(true) };
    });
  }

  private raw(place: number): RawColumn {
    const { name, source } = this.columns[place];
    const { numbers, texts: scanned } = this.scanner.finish(place);
    const dictionary = scanned && { bytes: scanned.bytes, offsets: scanned.offsets };
    const texts = scanned &&
      dictionary && { kind: "levels" as const, codes: scanned.codes, absent: scanned.absent, dictionary };
    if (typeof source === "string") return { numbers, texts };
    // The point of a JSON number says nothing of how the table's strings write numbers.
    const plain = numbers && { ...numbers, marked: 0, ambiguous: 0 };
    if (!texts || (isAscii(texts.dictionary.bytes) && !asBuffer(texts.dictionary.bytes).includes(BACKSLASH)))
      return { numbers: plain, texts };
    const isText = this.modeOf(name) === "text";
    const unescaped = (written: string) => {
      const text: string = written.includes("\\") ? JSON.parse(`"${written}"`) : written;
      return isText ? text : this.collector.missing.texts.has(text.trim()) ? "" : text.trim();
    };
    return { numbers: plain, texts: respelledTexts(texts, unescaped) };
  }

  *flush(): Generator<StoredBatch> {
    const lines = this.isStarted ? this.scanner.rowLines() : [];
    this.isStarted = false;
    if (lines.length === 0) return;
    this.collector.source.rows += lines.length;
    yield batchOf(
      lines.length,
      this.columns.map(({ name }, place) => [name, this.collector.cells(name, this.raw(place), lines)]),
    );
  }

  /** Gives the number of bytes that it could read. */
  *read(lines: Buffer): Generator<StoredBatch, number> {
    const { scanner, collector } = this;
    scanner.open(0, collector.report.lines);
    scanner.feed(lines);
    for (let status = "ready"; status === "ready"; ) {
      if (!this.isStarted) scanner.start(this.columns.map(({ name }) => ({ mode: this.modeOf(name), decimal: "." })));
      this.isStarted = true;
      status = scanner.readJson();
      collector.report.lines = scanner.get("line");
      if (scanner.isFull) yield* this.flush();
    }
    return scanner.offset;
  }

  close(): void {
    this.scanner.release();
  }
}

/** Whether the kernel reads this column's values as `columnCells` would. */
function isPlainColumn(name: string, collector: Collector): boolean {
  const { readings, conventions } = collector.params;
  const reading = readings.get(name);
  const isNumber = (reading?.type ?? "number") === "number";
  if (isNumber && markOf({ reading }, conventions) !== ".") return false;
  return !reading?.isVector && collector.trainedLength(name) === 0 && !collector.literals(name);
}

/** Reads the flat lines at the start of the range, and gives the rest of it. `before` ends the batch under way. */
export async function* readFlatJson(
  whole: TextRange,
  parse: RecordParser,
  collector: Collector,
  before: () => Iterable<StoredBatch>,
): AsyncGenerator<StoredBatch, TextRange | undefined> {
  const start = whole.isAtRecord ? whole : await skipToLine(whole, [LF]);
  if (!start || (start.encoding ?? "utf-8") !== "utf-8") return start;
  const range = { ...start };
  if (range.end - range.offset < MIN_BYTES || (await range.stream.peek(MIN_BYTES)).length < MIN_BYTES) return range;
  const keys = flatKeys(await nextLines(range, MIN_BYTES), parse);
  const folders = range.partition.map(([key]) => key);
  const isPlain = [...keys, ...folders].every((name) => isPlainColumn(name, collector));
  if (keys.length === 0 || !isPlain || folders.some((key) => keys.includes(key))) return range;

  yield* before();
  const reader = new FlatReader(collector, keys, range.partition);
  try {
    for (let isKnown = true; isKnown; ) {
      const lines = await nextLines(range, FEED_BYTES);
      const read = yield* reader.read(lines);
      range.stream.skip(read);
      range.offset += read;
      isKnown = read > 0 && read === lines.length;
    }
    yield* reader.flush();
  } finally {
    reader.close();
  }
  return range;
}
