import { lastNarrowed, type Narrowed } from "./narrow.ts";
import { COLUMN_WORDS, ESCAPES, FIELD, MODE, ROW_BYTES, ScannerMemory, STATUSES, WORD } from "./scanner-memory.ts";

/** The most text that one `feed` takes: with its index, it stays in the processor's cache. */
export const FEED_BYTES = 128 * 1024;
const INDEX_BYTES = 256 * 1024;
const BATCH_CELLS = 2 ** 22;
const BATCH_ROWS = 2 ** 15;
const BATCH_TEXT_BYTES = 8 * 2 ** 20;
/** A batch may pass its limit by one tile, and hold each cell twice. */
const ARENA_BYTES = BATCH_TEXT_BYTES + 3 * ROW_BYTES;
const LF = 10;

export interface Escaping {
  character: string;
  /** With "ifNeeded", only in a record that is malformed without escapes and sound with them. */
  where: Exclude<keyof typeof ESCAPES, "nowhere">;
}

export interface Dialect {
  /** One ASCII character; a space for runs of spaces, or a line feed for none. */
  delimiter: string;
  quotes: boolean;
  escaping?: Escaping;
  width: number;
  /** Rows may lack the cells after these. */
  minWidth: number;
  keepsEmptyRows: boolean;
  /** A line that equals this is no row. */
  header: Uint8Array;
  /** Lines that start with # are no rows, as in a web server's log. */
  skipsDirectives?: boolean;
  /** If set, quotes are text where they leave a record malformed, or join this many lines that are each a whole row. */
  strayQuoteLines?: number;
}

/** A column's cell is the one at this place in each record, or this text in all. */
export type CellSource = number | string;

/** A key of flat JSON objects, and the values that its columns take besides integers and nulls. */
export interface JsonKey {
  key: string;
  takesFractions: boolean;
  takesText: boolean;
}

export interface ColumnMode {
  mode: keyof typeof MODE;
  decimal: string;
}

export interface ScannedColumn {
  /** In "numbers" mode: the plain numbers, and how many of them had a mark that is surely or perhaps decimal. */
  numbers?: Narrowed & { marked: number; ambiguous: number };
  /** All other cells that are not missing. `absent` counts the rows with code 0. */
  texts?: { codes: Uint8Array | Uint16Array; bytes: Uint8Array; offsets: Uint32Array; absent: number };
}

/** The rows in a batch of this many columns. */
export function batchRows(columns: number): number {
  return Math.min(BATCH_ROWS, 2 ** Math.floor(Math.log2(BATCH_CELLS / Math.max(columns, 1))));
}

/** Delimited text to columns. After `shape` and `configure`: `open` each file, `start` each batch, `feed` and `read`. */
export class Scanner {
  private readonly memory = new ScannerMemory();
  private readonly text: number;
  private readonly output: number;
  private readonly afterFixed: number;
  private afterColumns = 0;
  /** Entries and slots for the columns whose dictionaries are built in one go. They stay in the cache between those. */
  private sharedTable: number[] = [];
  private end = 0;
  private escaping: Escaping | undefined;
  /** The offset in the file of the byte at `text`. */
  private origin = 0;

  /** Cells are missing if they are spelled like a marker, or in a number column if they equal one of the values. */
  constructor(markers: readonly Uint8Array[], values: readonly number[]) {
    const { memory } = this;
    this.text = memory.allocate(ROW_BYTES + 3 * FEED_BYTES);
    this.output = memory.allocate(ARENA_BYTES + 16 * BATCH_CELLS);
    const table = memory.allocate(markers.length * 16);
    markers.forEach((marker, i) => {
      const start = memory.place(marker);
      memory.bytes.writeBigInt64LE(memory.exports.keyOf(start, marker.length), table + i * 16);
      memory.words.set([marker.length, start], table / 4 + i * 4 + 2);
    });
    memory.set({
      markers: table,
      markerCount: markers.length,
      markerLengths: markers.reduce((lengths, { length }) => lengths | (1 << length), 0),
      markerValues: memory.place(new Uint8Array(Float64Array.from(values).buffer)),
      markerValueCount: values.length,
      // Quoting every cell at most doubles a record.
      copies: memory.allocate(2 * (ROW_BYTES + 4 * FEED_BYTES)),
      arena: memory.allocate(ARENA_BYTES),
      rowLines: memory.allocate(BATCH_ROWS * 4),
      scratch: memory.allocate(BATCH_ROWS * 8),
    });
    this.afterFixed = memory.top;
  }

  get(word: keyof typeof WORD): number {
    return this.memory.state[WORD[word]] >>> 0;
  }

  /** The offset in the file of the next record. */
  get offset(): number {
    return this.origin + this.get("position") - this.text;
  }

  get isFull(): boolean {
    return this.get("rows") === this.get("capacity") || this.get("arenaUsed") > BATCH_TEXT_BYTES;
  }

  private column(place: number): number {
    return this.get("columns") / 4 + place * COLUMN_WORDS;
  }

  /** Makes room for batches of this many columns. */
  shape(columnCount: number): void {
    const { memory } = this;
    const capacity = batchRows(columnCount);
    memory.top = this.afterFixed;
    memory.set({ capacity, columnCount, rows: 0, columns: memory.allocate(columnCount * COLUMN_WORDS * 4) });
    // Like arrays lie together, so that those which a table has no use for touch no page.
    for (const [field, bytes] of [
      [FIELD.values, 8],
      [FIELD.codes, 2],
      [FIELD.entries, 16],
      [FIELD.slots, 4],
    ]) {
      for (let place = 0; place < columnCount; place++) {
        const start = memory.allocate(capacity * bytes);
        memory.words[this.column(place) + field] = start;
      }
    }
    this.sharedTable = [memory.allocate(capacity * 16), memory.allocate(capacity * 4)];
    this.afterColumns = memory.top;
  }

  /** Says how the coming texts are cut, and where each column's cells come from. */
  configure(dialect: Dialect, sources: readonly CellSource[]): void {
    const { memory } = this;
    const { width, minWidth, header } = dialect;
    const indexRows = Math.max(16, Math.floor(INDEX_BYTES / 4 / (width + 1)));
    memory.top = this.afterColumns;
    this.escaping = dialect.escaping;
    memory.set({
      width,
      minWidth,
      indexRows,
      delimiter: dialect.delimiter.charCodeAt(0),
      quote: dialect.quotes ? 34 : LF,
      escape: dialect.escaping?.character.charCodeAt(0) ?? 0,
      skipsDirectives: Number(dialect.skipsDirectives ?? false),
      strayQuoteLines: dialect.strayQuoteLines ?? 0,
      keepsEmptyRows: Number(dialect.keepsEmptyRows),
      index: memory.allocate((indexRows + 4) * (width + 1) * 4 + 512),
      header: memory.place(header),
      headerLength: header.length,
    });
    sources.forEach((source, place) => {
      const column = this.column(place);
      memory.words[column + FIELD.source] = typeof source === "number" ? source : -1;
      if (typeof source === "number") return;
      const start = memory.place(Buffer.from(source));
      memory.words.set([start - 1, start + Buffer.byteLength(source)], column + FIELD.before);
    });
  }

  /** As `configure`, for lines of flat JSON objects. A source is the place of a key. */
  configureJson(keys: readonly JsonKey[], sources: readonly CellSource[]): void {
    const { memory } = this;
    const width = 2 * keys.length;
    this.configure(
      { delimiter: ",", quotes: true, width, minWidth: width, keepsEmptyRows: true, header: new Uint8Array(0) },
      sources.map((source) => (typeof source === "number" ? 2 * source : source)),
    );
    const entries = keys.flatMap(({ key, takesFractions, takesText }) => {
      const text = Buffer.from(JSON.stringify(key));
      return [memory.place(text), text.length, Number(takesFractions) + 2 * Number(takesText)];
    });
    memory.set({ keys: memory.place(new Uint8Array(Int32Array.from(entries).buffer)) });
  }

  /** Begins a text at this offset of its file. Its rows join the batch under way. */
  open(offset: number, line: number): void {
    const { memory } = this;
    memory.state[WORD.line] = line;
    memory.state[WORD.position] = this.text;
    memory.state.fill(0, WORD.emptyRows, WORD.strayQuoteRows + 1);
    [this.origin, this.end] = [offset, this.text];
    memory.bytes[this.text - 1] = LF;
  }

  /** Begins a batch, which ends the life of the last one's arrays. */
  start(modes: readonly ColumnMode[]): void {
    const { words } = this.memory;
    this.memory.set({ rows: 0, arenaUsed: 0, output: this.output });
    modes.forEach(({ mode, decimal }, place) => {
      const column = this.column(place);
      words[column + FIELD.mode] = MODE[mode];
      words[column + FIELD.mark] = decimal.charCodeAt(0);
      words.fill(0, column + FIELD.form, column + COLUMN_WORDS);
    });
  }

  /** Adds text after what is still unread. */
  feed(more: Uint8Array): void {
    const { bytes } = this.memory;
    const position = Math.min(this.get("position"), this.end);
    bytes.copyWithin(this.text, position, this.end);
    this.origin += position - this.text;
    this.end -= position - this.text;
    bytes.set(more, this.end);
    this.end += more.length;
    bytes[this.end] = LF;
    this.memory.state[WORD.position] = this.text;
    // One native search spares text without escapes a check in every row.
    const hasEscapes = this.escaping && bytes.subarray(this.text, this.end).includes(this.get("escape"));
    this.memory.state[WORD.escapes] = ESCAPES[hasEscapes && this.escaping ? this.escaping.where : "nowhere"];
  }

  /** Whether sound records follow if one begins this many bytes into the unread text. */
  looksLikeRecords(skipped: number): boolean {
    return this.memory.exports.looksLikeRecords(this.get("position") + skipped, this.end) !== 0;
  }

  skip(bytes: number): void {
    this.memory.state[WORD.position] += bytes;
  }

  /** Adds some rows that begin before the offset `stop`. After a bad record it has moved past that. */
  read(stop: number, isLast: boolean): (typeof STATUSES)[number] {
    const place = Math.max(0, Math.min(this.text + stop - this.origin, this.end + 2));
    return STATUSES[this.memory.exports.readTile(this.end, place, isLast)];
  }

  /** Adds some rows from whole lines of JSON. It is "stopped" before a line that is no flat object of known keys. */
  readJson(): (typeof STATUSES)[number] {
    return STATUSES[this.memory.exports.readJsonTile(this.end)];
  }

  /** The line on which each row of the batch began. */
  rowLines(): Uint32Array {
    return new Uint32Array(this.memory.bytes.buffer, this.get("rowLines"), this.get("rows"));
  }

  /** Ends the batch for one column. */
  finish(place: number): ScannedColumn {
    const { words, exports, bytes } = this.memory;
    const [column, rows] = [this.column(place), this.get("rows")];
    if (words[column + FIELD.mode] === MODE.numbers) {
      const values = words[column + FIELD.values];
      exports.narrowColumn(column * 4);
      const [marked, ambiguous] = [words[column + FIELD.marked], words[column + FIELD.ambiguous]];
      const numbers = Object.assign(lastNarrowed(exports, bytes.buffer, values, rows), { marked, ambiguous });
      return { numbers, texts: words[column + FIELD.entryCount] > 0 ? this.texts(column, rows) : undefined };
    }
    return { texts: this.texts(column, rows) };
  }

  private texts(column: number, rows: number): ScannedColumn["texts"] {
    const { words, exports, bytes } = this.memory;
    const ownTable = words.slice(column + FIELD.entries, column + FIELD.slots + 1);
    if (words[column + FIELD.mode] !== MODE.numbers && !words[column + FIELD.hasDictionary]) {
      words.set(this.sharedTable, column + FIELD.entries);
      exports.codeKeys(column * 4, rows);
    }
    const entries = words[column + FIELD.entryCount];
    const output = this.get("output");
    const absent = entries > 0 ? exports.gatherLevels(column * 4) : rows;
    words.set(ownTable, column + FIELD.entries);
    if (entries === 0) return undefined;
    const offsets = new Uint32Array(bytes.buffer, output, entries + 2);
    const codes = new (entries < 256 ? Uint8Array : Uint16Array)(bytes.buffer, words[column + FIELD.codes], rows);
    return {
      codes,
      bytes: new Uint8Array(bytes.buffer, output + offsets.byteLength, offsets[entries + 1]),
      offsets,
      absent,
    };
  }

  release(): void {
    this.memory.release();
  }
}
