// Pages of plain numbers, decoded straight into a Float64Array. hyparquet makes a JavaScript value of each cell, which
// is several times slower; it still reads all other columns, and any page that this gives up on.
import type { SchemaElement } from "hyparquet";
import type { parquetHeader } from "hyparquet/src/column.js";
import { decompressPage } from "hyparquet/src/datapage.js";
import { readRleBitPackedHybrid } from "hyparquet/src/encoding.js";
import { getMaxDefinitionLevel } from "hyparquet/src/schema.js";
import type { Decoder } from "./parquet-values.ts";

const ARRAYS = { INT32: Int32Array, INT64: Int32Array, FLOAT: Float32Array, DOUBLE: Float64Array };

type Physical = keyof typeof ARRAYS;

export interface Page {
  header: ReturnType<typeof parquetHeader>;
  /** As stored, perhaps compressed. */
  bytes: Uint8Array;
}

export function isPlainNumber(element: SchemaElement): boolean {
  const { type = "", converted_type: converted = "INT_", logical_type: logical } = element;
  return (
    type in ARRAYS && converted.startsWith("INT_") && (!logical || (logical.type === "INTEGER" && logical.isSigned))
  );
}

export function readerOf(bytes: Uint8Array, offset = 0) {
  return { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset };
}

/** Nothing if an integer is too long for a double. */
export function plainValues(bytes: Uint8Array, { type }: Decoder, count: number): Float64Array | undefined {
  const { buffer } = new Uint8Array(bytes);
  const stored = new ARRAYS[type as Physical](buffer, 0, type === "INT64" ? 2 * count : count);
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

/** Fills in each row's definition level, and gives the values' bytes. */
function openPage({ header, bytes }: Page, decoder: Decoder, maxLevel: number, levels: Uint8Array): Uint8Array {
  const { data_page_header_v2: v2, uncompressed_page_size: size } = header;
  const levelBytes = v2?.definition_levels_byte_length ?? 0;
  const isCompressed = v2?.is_compressed !== false && size > levelBytes;
  const body = bytes.subarray(levelBytes);
  const page = isCompressed ? decompressPage(body, size - levelBytes, decoder.codec, decoder.compressors) : body;
  const reader = readerOf(v2 ? bytes : page);
  if (maxLevel > 0) readRleBitPackedHybrid(reader, 32 - Math.clz32(maxLevel), levels, v2 && levelBytes);
  return v2 ? page : page.subarray(reader.offset);
}

/** The rows of a page, NaN where null; nothing if it takes the general reader. */
export function plainNumbers(page: Page, decoder: Decoder, dictionary?: Float64Array): Float64Array | undefined {
  const { data_page_header: v1, data_page_header_v2: v2 } = page.header;
  const { encoding = "", num_values: rows = 0 } = v1 ?? v2 ?? {};
  const maxLevel = getMaxDefinitionLevel(decoder.schemaPath);
  const indexed = encoding.endsWith("_DICTIONARY") ? dictionary : undefined;
  if (!indexed && encoding !== "PLAIN") return undefined;
  if (maxLevel > 0 && v1?.definition_level_encoding === "BIT_PACKED") return undefined;
  const levels = new Uint8Array(rows);
  const bytes = openPage(page, decoder, maxLevel, levels);
  let count = 0;
  for (let row = 0; row < rows; row++) if (levels[row] === maxLevel) count++;
  const values = indexed ? lookedUp(bytes, indexed, count) : plainValues(bytes, decoder, count);
  if (!values || count === rows) return values;
  const numbers = new Float64Array(rows);
  for (let row = 0, next = 0; row < rows; row++) numbers[row] = levels[row] === maxLevel ? values[next++] : Number.NaN;
  return numbers;
}
