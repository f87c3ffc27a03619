import binary from "./generated/scanner.ts";
import { type Kernel, loadKernel } from "./loader.ts";
import type { NarrowExports } from "./narrow.ts";

function numbered<const Name extends string>(...names: Name[]): Record<Name, number> {
  return Object.fromEntries(names.map((name, place) => [name, place])) as Record<Name, number>;
}

// These mirror the enums in assembly/lib/scanner.
// biome-ignore format: a list, not a column
export const WORD = numbered(
  "delimiter", "quote", "width", "minWidth", "keepsEmptyRows", "header", "headerLength", "position", "line", "rows",
  "capacity", "columns", "columnCount", "index", "indexRows", "rowLines", "arena", "arenaUsed", "markers",
  "markerCount", "markerLengths", "markerValues", "markerValueCount", "powers", "output", "badLine", "badWidth",
  "emptyRows", "paddedRows", "repeatedHeaders", "escapedRows", "strayQuoteRows", "scratch", "escape", "escapes",
  "copies", "skipsDirectives", "strayQuoteLines", "keys",
);
// biome-ignore format: a list, not a column
export const FIELD = numbered(
  "source", "before", "end", "mode", "mark", "values", "codes", "entries", "slots", "form", "entryCount", "marked",
  "ambiguous", "hasDictionary", "isPadded", "scale",
);
export const COLUMN_WORDS = 16;
export const MODE = numbered("numbers", "levels", "text");
export const ESCAPES = numbered("nowhere", "inQuotes", "everywhere", "ifNeeded");
export const STATUSES = ["ready", "needsText", "stopped", "badWidth", "badQuote", "tooLong"] as const;
export const ROW_BYTES = 8 * 2 ** 20;

interface Exports extends NarrowExports {
  stateAddress(): number;
  readTile(end: number, stop: number, isLast: boolean): number;
  readJsonTile(end: number): number;
  looksLikeRecords(start: number, end: number): number;
  narrowColumn(column: number): void;
  codeKeys(column: number, rows: number): void;
  gatherLevels(column: number): number;
  keyOf(start: number, length: number): bigint;
}

/** Growing is slow, so the first step is enough for most tables. */
const USUAL_BYTES = 2 ** 28;
const MAX_POWER = 64;
const POWERS_BYTES = (2 * MAX_POWER + 1) * 16;

/** For each power of ten, its first 64 bits and the power of two that scales them. */
function powersOfTen(): BigInt64Array {
  const table = new BigInt64Array(POWERS_BYTES / 8);
  for (let exponent = -MAX_POWER; exponent <= MAX_POWER; exponent++) {
    const ten = 10n ** BigInt(Math.abs(exponent));
    const scaled = exponent < 0 ? (1n << 320n) / ten : ten << 320n;
    const surplus = BigInt(scaled.toString(2).length - 64);
    table.set([scaled >> surplus, surplus - 320n], (exponent + MAX_POWER) * 2);
  }
  return table;
}

// Pages that were touched before are cheaper than fresh ones, so a thread keeps its last instance.
let idle: Kernel<Exports> | undefined;

/** An instance of the scanner kernel, with a simple allocator. Pages cost nothing until they are used. */
export class ScannerMemory {
  readonly exports: Exports;
  bytes = Buffer.alloc(0);
  words = new Int32Array(0);
  state = new Int32Array(0);
  /** The first free byte. Setting it back frees what came after. */
  top: number;
  private readonly kernel: Kernel<Exports>;

  constructor() {
    const isNew = idle === undefined;
    this.kernel = idle ?? loadKernel(binary);
    idle = undefined;
    this.exports = this.kernel.exports;
    this.top = this.kernel.heapStart;
    const powers = this.allocate(POWERS_BYTES);
    if (isNew) new BigInt64Array(this.bytes.buffer, powers).set(powersOfTen());
    this.state.fill(0);
    this.state[WORD.powers] = powers;
  }

  /** Leaves room before and after, which the kernel's wide loads and stores reach into. It may replace the views. */
  allocate(bytes: number): number {
    const start = this.top + 64;
    this.top = start + Math.ceil(bytes / 64) * 64 + 64;
    if (this.top > this.bytes.length) {
      const buffer = this.kernel.reserve(Math.max(this.top, USUAL_BYTES));
      this.bytes = Buffer.from(buffer);
      this.words = new Int32Array(buffer);
      this.state = new Int32Array(buffer, this.exports.stateAddress(), 40);
    }
    return start;
  }

  /** Copies bytes in, with a line feed after them. */
  place(content: Uint8Array): number {
    const start = this.allocate(content.length + 1);
    this.bytes.set(content, start);
    this.bytes[start + content.length] = 10;
    return start;
  }

  set(words: Partial<Record<keyof typeof WORD, number>>): void {
    for (const [name, value] of Object.entries(words)) this.state[WORD[name as keyof typeof WORD]] = value;
  }

  release(): void {
    idle = this.kernel;
  }
}
