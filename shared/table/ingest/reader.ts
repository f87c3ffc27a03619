import { prefetch } from "../../base/concurrency.ts";
import { InputError } from "../../base/errors.ts";
import type { Store } from "../../store/store.ts";
import type { StoredBatch } from "../blocks/write.ts";
import { asBuffer, ByteStream, fileBytes, HEAD_BYTES, inStore, type RandomAccess, readRange } from "../files/bytes.ts";
import { type DataFile, partitionOf } from "../files/find.ts";
import { isBareText, labelOf, type Range, type Source, sourcesOf, zipSources } from "../files/sources.ts";
import { DelimitedReader } from "../formats/delimited.ts";
import { readFlatJson } from "../formats/flat-json.ts";
import { TAIL_BYTES } from "../formats/footer.ts";
import { elementsOf, jsonParser, objectsIn } from "../formats/json.ts";
import { libsvmParser } from "../formats/libsvm.ts";
import { linesOf, type TextRange } from "../formats/lines.ts";
import { checkOverlap } from "../formats/naming.ts";
import { type RecordParser, RecordReader } from "../formats/records.ts";
import { isPartOf, sniff } from "../formats/sniff.ts";
import { BINARY_FORMATS, isBinaryFormat, type TextFormat } from "../formats/text-format.ts";
import { readTyped } from "../formats/typed.ts";
import { openTyped } from "../formats/typed-formats.ts";
import type { Collector } from "./collector.ts";
import type { Piece, TextPart, TypedPart } from "./types.ts";

/** Files up to this size are fetched whole, many at a time. */
const SMALL_FILE_BYTES = 2 * 2 ** 20;
const FILES_AHEAD = 24;
const EVERYTHING: Range = { start: 0, end: Infinity };

export function partitionIn(file: DataFile, member = ""): [string, string][] {
  if (member === "" && file.partition.length < 2) return file.partition;
  return [...new Map([...file.partition, ...partitionOf(member)])];
}

/** Turns a chunk's pieces into batches, whatever their formats. */
export class ChunkReader {
  private delimited: DelimitedReader | undefined;
  /** The reader that holds rows of an unfinished batch. */
  private current: DelimitedReader | RecordReader | undefined;
  private readonly json: RecordReader;
  private readonly libsvm: RecordReader;
  private readonly parseJson: RecordParser;

  constructor(private readonly collector: Collector) {
    this.parseJson = jsonParser(collector.params);
    this.json = new RecordReader(collector, false, objectsIn);
    this.libsvm = new RecordReader(collector, true);
  }

  *switchTo(reader?: DelimitedReader | RecordReader): Generator<StoredBatch> {
    if (this.current && this.current !== reader) yield* this.current.flush();
    this.current = reader;
  }

  /** JSON files may differ in their keys, but one among files of another format has to share some. */
  private jsonRows(): RecordParser {
    const { source, params } = this.collector;
    if (params.reference?.format.startsWith("json")) return this.parseJson;
    return (text) => {
      const cells = this.parseJson(text);
      if (cells && source.rows === 0)
        checkOverlap(cells.filter((_, i) => i % 2 === 0) as string[], labelOf(source), params.reference);
      return cells;
    };
  }

  private checkFormat(format: string): void {
    const { source, params } = this.collector;
    const { reference, reading } = params;
    if (isBinaryFormat(format) && (reading.format ?? format) !== format) {
      throw new InputError(
        `data.format is ${reading.format}, but ${labelOf(source)} is ${BINARY_FORMATS[format]}. Leave data.format out.`,
      );
    }
    if (reference && (format === "libsvm") !== (reference.format === "libsvm")) {
      throw new InputError(
        `Only one of ${reference.label} and ${labelOf(source)} is LIBSVM. Narrow data.path, or set data.format.`,
      );
    }
  }

  async *text(range: TextRange, layout: TextFormat): AsyncGenerator<StoredBatch> {
    const { collector } = this;
    const { source, report, params } = collector;
    source.format ??= layout.format;
    this.checkFormat(source.format);
    if (!source.continues) {
      report.lines += layout.skipLines;
      source.notes = layout.notes;
    }
    if (layout.format === "csv") {
      source.names = layout.names;
      checkOverlap(layout.names, labelOf(source), params.reference);
      this.delimited ??= new DelimitedReader(collector);
      yield* this.switchTo(this.delimited);
      yield* this.delimited.read(range, layout);
      return;
    }
    const [reader, parse] =
      layout.format === "libsvm"
        ? [this.libsvm, await libsvmParser(collector, range.stream)]
        : [this.json, this.jsonRows()];
    const mayBeFlat = layout.format === "jsonl" && layout.lineEnd === 10 && params.reference?.format === "jsonl";
    const rest = mayBeFlat ? yield* readFlatJson(range, parse, collector, () => this.switchTo()) : range;
    if (!rest) return;
    const records =
      layout.format === "json" ? elementsOf(rest, layout, collector) : linesOf(rest, layout.lineEnd, collector);
    yield* this.switchTo(reader);
    yield* reader.read(records, parse, range.partition);
  }

  private async *source(
    store: Store,
    source: Source,
    file: DataFile,
    range = EVERYTHING,
    part?: TypedPart,
  ): AsyncGenerator<StoredBatch> {
    const { collector } = this;
    const report = collector.begin(source, range.start > 0);
    const partition = partitionIn(file, source.member);
    if (source.kind === "skipped") report.notes = [`this is ${source.what}, and was passed over.`];
    else if (source.kind === "parquet") {
      this.checkFormat("parquet");
      report.format = "parquet";
      yield* this.switchTo();
      const { readParquet } = await import("../formats/parquet.ts");
      yield* readParquet(source.access, range, partition, collector, { store, file });
    } else if (source.kind !== "text") {
      this.checkFormat(source.kind);
      report.format = source.kind;
      yield* this.switchTo();
      yield* readTyped(
        await openTyped(source.kind, source, labelOf(source)),
        part && { ...range, ...part },
        partition,
        collector,
      );
    } else {
      if (source.sheet) report.format = "xlsx";
      const layout = await sniff(
        source,
        partition.map(([key]) => key),
        collector.params,
      );
      if (!layout) return;
      const { stream, encoding } = source;
      stream.skip(layout.skipBytes);
      yield* this.text(
        { stream, encoding, partition, offset: layout.skipBytes, end: Infinity, isAtRecord: true },
        layout,
      );
      for (const note of source.sheet?.notes ?? []) collector.note(note);
    }
  }

  private async *textPart(
    store: Store,
    { file, start, end }: Piece,
    { layout, encoding, begin }: TextPart,
  ): AsyncGenerator<StoredBatch> {
    const offset = begin ?? start - 1;
    const stream = new ByteStream(
      fileBytes(
        store,
        file,
        { start: offset, end: file.size },
        { start: offset, end: end + HEAD_BYTES },
        layout.format === "csv",
      ),
    );
    const tailStart = Math.max(layout.skipBytes, file.size - TAIL_BYTES);
    const seesTail = layout.format === "csv" && end > tailStart;
    const tail = seesTail
      ? { bytes: asBuffer(await readRange(store, file, tailStart, file.size)), end: file.size }
      : undefined;
    this.collector.begin(file, start > layout.skipBytes);
    yield* this.text(
      { stream, encoding, partition: partitionIn(file), offset, end, tail, isAtRecord: begin !== undefined },
      layout,
    );
    await stream.close();
  }

  private async *piece(
    store: Store,
    piece: Piece,
    content?: Uint8Array,
    access?: RandomAccess,
  ): AsyncGenerator<StoredBatch> {
    const { file, part } = piece;
    const { reading } = this.collector.params;
    if (part?.kind === "text") yield* this.textPart(store, piece, part);
    else if (access || part?.kind === "parquet") {
      yield* this.source(
        store,
        { address: file.address, kind: "parquet", isPacked: false, access: access ?? inStore(store, file, 0) },
        file,
        piece,
      );
    } else if (part?.kind === "zip") {
      for await (const source of zipSources(store, file, piece, reading)) yield* this.source(store, source, file);
    } else {
      for await (const source of sourcesOf(store, file, reading, content))
        yield* this.source(store, source, file, part && piece, part);
    }
  }

  /** For a small file that is plainly one more part of the table, this skips the steps that cost more than its bytes. */
  private barePart(file: DataFile, content: Buffer): AsyncGenerator<StoredBatch> | undefined {
    const { reading, reference } = this.collector.params;
    const layout = reference?.layout;
    if (!layout || !isPartOf(content, layout) || !isBareText(content, file.address, reading)) return undefined;
    this.collector.begin(file);
    const [offset, partition] = [layout.skipBytes, partitionIn(file)];
    const stream = new ByteStream([content.subarray(offset)]);
    return this.text({ stream, partition, offset, end: Infinity, isAtRecord: true }, layout);
  }

  async *read(store: Store, pieces: Piece[]): AsyncGenerator<StoredBatch> {
    const { params } = this.collector;
    const skipsColumns = params.reference?.format === "parquet" && (params.hints.wanted ?? params.hints.unwanted);
    const fetch = async (piece: Piece) => {
      if (skipsColumns && !piece.part) {
        const access = await (await import("../formats/parquet.ts")).fetchAhead(store, piece.file, params);
        if (access) return { piece, access };
      }
      const isSmall = !piece.part && piece.file.size <= SMALL_FILE_BYTES;
      return { piece, content: isSmall ? await readRange(store, piece.file, 0, piece.file.size) : undefined };
    };
    for await (const { piece, content, access } of prefetch(pieces, FILES_AHEAD, fetch)) {
      yield* (content && this.barePart(piece.file, asBuffer(content))) ?? this.piece(store, piece, content, access);
    }
    yield* this.switchTo();
  }

  close(): void {
    this.delimited?.close();
  }
}
