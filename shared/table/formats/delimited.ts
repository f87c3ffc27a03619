import { count } from "../../base/words.ts";
import { type CellSource, type ColumnMode, type Dialect, FEED_BYTES, Scanner } from "../../kernels/scanner.ts";
import type { StoredBatch } from "../blocks/write.ts";
import { ByteStream } from "../files/bytes.ts";
import { batchOf, type Collector, LineFault } from "../ingest/collector.ts";
import { TOO_LONG } from "../limits.ts";
import { markOf, type RawColumn } from "../typing/interpret.ts";
import { findFooter, leavesOutFooters, TAIL_BYTES, watchingTail } from "./footer.ts";
import { skipToLine, type TextRange } from "./lines.ts";
import { recoded, withoutMarkers } from "./recode.ts";
import type { DelimitedFormat } from "./text-format.ts";

const GUESSES = 200;
const BAD_QUOTE =
  "a quote opens a cell and is not closed. If quotes are plain characters in this file, set data.quotes to false.";
const STRAY_QUOTES =
  "quotes that are not closed in their cell were taken as text, so that each line is a row. data.quotes settles this for all rows.";
const LATE_ESCAPES =
  "some rows are sound only if backslashes escape what follows them, and were read so. data.escape settles this for all rows.";

/** The first line in `text` that sound records follow. The first of all may lie inside a quoted cell. */
function likelyStart(scanner: Scanner, text: Buffer, { quotes, escaping }: Dialect): number {
  if (!(quotes && text.includes(34)) && !(escaping && text.includes(escaping.character))) return 0;
  const lineEnd = /\r\n?|\n/g;
  const lines = text.toString("latin1");
  for (let guess = 0; guess < GUESSES; guess++) {
    if (scanner.looksLikeRecords(lineEnd.lastIndex)) return lineEnd.lastIndex;
    if (!lineEnd.test(lines) || lineEnd.lastIndex >= lines.length) break;
  }
  return 0;
}

/** Reads delimited text. Files with the same columns share batches. */
export class DelimitedReader {
  private readonly scanner: Scanner;
  private names: string[] = [];
  private encoding: string | undefined;
  private last: { layout: DelimitedFormat; folders: string } | undefined;
  private isStarted = false;

  constructor(private readonly collector: Collector) {
    const { texts, values } = collector.missing;
    this.scanner = new Scanner(
      [...texts].map((text) => Buffer.from(text)),
      values,
    );
  }

  private modeOf(name: string): ColumnMode {
    const column = this.collector.column(name);
    const type = column.reading?.type ?? "number";
    const decimal = markOf(column, this.collector.params.conventions);
    const keepsMarkers = type === "text" || this.collector.literals(name) !== undefined;
    return { mode: type === "number" ? "numbers" : keepsMarkers ? "text" : "levels", decimal };
  }

  private raw(place: number, lines: Uint32Array): RawColumn {
    const { numbers, texts } = this.scanner.finish(place);
    if (!texts) return { numbers };
    const { codes, bytes, offsets, absent } = texts;
    const levels = { kind: "levels" as const, codes, dictionary: { bytes, offsets }, absent };
    const decoded = recoded(levels, lines, this.encoding, this.collector);
    const literals = this.collector.literals(this.names[place]);
    return { numbers, texts: literals ? withoutMarkers(decoded, this.collector.missing, literals) : decoded };
  }

  *flush(): Generator<StoredBatch> {
    if (!this.isStarted) return;
    this.isStarted = false;
    const lines = this.scanner.rowLines();
    if (lines.length === 0) return;
    yield batchOf(
      lines.length,
      this.names.map((name, place) => [name, this.collector.cells(name, this.raw(place, lines), lines)]),
    );
  }

  private *configure({ encoding, partition }: TextRange, layout: DelimitedFormat): Generator<StoredBatch> {
    const folders = partition.length > 0 ? JSON.stringify(partition) : "";
    if (layout === this.last?.layout && folders === this.last.folders && encoding === this.encoding) return;
    const isFirst = this.last === undefined;
    this.last = { layout, folders };
    const { collector, scanner } = this;
    const constants = partition.filter(([key]) => !layout.names.includes(key));
    const own = layout.names.map((name, place): [string, CellSource] => [name, place]);
    const unwanted = new Set(collector.params.hints.unwanted);
    const stored = [...own.filter(([name]) => !unwanted.has(name)), ...constants].flatMap(([name, source]) =>
      collector.storedNames(name).map((storedName) => ({ name: storedName, source })),
    );
    const isSame = stored.length === this.names.length && stored.every(({ name }, place) => name === this.names[place]);
    if (isFirst || !isSame || encoding !== this.encoding) {
      yield* this.flush();
      [this.names, this.encoding] = [stored.map(({ name }) => name), encoding];
      scanner.shape(stored.length);
    }
    for (const [name] of [...own, ...constants]) {
      const [{ reading }] = collector.storedNames(name).map((storedName) => collector.column(storedName));
      if (unwanted.has(name) && layout.names.includes(name)) collector.leaveUnread(name, reading?.type ?? "number");
    }
    for (const name of layout.trailing) collector.column(name).trailing = true;
    if (layout.hasRowIndex) collector.column(layout.names[0]).rowIndex = true;
    scanner.configure(
      layout.dialect,
      stored.map(({ source }) => source),
    );
  }

  private wrongWidth({ dialect, headings }: DelimitedFormat): string {
    const cells = this.scanner.get("badWidth");
    const hint = cells > dialect.width ? " A cell that holds the delimiter needs quotes." : "";
    const whose = headings ? "the header has" : "the others have";
    return `the row has ${count(cells, "cell")}, but ${whose} ${dialect.width}.${hint}`;
  }

  /** The range without the text's footer. A stream shows its footer only on the way, and `end` is lowered then. */
  private withoutFooter(range: TextRange, layout: DelimitedFormat): TextRange {
    const { collector } = this;
    if (!leavesOutFooters(collector.params)) return range;
    const shortened = { ...range };
    function leaveOut(tail: Buffer, textEnd: number, isWhole: boolean) {
      const footer = findFooter(tail, isWhole, layout, range.encoding);
      if (!footer) return;
      shortened.end = Math.min(range.end, textEnd - footer.bytes);
      if (range.end < textEnd) return;
      collector.source.totals = footer.lines;
      collector.note(footer.note);
    }
    const { tail, stream, offset } = range;
    if (tail) leaveOut(tail.bytes, tail.end, tail.end - layout.skipBytes <= TAIL_BYTES);
    else if (range.end === Infinity) {
      const onTail = (bytes: Buffer, length: number) => leaveOut(bytes, offset + length, length <= TAIL_BYTES);
      shortened.stream = new ByteStream(watchingTail(stream, onTail));
    }
    return shortened;
  }

  async *read(given: TextRange, layout: DelimitedFormat): AsyncGenerator<StoredBatch> {
    const { collector, scanner } = this;
    const whole = this.withoutFooter(given, layout);
    const { source, report } = collector;
    const range = whole.isAtRecord ? whole : await skipToLine(whole, [10, 13]);
    if (!range) return;
    yield* this.configure(range, layout);
    scanner.open(range.offset, report.lines);
    if (!whole.isAtRecord) {
      const text = await range.stream.peek(FEED_BYTES / 2);
      range.stream.skip(text.length);
      scanner.feed(text);
      scanner.skip(likelyStart(scanner, text, layout.dialect));
    }
    source.begin = scanner.offset;
    for (let [status, isLast] = ["ready", false]; status !== "stopped"; ) {
      if (status === "needsText") {
        const text = await range.stream.take(FEED_BYTES);
        isLast = text.length === 0;
        scanner.feed(text);
      }
      if (!this.isStarted) scanner.start(this.names.map((name) => this.modeOf(name)));
      this.isStarted = true;
      const before = scanner.get("rows");
      status = scanner.read(range.end, isLast);
      source.rows += scanner.get("rows") - before;
      report.lines = scanner.get("line");
      if (status === "tooLong") throw new LineFault(scanner.get("badLine"), TOO_LONG);
      if (status === "badWidth" || status === "badQuote") {
        collector.badRow(
          scanner.get("badLine"),
          status === "badQuote" ? BAD_QUOTE : this.wrongWidth(layout),
          whole.isAtRecord,
        );
      }
      if (scanner.isFull) yield* this.flush();
    }
    source.next = scanner.offset;
    if (scanner.get("escapedRows") > 0) collector.note(LATE_ESCAPES);
    if (scanner.get("strayQuoteRows") > 0) collector.note(STRAY_QUOTES);
    const [emptyRows, paddedRows, repeatedHeaders] = (["emptyRows", "paddedRows", "repeatedHeaders"] as const).map(
      (word) => scanner.get(word),
    );
    if (emptyRows + paddedRows + repeatedHeaders > 0) source.oddities = { emptyRows, paddedRows, repeatedHeaders };
  }

  close(): void {
    this.scanner.release();
  }
}
