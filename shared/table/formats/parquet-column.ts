import type { DecodedArray } from "hyparquet";
import { assembleLists } from "hyparquet/src/assemble.js";
import { parquetHeader } from "hyparquet/src/column.js";
import { decompressPage, readDataPage, readDataPageV2 } from "hyparquet/src/datapage.js";
import { readPlain } from "hyparquet/src/plain.js";
import { getMaxDefinitionLevel } from "hyparquet/src/schema.js";
import type { ByteStream } from "../files/bytes.ts";
import { isPlainNumber, type Page, plainNumbers, plainValues, readerOf } from "./parquet-numbers.ts";
import { type Conversion, converted, type Decoder } from "./parquet-values.ts";

export type Values = unknown[] | Float64Array;

const USUAL_HEADER_BYTES = 1024;
const MAX_PAGE_BYTES = 2 ** 30;

async function readHeader(stream: ByteStream): Promise<Page["header"]> {
  // A header does not state its length, and the statistics in it may be long.
  for (let length = USUAL_HEADER_BYTES; ; length *= 16) {
    const reader = readerOf(await stream.peek(length));
    const isAll = reader.view.byteLength < length || length > MAX_PAGE_BYTES / 16;
    if (reader.view.byteLength === 0) throw new Error("a column has fewer values than its rows");
    try {
      const header = parquetHeader(reader);
      if (reader.offset >= length && !isAll) continue;
      stream.skip(reader.offset);
      return header;
    } catch (error) {
      if (isAll) throw error;
    }
  }
}

function valueCount({ header }: Page): number {
  return (header.data_page_header ?? header.data_page_header_v2 ?? header.dictionary_page_header)?.num_values ?? 0;
}

function joined(parts: Values[], rows: number): Values {
  if (parts.length === 1) return parts[0];
  let at = 0;
  if (parts.every((part) => part instanceof Float64Array)) {
    const numbers = new Float64Array(rows);
    for (const part of parts) {
      numbers.set(part, at);
      at += part.length;
    }
    return numbers;
  }
  const values = new Array<unknown>(rows);
  for (const part of parts) for (let i = 0; i < part.length; i++) values[at++] = part[i];
  return values;
}

/** Reads one column chunk from front to back, and holds only its dictionary and the current page. */
export class ColumnReader {
  private readonly isPlain: boolean;
  private dictionaryPage: Page | undefined;
  private dictionary: DecodedArray | undefined;
  private numberDictionary: Float64Array | undefined;
  /** The page in which the last read ended. */
  private current: { page: Page; taken: number; values?: Values } | undefined;
  /** Rows of a nested column that are assembled and not yet taken. The last may go on in the next page. */
  private readonly assembled: unknown[] = [];

  /** Between reads, a page with more than `maxHeldValues` is kept only as it is stored. */
  constructor(
    private readonly stream: ByteStream,
    private readonly decoder: Decoder,
    private readonly conversion: Conversion,
    private valuesLeft: number,
    private readonly maxHeldValues: number,
  ) {
    this.isPlain = isPlainNumber(decoder.element) && !conversion.ticksPerSecond;
  }

  private unpacked({ header, bytes }: Page): Uint8Array {
    return decompressPage(bytes, header.uncompressed_page_size, this.decoder.codec, this.decoder.compressors);
  }

  private async nextDataPage(): Promise<Page> {
    for (;;) {
      const header = await readHeader(this.stream);
      const { compressed_page_size: length, uncompressed_page_size: size } = header;
      if (!(length >= 0 && Math.max(length, size) <= MAX_PAGE_BYTES)) throw new Error("a page is larger than 1 GiB");
      const page = { header, bytes: await this.stream.peek(length) };
      if (page.bytes.length < length) throw new Error("a page runs past the end of its column");
      this.stream.skip(length);
      if (header.type === "DICTIONARY_PAGE") {
        if (valueCount(page) > 8 * size) throw new Error("a dictionary has more values than bytes for them");
        // A copy, which does not keep a whole window of the file in memory.
        this.dictionaryPage = { header, bytes: new Uint8Array(page.bytes) };
        if (this.isPlain) this.numberDictionary = plainValues(this.unpacked(page), this.decoder, valueCount(page));
      } else if (valueCount(page) > 0) {
        this.valuesLeft -= valueCount(page);
        if (this.valuesLeft < 0) throw new Error("a column has more values than its footer states");
        return page;
      }
    }
  }

  private lookedUp(indexes: DecodedArray): unknown[] {
    const { dictionaryPage: page, decoder } = this;
    if (page && !this.dictionary) {
      const { type, element } = decoder;
      const stored = readPlain(readerOf(this.unpacked(page)), type, valueCount(page), element.type_length);
      this.dictionary = converted(stored, decoder, this.conversion);
    }
    const dictionary = this.dictionary ?? [];
    const values = new Array<unknown>(indexes.length);
    for (let i = 0; i < values.length; i++) {
      if (!(indexes[i] < dictionary.length)) throw new Error("a value is not in its dictionary");
      values[i] = dictionary[indexes[i]];
    }
    return values;
  }

  /** A page's levels, and its values that are not null. */
  private decoded(page: Page) {
    const { header, bytes } = page;
    const { data_page_header: v1, data_page_header_v2: v2 } = header;
    const { dataPage, ...levels } = v1
      ? readDataPage(this.unpacked(page), v1, this.decoder)
      : readDataPageV2(bytes, header, this.decoder);
    const isIndexed = (v1 ?? v2)?.encoding.endsWith("_DICTIONARY");
    return {
      ...levels,
      values: isIndexed ? this.lookedUp(dataPage) : converted(dataPage, this.decoder, this.conversion),
    };
  }

  private rowsOf(page: Page): Values {
    const numbers = this.isPlain && plainNumbers(page, this.decoder, this.numberDictionary);
    if (numbers) return numbers;
    const { definitionLevels: levels, values } = this.decoded(page);
    const maxLevel = getMaxDefinitionLevel(this.decoder.schemaPath);
    const rows = new Array<unknown>(valueCount(page));
    for (let row = 0, next = 0; row < rows.length; row++)
      rows[row] = !levels?.length || levels[row] === maxLevel ? values[next++] : null;
    return rows;
  }

  /** The next rows of a column that has one value in each. */
  async flatRows(rows: number): Promise<Values> {
    const parts: Values[] = [];
    for (let lacking = rows; lacking > 0; ) {
      const { page, taken, values = this.rowsOf(page) } = this.current ?? { page: await this.nextDataPage(), taken: 0 };
      const end = Math.min(values.length, taken + lacking);
      parts.push(end - taken === values.length ? values : values.slice(taken, end));
      lacking -= end - taken;
      const held = values.length <= this.maxHeldValues ? values : undefined;
      this.current = end < values.length ? { page, taken: end, values: held } : undefined;
    }
    return joined(parts, rows);
  }

  /** The next rows of a part of a list, map or vector, each wrapped in arrays as `assembleNested` expects. */
  async nestedRows(rows: number): Promise<unknown[]> {
    const { assembled } = this;
    while (assembled.length < rows || (assembled.length === rows && this.valuesLeft > 0)) {
      const { definitionLevels, repetitionLevels, values } = this.decoded(await this.nextDataPage());
      const result = assembleLists(assembled, definitionLevels, repetitionLevels, values, this.decoder.schemaPath);
      if (result !== assembled) for (const value of result) assembled.push(value);
    }
    return assembled.splice(0, rows);
  }
}
