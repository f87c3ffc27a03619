import { ByteStream } from "../../files/bytes.ts";
import { Blame, guarded, TooDeep } from "../../files/damage.ts";
import type { Range } from "../../files/sources.ts";
import { MAX_COLUMNS, MAX_DEPTH } from "../../limits.ts";
import type { ColumnType } from "../../types.ts";
import type { RowGroup, TypedBytes, TypedColumn, TypedFile } from "../typed.ts";
import { type AvroBlock, AvroFile, SYNC_BYTES } from "./container.ts";
import { Cursor } from "./cursor.ts";
import { logicalValues } from "./logical.ts";
import type { AvroType } from "./schema.ts";

/** Blocks are often a few kilobytes, so records are gathered until they reach one of these. */
const GROUP = { rows: 2 ** 15, bytes: 4 * 2 ** 20 };

/** Reads one value into the row's place in the columns. */
type FieldReader = (cursor: Cursor, columns: unknown[][], row: number) => void;

function branchesOf(type: AvroType): AvroType[] {
  return (type.branches ?? [type]).filter(({ kind }) => kind !== "null");
}

function columnType({ kind, logicalType = "" }: AvroType): ColumnType {
  if (/^date$|timestamp/.test(logicalType)) return "date";
  if (kind === "boolean") return "boolean";
  return /^(null|int|long|float|double)$/.test(kind) || /^(decimal|duration)$/.test(logicalType)
    ? "number"
    : "category";
}

/** Adds the type's columns. A record gives one for each field, unless it lies within itself. */
function fieldReader(type: AvroType, path: string[], within: AvroType[], found: TypedColumn[]): FieldReader {
  if (path.length > MAX_DEPTH) throw new TooDeep();
  const branches = branchesOf(type);
  const [record] = branches;
  if (branches.length === 1 && record.fields && !within.includes(record) && found.length <= MAX_COLUMNS) {
    const fields = record.fields.map((field) =>
      fieldReader(field.type, [...path, field.name], [...within, record], found),
    );
    return (cursor, columns, row) => {
      if (type.branches && cursor.choice(type.branches) !== record) return;
      for (const read of fields) read(cursor, columns, row);
    };
  }
  const types = branches.map(columnType);
  const column = found.length;
  found.push({
    path: path.length > 0 ? path : ["value"],
    type: types[0] ?? "number",
    declaredText: types.length > 0 && types.every((one) => one === "category"),
  });
  return (cursor, columns, row) => {
    columns[column][row] = type.read(cursor, path.length);
  };
}

async function* rowGroups(
  blocks: AsyncIterable<AvroBlock>,
  read: FieldReader,
  width: number,
): AsyncGenerator<RowGroup> {
  const emptyColumns = () => Array.from({ length: width }, (): unknown[] => []);
  let [columns, rows, bytes] = [emptyColumns(), 0, 0];
  function take(): RowGroup {
    const full = columns;
    const group = { rows, values: (column: number, start: number, end: number) => full[column].slice(start, end) };
    for (const values of full) values.length = rows;
    [columns, rows, bytes] = [emptyColumns(), 0, 0];
    return group;
  }
  for await (const { records, cursor } of blocks) {
    for (let record = 0; record < records; record++) {
      const start = cursor.at;
      read(cursor, columns, rows++);
      bytes += cursor.at - start;
      if (rows >= GROUP.rows || bytes >= GROUP.bytes) yield take();
    }
  }
  yield take();
}

export async function openAvro(bytes: TypedBytes, label: string): Promise<TypedFile> {
  const blame = new Blame(label);
  const { onFailure } = blame;
  const top = new ByteStream(guarded(bytes.stream, blame.onRead));
  const file = await AvroFile.open(top, label, logicalValues).catch(onFailure);
  const first = file.header.bytes;
  const columns: TypedColumn[] = [];
  const read = blame.attempt(() => fieldReader(file.type, [], [], columns));

  /** A block begins where a marker ends, so the search starts a marker's length before the range. */
  async function* blocksIn({ start, end }: Range): AsyncGenerator<AvroBlock> {
    const access = blame.watching(await bytes.access());
    const from = Math.max(start, first) - SYNC_BYTES;
    const stream = new ByteStream(access.stream(from, access.size, end));
    yield* file.blocks(stream, await file.skipToBlock(stream, from, end), end);
    await stream.close();
  }

  async function rowsPerByte(): Promise<number> {
    const head = new Cursor(await top.peek(2 * SYNC_BYTES));
    return head.data.length === 0 ? 0 : Math.max(0, head.int() / (head.int() + head.at + SYNC_BYTES));
  }

  return {
    columns,
    rowsPerByte: () => rowsPerByte().catch(onFailure),
    async parts(chunkBytes) {
      const { size } = await bytes.access();
      const count = Math.max(1, Math.ceil((size - first) / chunkBytes));
      const edge = (index: number) => (index === 0 ? 0 : first + Math.floor(((size - first) * index) / count));
      return Array.from({ length: count }, (_, index) => ({ kind: "avro", start: edge(index), end: edge(index + 1) }));
    },
    groups: (part) =>
      guarded(rowGroups(part ? blocksIn(part) : file.blocks(top, first), read, columns.length), onFailure),
  };
}
