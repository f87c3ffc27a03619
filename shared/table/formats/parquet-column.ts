import type { DecodedArray } from "hyparquet";
import { assembleLists } from "hyparquet/src/assemble.js";
import { readDataPage, readDataPageV2 } from "hyparquet/src/datapage.js";
import { readPlain } from "hyparquet/src/plain.js";
import { getMaxDefinitionLevel } from "hyparquet/src/schema.js";
import {
  dictionaryIndexes,
  dictionaryNumbers,
  type Numbers,
  type NumberType,
  plainNumbers,
} from "../../kernels/pages.ts";
import type { ByteStream } from "../files/bytes.ts";
import {
  decompressed,
  encodingOf,
  flatPageBytes,
  type Page,
  plainNumberType,
  readerOf,
  readPage,
  valueCount,
} from "./parquet-pages.ts";
import { type Allocate, copied, lengthOf, type Rows, RowsBuilder, rowsBetween } from "./parquet-rows.ts";
import { type Conversion, converted, type Decoder } from "./parquet-values.ts";

/** Reads one column chunk from front to back, and holds only its dictionary and the current page. */
export class ColumnReader {
  private readonly numberType: NumberType | undefined;
  private dictionaryPage: Page | undefined;
  private dictionary: DecodedArray | undefined;
  private numberDictionary: Numbers | undefined;
  /** The page in which the last read ended. */
  private current: { page: Page; taken: number; rest?: Rows } | undefined;
  /** Rows of a nested column that are assembled and not yet taken. The last may go on in the next page. */
  private readonly assembled: unknown[] = [];

  /** Between reads, the rest of a page is kept decoded only if it has at most `maxHeldValues`. */
  constructor(
    private readonly stream: ByteStream,
    private readonly decoder: Decoder,
    private readonly conversion: Conversion,
    private valuesLeft: number,
    private readonly maxHeldValues: number,
  ) {
    this.numberType = conversion.ticksPerSecond ? undefined : plainNumberType(decoder.element);
  }

  private setDictionary(page: Page): void {
    const { header, bytes } = page;
    const rows = valueCount(page);
    if (rows > 8 * header.uncompressed_page_size) throw new Error("a dictionary has more values than bytes for them");
    // A copy, which does not keep a whole window of the file in memory.
    this.dictionaryPage = { header, bytes: new Uint8Array(bytes) };
    if (!this.numberType) return;
    const values = decompressed(page, this.decoder);
    this.numberDictionary = plainNumbers(
      { rows, values, levels: values.subarray(0, 0), maxLevel: 0 },
      this.numberType,
    )?.slice();
  }

  private async nextDataPage(): Promise<Page> {
    for (;;) {
      const page = await readPage(this.stream);
      if (page.header.type === "DICTIONARY_PAGE") this.setDictionary(page);
      else if (valueCount(page) > 0) {
        this.valuesLeft -= valueCount(page);
        if (this.valuesLeft < 0) throw new Error("a column has more values than its footer states");
        return page;
      }
    }
  }

  private entries(): DecodedArray {
    const { dictionaryPage: page, decoder } = this;
    if (page && !this.dictionary) {
      const { type, element } = decoder;
      const stored = readPlain(readerOf(decompressed(page, decoder)), type, valueCount(page), element.type_length);
      this.dictionary = converted(stored, decoder, this.conversion);
    }
    return this.dictionary ?? [];
  }

  private lookedUp(indexes: DecodedArray): unknown[] {
    const entries = this.entries();
    const values = new Array<unknown>(indexes.length);
    for (let i = 0; i < values.length; i++) {
      if (!(indexes[i] < entries.length)) throw new Error("a value is not in its dictionary");
      values[i] = entries[indexes[i]];
    }
    return values;
  }

  /** A page's levels and its values that are not null, by the library, which knows every encoding. */
  private decoded(page: Page) {
    const { header, bytes } = page;
    const { dataPage, ...levels } = header.data_page_header
      ? readDataPage(decompressed(page, this.decoder), header.data_page_header, this.decoder)
      : readDataPageV2(bytes, header, this.decoder);
    const isIndexed = encodingOf(page).endsWith("_DICTIONARY");
    return {
      ...levels,
      values: isIndexed ? this.lookedUp(dataPage) : converted(dataPage, this.decoder, this.conversion),
    };
  }

  /** Plain numbers and any dictionary's indexes, by the kernel. They are valid until the next page is decoded. */
  private typedRows(page: Page): Rows | undefined {
    const { numberType, numberDictionary } = this;
    const isIndexed = encodingOf(page).endsWith("_DICTIONARY");
    const bytes = (isIndexed || (numberType && encodingOf(page) === "PLAIN")) && flatPageBytes(page, this.decoder);
    if (!bytes) return undefined;
    if (numberType && !isIndexed) return plainNumbers(bytes, numberType);
    if (numberDictionary) return dictionaryNumbers(bytes, numberDictionary);
    const entries = this.entries();
    return { entries, indexes: dictionaryIndexes(bytes, entries.length) };
  }

  private rowsOf(page: Page): Rows {
    const typed = this.typedRows(page);
    if (typed) return typed;
    const { definitionLevels: levels, values } = this.decoded(page);
    const maxLevel = getMaxDefinitionLevel(this.decoder.schemaPath);
    const rows = new Array<unknown>(valueCount(page));
    for (let row = 0, next = 0; row < rows.length; row++)
      rows[row] = !levels?.length || levels[row] === maxLevel ? values[next++] : null;
    return rows;
  }

  /** The next rows of a column that has one value in each. */
  async flatRows(count: number, allocate?: Allocate): Promise<Rows> {
    const builder = new RowsBuilder(count, allocate);
    while (builder.lacking > 0) {
      const { page, taken, rest: held } = this.current ?? { page: await this.nextDataPage(), taken: 0 };
      const rest = held ?? rowsBetween(this.rowsOf(page), taken, Infinity);
      const [used, left] = [rowsBetween(rest, 0, builder.lacking), rowsBetween(rest, builder.lacking, Infinity)];
      builder.add(used);
      const kept = held ? left : lengthOf(left) <= this.maxHeldValues ? copied(left) : undefined;
      this.current = lengthOf(left) > 0 ? { page, taken: taken + lengthOf(used), rest: kept } : undefined;
    }
    return builder.finish();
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
