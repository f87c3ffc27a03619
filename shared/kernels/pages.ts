// Parquet pages to typed arrays. What these functions give is valid until the next call, but for a `numberTable`.
import { aligned } from "../base/aligned.ts";
import { type Allocate, arrayLike } from "../base/typed-arrays.ts";
import binary, { type Exports } from "./generated/pages.ts";
import { type Kernel, loadKernel } from "./loader.ts";
import { ARRAYS, type Narrowed } from "./narrow.ts";

const SPARE_BYTES = 64;
const CUT_SHORT = "a page has fewer values than its header states";

type Values = Narrowed["values"];
type Codes = Exclude<Values, Float64Array>;

/** A page after decompression. */
export interface PageBytes {
  rows: number;
  /** The runs of definition levels; empty if `maxLevel` is 0. */
  levels: Uint8Array;
  maxLevel: number;
  values: Uint8Array;
}

/** How plain values become doubles. */
export interface NumberLayout {
  decoder: "plainFloats" | "plainIntegers" | "plainBigEndian" | "plainJulianTimes";
  /** The bytes of a stored value. */
  size: number;
  /** An integer is cut to whole multiples of `ticks`. These have to lie in `range`, and are divided by `divisor`. */
  ticks: number;
  range: [number, number];
  divisor: number;
}

/** Row `r` holds the bytes between the offsets `codes[r]` and `codes[r] + 1`. A null has code 0, which is empty. */
export interface Strings {
  codes: Codes;
  dictionary: { bytes: Uint8Array; offsets: Uint32Array };
}

let kernel: Kernel<Exports> | undefined;
/** It lies at the start of the heap, and serves all pages of a column that are decoded in a row. */
let loadedTable: Values | undefined;

/** Areas of these sizes in the kernel's memory, one after another. */
function areas<Name extends string>(sizes: Record<Name, number>) {
  kernel ??= loadKernel(binary);
  loadedTable = undefined;
  const at = {} as Record<Name, number>;
  let end = kernel.heapStart;
  for (const name in sizes) {
    at[name] = end;
    end += aligned(sizes[name]) + SPARE_BYTES;
  }
  return { exports: kernel.exports, buffer: kernel.reserve(end), at };
}

function viewOf(buffer: ArrayBuffer, at: number, size: number, length: number): Values {
  return new ARRAYS[size as keyof typeof ARRAYS](buffer, at, length);
}

const bitWidth = (maxLevel: number) => 32 - Math.clz32(maxLevel);

/** One page in the kernel's memory. */
class PageDecoder {
  private readonly exports: Exports;
  private readonly buffer: ArrayBuffer;
  private readonly at: Record<"table" | "input" | "levels" | "dense" | "spread" | "output", number>;
  /** The rows that are not null. */
  private readonly count: number;

  constructor(
    private readonly page: PageBytes,
    table?: Values,
  ) {
    const { rows, levels, maxLevel, values } = page;
    const isLoaded = table === loadedTable;
    const { exports, buffer, at } = areas({
      table: table?.byteLength ?? 0,
      input: Math.max(levels.length, values.length),
      levels: rows,
      dense: 8 * rows,
      spread: 8 * rows,
      output: table ? table.BYTES_PER_ELEMENT * rows : values.length,
    });
    [this.exports, this.buffer, this.at] = [exports, buffer, at];
    if (table && !isLoaded) viewOf(buffer, at.table, table.BYTES_PER_ELEMENT, table.length).set(table);
    loadedTable = table;
    if (maxLevel > 0) this.unpackRuns(levels, bitWidth(maxLevel), rows, at.levels, 1);
    this.count = maxLevel > 0 ? exports.countEqual(at.levels, 1, rows, maxLevel) : rows;
  }

  /** Gives the end of the input. */
  private load(bytes: Uint8Array): number {
    new Uint8Array(this.buffer).set(bytes, this.at.input);
    return this.at.input + bytes.length;
  }

  private unpackRuns(bytes: Uint8Array, width: number, count: number, to: number, size: number): void {
    if (width > 8 * size || !this.exports.unpackRuns(this.at.input, this.load(bytes), width, count, to, size))
      throw new Error(CUT_SHORT);
  }

  /** Where the dense values lie, once each null has been given `absent`. */
  private withNulls(size: number, absent = 0): number {
    const [{ rows, maxLevel }, { dense, levels, spread }] = [this.page, this.at];
    if (this.count === rows) return dense;
    this.exports.spread(dense, size, levels, rows, maxLevel, absent, spread);
    return spread;
  }

  levels(): Uint8Array {
    return new Uint8Array(this.buffer, this.at.levels, this.page.rows);
  }

  numbers({ decoder, size, ticks, divisor, range }: NumberLayout): Float64Array | undefined {
    const { at, count, exports, page } = this;
    if (page.values.length < count * size) throw new Error(CUT_SHORT);
    this.load(page.values);
    exports.setScale(ticks, divisor, ...range);
    if (!exports[decoder](at.input, size, count, at.dense)) return undefined;
    return new Float64Array(this.buffer, this.withNulls(8), page.rows);
  }

  strings(): Strings {
    const { at, count, exports, page, buffer } = this;
    // The codes leave half of their area free, and the spare bytes hold the two offsets that are more.
    const offsets = new Uint32Array(buffer, at.dense + 4 * page.rows, count + 2);
    if (!exports.plainStrings(at.input, this.load(page.values), count, at.dense, offsets.byteOffset, at.output))
      throw new Error(CUT_SHORT);
    const bytes = new Uint8Array(buffer, at.output, offsets[count + 1]);
    return { codes: new Uint32Array(buffer, this.withNulls(4), page.rows), dictionary: { bytes, offsets } };
  }

  lookedUp(table: Values): Values {
    const { at, count, exports, page } = this;
    const [width = 0, size, entries] = [page.values[0], table.BYTES_PER_ELEMENT, table.length];
    const step = width <= 8 && entries <= 256 ? 1 : 4;
    this.unpackRuns(page.values.subarray(1), width, count, at.dense, step);
    if (count > 0 && exports.greatest(at.dense, step, count) >= entries - 1)
      throw new Error("a value is not in its dictionary");
    exports.lookUp(this.withNulls(step, entries - 1), step, page.rows, at.table, size, entries, at.output);
    return viewOf(this.buffer, at.output, size, page.rows);
  }
}

/** The page's levels, which may also be those of repetition. */
export function unpackedLevels(page: PageBytes): Uint8Array {
  return page.maxLevel > 0 ? new PageDecoder(page).levels() : new Uint8Array(page.rows);
}

/** A null is NaN. Nothing if a value lies outside the layout's range. */
export function plainNumbers(page: PageBytes, layout: NumberLayout): Float64Array | undefined {
  return new PageDecoder(page).numbers(layout);
}

/** A dictionary's numbers as a table for `lookedUp`, in memory from `allocate`. Nothing as for `plainNumbers`. */
export function numberTable(page: PageBytes, layout: NumberLayout, allocate?: Allocate): Float64Array | undefined {
  const entries = plainNumbers(page, layout);
  if (!entries) return undefined;
  const table = arrayLike(entries, entries.length + 1, allocate).fill(Number.NaN, -1);
  table.set(entries);
  return table;
}

/** Each row that is not null has an entry of its own. */
export function plainStrings(page: PageBytes): Strings {
  return new PageDecoder(page).strings();
}

/** For a page of indexes. `table` has a value for each entry of the dictionary, and then one for a null. */
export function lookedUp<Table extends Values>(page: PageBytes, table: Table): Table {
  return new PageDecoder(page, table).lookedUp(table) as Table;
}

/** How many codes consist of this byte alone. */
export function countEqual(codes: Codes, byte: number): number {
  const { exports, buffer, at } = areas({ codes: codes.byteLength });
  viewOf(buffer, at.codes, codes.BYTES_PER_ELEMENT, codes.length).set(codes);
  return exports.countEqual(at.codes, codes.BYTES_PER_ELEMENT, codes.length, byte);
}

/** How many codes are the largest of their width. */
export const countMissing = (codes: Codes): number => countEqual(codes, 255);

/** Up to 65,535 rows, with one entry for each different string, in order of appearance. `absent` rows have code 0. */
export function distinctStrings({ codes, dictionary }: Strings): Strings & { codes: Uint16Array; absent: number } {
  const rows = codes.length;
  // Only the entries between the least and the greatest code are copied.
  const start = areas({ codes: 4 * rows });
  new Uint32Array(start.buffer, start.at.codes, rows).set(codes);
  const first = start.exports.leastCode(start.at.codes, rows);
  const offsets = dictionary.offsets.subarray(first, start.exports.greatest(start.at.codes, 4, rows) + 2);
  const text = dictionary.bytes.subarray(offsets[0], offsets.at(-1));
  const slots = 2 ** (bitWidth(Math.min(rows, offsets.length)) + 1);
  const { exports, buffer, at } = areas({
    codes: 4 * rows,
    offsets: offsets.byteLength,
    text: text.length,
    known: 2 * offsets.length,
    slots: 2 * slots,
    newOffsets: 4 * rows,
    newText: text.length,
  });
  new Uint32Array(buffer, at.offsets, offsets.length).set(offsets);
  new Uint8Array(buffer).set(text, at.text);
  new Uint16Array(buffer, at.known, offsets.length).fill(0);
  exports.startDictionary(at.slots, slots, at.newOffsets, at.newText);
  const entries = exports.recode(at.codes, rows, first, at.offsets, at.text, at.known);
  const newOffsets = new Uint32Array(buffer, at.newOffsets, entries + 1);
  return {
    codes: new Uint16Array(buffer, at.codes, rows),
    dictionary: { bytes: new Uint8Array(buffer, at.newText, newOffsets[entries]), offsets: newOffsets },
    absent: exports.countEqual(at.codes, 2, rows, 0),
  };
}
