// What is left to the library: rare types, lists of other than numbers, the ALP encoding, and variants. It reads whole files, so it is shown a small one.
import {
  type AsyncBuffer,
  type ColumnMetaData,
  type Compressors,
  type DecodedArray,
  type Encoding,
  type ParquetScanOptions,
  parquetScan,
  type SchemaElement,
  type SchemaTree,
} from "hyparquet";
import { decompressorFor } from "./parquet-codecs.ts";
import { encodeHeader } from "./parquet-header.ts";

const elementsOf = ({ element, children }: SchemaTree): SchemaElement[] => [element, ...children.flatMap(elementsOf)];

/** One top-level field of one row group. */
interface FieldChunks {
  schema: SchemaElement[];
  chunks: ColumnMetaData[];
  rows: number;
}

async function read(options: ParquetScanOptions, { schema, chunks, rows }: FieldChunks, start: number, end: number) {
  const columns = chunks.map((chunk) => ({ file_offset: 0n, meta_data: chunk }));
  const metadata = {
    version: 1,
    schema: [{ name: "root", num_children: 1 }, ...schema],
    num_rows: BigInt(rows),
    row_groups: [{ columns, total_byte_size: 0n, num_rows: BigInt(rows) }],
    metadata_length: 0,
  };
  const scan = await parquetScan({ ...options, metadata, useOffsetIndex: false });
  const values = await scan.readColumn({ column: schema[0].name, rowStart: start, rowEnd: end });
  if (values.length !== end - start) throw new Error("a page has fewer values than its header states");
  return values;
}

/** The `count` values in these bytes. With `asStored`, they are not converted to the element's logical type. */
export function decodedValues(
  element: SchemaElement,
  { encoding, values }: { encoding: Encoding; values: Uint8Array },
  count: number,
  asStored: boolean,
): Promise<DecodedArray> {
  const header = encodeHeader({
    isDictionary: false,
    bytes: values.length,
    storedBytes: values.length,
    values: count,
    encoding,
  });
  const page = new Uint8Array(Buffer.concat([header, values]));
  const { name, type = "BYTE_ARRAY", type_length } = element;
  const chunk: ColumnMetaData = {
    type,
    encodings: [encoding],
    path_in_schema: [name],
    codec: "UNCOMPRESSED",
    num_values: BigInt(count),
    total_uncompressed_size: BigInt(page.length),
    total_compressed_size: BigInt(page.length),
    data_page_offset: 0n,
  };
  const file = { byteLength: page.length, slice: (start: number, end?: number) => page.buffer.slice(start, end) };
  const required: SchemaElement = {
    ...(asStored ? { name, type, type_length } : element),
    repetition_type: "REQUIRED",
  };
  return read({ file, utf8: !asStored }, { schema: [required], chunks: [chunk], rows: count }, 0, count);
}

/** Some rows of a field that holds variants, inside the `structs` around it. Each call fetches its chunks anew. */
export async function variantRows(
  file: AsyncBuffer,
  { structs, node, chunks, rows }: { structs: SchemaTree[]; node: SchemaTree; chunks: ColumnMetaData[]; rows: number },
  start: number,
  end: number,
): Promise<unknown[]> {
  const schema = [...structs.map(({ element }) => ({ ...element, num_children: 1 })), ...elementsOf(node)];
  const compressors: Compressors = {};
  for (const { codec } of chunks) {
    const decompress = await decompressorFor(codec);
    compressors[codec] = (bytes, length) => new Uint8Array(length > 0 ? decompress(bytes, length) : []);
  }
  let values = Array.from<unknown>(await read({ file, compressors }, { schema, chunks, rows }, start, end));
  for (const key of node.path.slice(1)) values = values.map((value) => (value as Record<string, unknown>)?.[key]);
  return values;
}
