// Each task encodes its own row groups. Only the footer says where they lie, so parts can be joined end to end.
import { ByteWriter, ParquetWriter } from "hyparquet-writer";
import type { OutputBatch, OutputColumn, OutputFormat } from "./output.ts";
import { ChunkWriter, PHYSICAL_TYPES, type RowGroup } from "./parquet-pages.ts";

type SchemaElement = ParquetWriter["schema"][number];

const MAGIC = Buffer.from("PAR1");
const GROUP = { rows: 250_000, bytes: 32 * 2 ** 20 };

function fieldOf({ name, type }: OutputColumn): SchemaElement {
  const field = { name, type: PHYSICAL_TYPES[type] };
  if (type === "text") return { ...field, converted_type: "UTF8", repetition_type: "OPTIONAL" };
  return { ...field, repetition_type: "REQUIRED" };
}

function moved(group: RowGroup, bytes: number): RowGroup {
  const copy = structuredClone(group);
  for (const chunk of copy.columns) {
    chunk.file_offset += BigInt(bytes);
    if (!chunk.meta_data) continue;
    chunk.meta_data.data_page_offset += BigInt(bytes);
    if (chunk.meta_data.dictionary_page_offset) chunk.meta_data.dictionary_page_offset += BigInt(bytes);
  }
  return copy;
}

async function* rowGroups(columns: OutputColumn[], batches: AsyncIterable<OutputBatch>) {
  const empty = () => ({ rows: 0, chunks: columns.map((column) => new ChunkWriter(column)) });
  let group = empty();
  for await (const { rows, cells } of batches) {
    for (const [place, chunk] of group.chunks.entries()) chunk.add(cells[place]);
    group.rows += rows;
    if (group.rows < GROUP.rows && group.chunks.reduce((sum, { bytes }) => sum + bytes, 0) < GROUP.bytes) continue;
    yield group;
    group = empty();
  }
  if (group.rows > 0) yield group;
}

export const parquetFormat: OutputFormat<RowGroup> = {
  head: () => MAGIC,

  async *encode(columns, batches, index) {
    let at = MAGIC.length;
    for await (const { rows, chunks } of rowGroups(columns, batches)) {
      const group: RowGroup = { columns: [], num_rows: BigInt(rows), total_byte_size: 0n };
      for (const chunk of chunks) {
        const metadata = chunk.metadata(at);
        group.columns.push({ file_offset: BigInt(at), meta_data: metadata });
        group.total_byte_size += metadata.total_uncompressed_size;
        at += Number(metadata.total_compressed_size);
        yield* chunk.parts;
      }
      index.push(group);
    }
  },

  tail(columns, parts) {
    const writer = new ByteWriter();
    const schema = [{ name: "root", num_children: columns.length }, ...columns.map(fieldOf)];
    const file = new ParquetWriter({ writer, schema, statisticsTruncateLength: 64 });
    let before = 0;
    for (const { index, bytes } of parts) {
      for (const group of index) {
        file.row_groups.push(moved(group, before));
        file.num_rows += group.num_rows;
      }
      before += bytes;
    }
    file.finish();
    return writer.getBytes().subarray(MAGIC.length);
  },
};
