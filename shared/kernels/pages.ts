// Parquet pages to typed arrays. What these functions give is valid until the next call.
import { aligned } from "../base/aligned.ts";
import binary, { type Exports } from "./generated/pages.ts";
import { type Kernel, loadKernel } from "./loader.ts";

/** A null among integers. Among doubles it is NaN. */
export const NO_INTEGER = -(2 ** 31);
const SPARE_BYTES = 64;
const STORED_BYTES = { INT32: 4, INT64: 8, FLOAT: 4, DOUBLE: 8 };

export type Numbers = Int32Array | Float64Array;
export type NumberType = keyof typeof STORED_BYTES;

export const isNumberType = (type: string): type is NumberType => type in STORED_BYTES;

/** A page after decompression. */
export interface PageBytes {
  rows: number;
  /** The runs of definition levels; empty if `maxLevel` is 0. */
  levels: Uint8Array;
  maxLevel: number;
  values: Uint8Array;
}

let kernel: Kernel<Exports> | undefined;
/** It lies at the start of the heap, and serves all pages of a column that are decoded in a row. */
let loadedDictionary: Numbers | undefined;

/** One page in the kernel's memory. */
class PageDecoder {
  private readonly exports: Exports;
  private readonly buffer: ArrayBuffer;
  private readonly at: Record<"dictionary" | "input" | "levels" | "indexes" | "dense" | "rows", number>;
  /** The rows that are not null. */
  private readonly count: number;

  constructor(
    private readonly page: PageBytes,
    dictionary?: Numbers,
  ) {
    kernel ??= loadKernel(binary);
    const { rows, levels, maxLevel, values } = page;
    let end = kernel.heapStart;
    const place = (bytes: number) => {
      end += aligned(bytes) + SPARE_BYTES;
      return end - aligned(bytes) - SPARE_BYTES;
    };
    this.at = {
      dictionary: place(dictionary?.byteLength ?? 0),
      input: place(Math.max(levels.length, values.length)),
      levels: place(4 * rows),
      indexes: place(4 * rows),
      dense: place(8 * rows),
      rows: place(8 * rows),
    };
    [this.exports, this.buffer] = [kernel.exports, kernel.reserve(end)];
    if (dictionary && dictionary !== loadedDictionary)
      this.view(this.at.dictionary, dictionary.BYTES_PER_ELEMENT, dictionary.length).set(dictionary);
    loadedDictionary = dictionary;
    if (maxLevel > 0) this.unpackRuns(levels, 32 - Math.clz32(maxLevel), rows, this.at.levels);
    this.count = maxLevel > 0 ? this.exports.countEqual(this.at.levels, rows, maxLevel) : rows;
  }

  private view(at: number, size: number, length: number): Numbers {
    return size === 4 ? new Int32Array(this.buffer, at, length) : new Float64Array(this.buffer, at, length);
  }

  private unpackRuns(bytes: Uint8Array, width: number, count: number, to: number): void {
    const { input } = this.at;
    new Uint8Array(this.buffer).set(bytes, input);
    if (!(width <= 32 && this.exports.unpackRuns(input, input + bytes.length, width, count, to)))
      throw new Error("a page has fewer values than its header states");
  }

  private withNulls(from: number, size: number): Numbers {
    const { rows, maxLevel } = this.page;
    if (this.count === rows) return this.view(from, size, rows);
    this.exports.spread(from, size, this.at.levels, rows, maxLevel, this.at.rows);
    return this.view(this.at.rows, size, rows);
  }

  plain(type: NumberType): Numbers | undefined {
    const [{ input, dense }, { count, exports }, stored] = [this.at, this, STORED_BYTES[type]];
    if (this.page.values.length < count * stored) throw new Error("a page has fewer values than its header states");
    new Uint8Array(this.buffer).set(this.page.values, input);
    const isFloat = type === "FLOAT" || type === "DOUBLE";
    if (isFloat) exports.plainFloats(input, stored, count, dense);
    const size = isFloat ? 8 : exports.plainIntegers(input, stored, count, dense);
    return size === 0 ? undefined : this.withNulls(dense, size);
  }

  /** The rows' entries of the dictionary, or without one their indexes. */
  indexed(entries: number, dictionary?: Numbers): Numbers {
    const [{ indexes, dense }, { count, exports }, { values }] = [this.at, this, this.page];
    this.unpackRuns(values.subarray(1), values[0] ?? 0, count, indexes);
    if (!exports.areBelow(indexes, count, entries)) throw new Error("a value is not in its dictionary");
    if (!dictionary) return this.withNulls(indexes, 4);
    exports.lookUp(indexes, count, this.at.dictionary, dictionary.BYTES_PER_ELEMENT, dense);
    return this.withNulls(dense, dictionary.BYTES_PER_ELEMENT);
  }
}

/** Nothing if an integer is too long for a double. */
export function plainNumbers(page: PageBytes, type: NumberType): Numbers | undefined {
  return new PageDecoder(page).plain(type);
}

export function dictionaryNumbers(page: PageBytes, dictionary: Numbers): Numbers {
  return new PageDecoder(page, dictionary).indexed(dictionary.length, dictionary);
}

/** Each row's index in a dictionary of this many entries. */
export function dictionaryIndexes(page: PageBytes, entries: number): Int32Array {
  return new PageDecoder(page).indexed(entries) as Int32Array;
}
