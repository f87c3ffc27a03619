// Finds the pages of a column chunk, and the levels and values in each.
import type { SchemaElement } from "hyparquet";
import { parquetHeader } from "hyparquet/src/column.js";
import { decompressPage } from "hyparquet/src/datapage.js";
import { getMaxDefinitionLevel } from "hyparquet/src/schema.js";
import { isNumberType, type NumberType, type PageBytes } from "../../kernels/pages.ts";
import { asBuffer, type ByteStream } from "../files/bytes.ts";
import type { Decoder } from "./parquet-values.ts";

const USUAL_HEADER_BYTES = 1024;
const MAX_PAGE_BYTES = 2 ** 30;

export interface Page {
  header: ReturnType<typeof parquetHeader>;
  /** As stored, perhaps compressed. */
  bytes: Uint8Array;
}

/** The type of a column whose stored numbers are its values. */
export function plainNumberType(element: SchemaElement): NumberType | undefined {
  const { type = "", converted_type: converted = "INT_", logical_type: logical } = element;
  const isBare = converted.startsWith("INT_") && (!logical || (logical.type === "INTEGER" && logical.isSigned));
  return isBare && isNumberType(type) ? type : undefined;
}

export function readerOf(bytes: Uint8Array) {
  return { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset: 0 };
}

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

export async function readPage(stream: ByteStream): Promise<Page> {
  const header = await readHeader(stream);
  const { compressed_page_size: length, uncompressed_page_size: size } = header;
  if (!(length >= 0 && Math.max(length, size) <= MAX_PAGE_BYTES)) throw new Error("a page is larger than 1 GiB");
  const bytes = await stream.peek(length);
  if (bytes.length < length) throw new Error("a page runs past the end of its column");
  stream.skip(length);
  return { header, bytes };
}

export function valueCount({ header }: Page): number {
  return (header.data_page_header ?? header.data_page_header_v2 ?? header.dictionary_page_header)?.num_values ?? 0;
}

export function encodingOf({ header }: Page): string {
  return (header.data_page_header ?? header.data_page_header_v2)?.encoding ?? "";
}

/** Of a dictionary page, or a data page of version 1. */
export function decompressed({ header, bytes }: Page, { codec, compressors }: Decoder): Uint8Array {
  return decompressPage(bytes, header.uncompressed_page_size, codec, compressors);
}

/** A data page of a column outside any list. Nothing if its levels have the encoding of the first writers. */
export function flatPageBytes(page: Page, decoder: Decoder): PageBytes | undefined {
  const { data_page_header: v1, data_page_header_v2: v2, uncompressed_page_size: size } = page.header;
  const [rows, maxLevel] = [valueCount(page), getMaxDefinitionLevel(decoder.schemaPath)];
  if (v2) {
    const start = v2.repetition_levels_byte_length;
    const end = start + v2.definition_levels_byte_length;
    const stored = page.bytes.subarray(end);
    const isCompressed = v2.is_compressed !== false && size > end;
    const values = isCompressed ? decompressPage(stored, size - end, decoder.codec, decoder.compressors) : stored;
    return { rows, maxLevel, levels: page.bytes.subarray(start, end), values };
  }
  if (maxLevel > 0 && v1?.definition_level_encoding === "BIT_PACKED") return undefined;
  const bytes = decompressed(page, decoder);
  const end = maxLevel > 0 ? 4 + asBuffer(bytes).readUInt32LE(0) : 0;
  return { rows, maxLevel, levels: bytes.subarray(4, end), values: bytes.subarray(end) };
}
