// Each task encodes its own row groups. Only the footer says where they lie, so parts can be joined end to end.
import { ByteWriter, ParquetWriter } from "hyparquet-writer";
import type { OutputBatch, OutputColumn, OutputFormat } from "./output.ts";

type RowGroup = ParquetWriter["row_groups"][number];
type SchemaElement = ParquetWriter["schema"][number];

const MAGIC = Buffer.from("PAR1");
const GROUP = { rows: 100_000, cells: 2_000_000, characters: 16_000_000 };
const TYPES: Record<OutputColumn["type"], Partial<SchemaElement>> = {
  text: { type: "BYTE_ARRAY", converted_type: "UTF8", repetition_type: "OPTIONAL" },
  number: { type: "DOUBLE", repetition_type: "REQUIRED" },
  integer: { type: "INT32", repetition_type: "REQUIRED" },
};

type Values = (string | number | null)[][];

function newFile(columns: OutputColumn[]) {
  const bytes = new ByteWriter();
  const fields = columns.map(({ name, type }) => ({ name, ...TYPES[type] }));
  const schema = [{ name: "root", num_children: fields.length }, ...fields];
  const file = new ParquetWriter({ writer: bytes, schema, statisticsTruncateLength: 64 });
  return { file, body: () => bytes.getBytes().subarray(MAGIC.length) };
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

async function* rowGroups(width: number, batches: AsyncIterable<OutputBatch>): AsyncGenerator<Values> {
  const empty = () => Array.from({ length: width }, () => []);
  let values: Values = empty();
  let characters = 0;
  for await (const { rows, cells } of batches) {
    cells.forEach((column, index) => {
      const isText = !(column instanceof Float64Array);
      for (let row = 0; row < rows; row++)
        values[index].push(isText ? column.texts[column.codes[row]] || null : column[row]);
      if (isText) for (const text of column.texts) characters += text.length;
    });
    if (values[0].length >= Math.min(GROUP.rows, GROUP.cells / width) || characters >= GROUP.characters) {
      yield values;
      [values, characters] = [empty(), 0];
    }
  }
  if (values[0].length > 0) yield values;
}

export const parquetFormat: OutputFormat<RowGroup> = {
  head: () => MAGIC,

  async *encode(columns, batches, index) {
    let written = 0;
    for await (const values of rowGroups(columns.length, batches)) {
      const { file, body } = newFile(columns);
      const columnData = columns.map(({ name }, column) => ({ name, data: values[column], offsetIndex: false }));
      await file.write({ columnData, rowGroupSize: values[0].length });
      index.push(moved(file.row_groups[0], written));
      written += body().length;
      yield body();
    }
  },

  tail(columns, parts) {
    const { file, body } = newFile(columns);
    let before = 0;
    for (const { index, bytes } of parts) {
      for (const group of index) {
        file.row_groups.push(moved(group, before));
        file.num_rows += group.num_rows;
      }
      before += bytes;
    }
    file.finish();
    return body();
  },
};
