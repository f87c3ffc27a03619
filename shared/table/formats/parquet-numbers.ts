// Plain number columns, decoded straight into a Float64Array. hyparquet makes a JavaScript value of each cell, which
// is several times slower; it still reads all other columns, and any page that this gives up on.
import type { ColumnMetaData, SchemaElement } from "hyparquet";
import { parquetHeader } from "hyparquet/src/column.js";
import { decompressPage } from "hyparquet/src/datapage.js";
import { readRleBitPackedHybrid } from "hyparquet/src/encoding.js";
import type { Range } from "../files/sources.ts";
import { compressors } from "./parquet-codecs.ts";

const ARRAYS = { INT32: Int32Array, INT64: Int32Array, FLOAT: Float32Array, DOUBLE: Float64Array };
const ENCODINGS = ["PLAIN", "RLE", "BIT_PACKED", "PLAIN_DICTIONARY", "RLE_DICTIONARY"];

type Physical = keyof typeof ARRAYS;
type PageHeader = ReturnType<typeof parquetHeader>;

export function isPlainNumber(element: SchemaElement, { encodings }: ColumnMetaData): boolean {
  const { type = "", converted_type: converted = "INT_", logical_type: logical, repetition_type: repetition } = element;
  const isBare = converted.startsWith("INT_") && (!logical || (logical.type === "INTEGER" && logical.isSigned));
  return type in ARRAYS && isBare && repetition !== "REPEATED" && encodings.every((one) => ENCODINGS.includes(one));
}

function readerOf(bytes: Uint8Array, offset = 0) {
  return { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset };
}

/** Nothing if an integer is too long for a double. */
function plainValues(bytes: Uint8Array, type: Physical, count: number): Float64Array | undefined {
  const { buffer } = new Uint8Array(bytes);
  const stored = new ARRAYS[type](buffer, 0, type === "INT64" ? 2 * count : count);
  if (type !== "INT64") return stored instanceof Float64Array ? stored : new Float64Array(stored);
  const values = new Float64Array(buffer, 0, count);
  for (let i = 0; i < count; i++) {
    values[i] = stored[2 * i + 1] * 2 ** 32 + (stored[2 * i] >>> 0);
    if (Math.abs(values[i]) > Number.MAX_SAFE_INTEGER) return undefined;
  }
  return values;
}

function lookedUp(bytes: Uint8Array, dictionary: Float64Array, count: number): Float64Array {
  const indexes = new Int32Array(count);
  if (count > 0 && bytes[0] > 0) readRleBitPackedHybrid(readerOf(bytes, 1), bytes[0], indexes, bytes.length - 1);
  const values = new Float64Array(count);
  for (let i = 0; i < count; i++) {
    if (indexes[i] >>> 0 >= dictionary.length) throw new Error("a value is not in its dictionary");
    values[i] = dictionary[indexes[i]];
  }
  return values;
}

/** Fills `present` with 1 for each row that has a value, and gives the values' bytes. */
function openPage(
  packed: Uint8Array,
  header: PageHeader,
  column: ColumnMetaData,
  isOptional: boolean,
  present: Uint8Array,
): Uint8Array {
  const { data_page_header_v2: second, uncompressed_page_size: size } = header;
  const levelBytes = second?.definition_levels_byte_length ?? 0;
  const isPacked = second?.is_compressed !== false && size > levelBytes;
  const body = packed.subarray(levelBytes);
  const page = isPacked ? decompressPage(body, size - levelBytes, column.codec, compressors) : body;
  const levels = readerOf(second ? packed : page);
  if (isOptional) readRleBitPackedHybrid(levels, 1, present, second && levelBytes);
  else present.fill(1);
  return second ? page : page.subarray(levels.offset);
}

function spread(values: Float64Array, present: Uint8Array, into: Float64Array, first: number): void {
  for (let i = 0, next = 0; i < present.length && first + i < into.length; i++) {
    if (first + i >= 0) into[first + i] = present[i] === 1 ? values[next] : Number.NaN;
    next += present[i];
  }
}

/** Some rows of a column chunk, NaN where null; nothing if it takes the general reader. */
export function plainNumbers(
  bytes: Uint8Array,
  element: SchemaElement,
  column: ColumnMetaData,
  rows: Range,
): Float64Array | undefined {
  const type = element.type as Physical;
  const numbers = new Float64Array(rows.end - rows.start);
  const reader = readerOf(bytes);
  let dictionary: Float64Array | undefined = new Float64Array(0);
  for (let row = 0; row < rows.end; ) {
    if (reader.offset >= bytes.length || !dictionary) return undefined;
    const header = parquetHeader(reader);
    const packed = bytes.subarray(reader.offset, reader.offset + header.compressed_page_size);
    reader.offset += packed.length;
    if (header.dictionary_page_header) {
      const page = decompressPage(packed, header.uncompressed_page_size, column.codec, compressors);
      dictionary = plainValues(page, type, header.dictionary_page_header.num_values);
      continue;
    }
    const data = header.data_page_header ?? header.data_page_header_v2;
    const isOptional = element.repetition_type !== "REQUIRED";
    if (!data || (isOptional && header.data_page_header?.definition_level_encoding === "BIT_PACKED")) return undefined;
    row += data.num_values;
    if (row <= rows.start) continue;
    const present = new Uint8Array(data.num_values);
    const page = openPage(packed, header, column, isOptional, present);
    let count = 0;
    for (let i = 0; i < present.length; i++) count += present[i];
    const isIndexed = data.encoding.endsWith("_DICTIONARY");
    const values = isIndexed
      ? lookedUp(page, dictionary, count)
      : data.encoding === "PLAIN" && plainValues(page, type, count);
    if (!values) return undefined;
    spread(values, present, numbers, row - data.num_values - rows.start);
  }
  return numbers;
}
