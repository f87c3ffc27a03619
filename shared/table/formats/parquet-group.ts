import type { SchemaTree } from "hyparquet";
import type { Allocate } from "../../base/typed-arrays.ts";
import { quote } from "../../base/words.ts";
import { ColumnReader } from "./parquet-column.ts";
import { chunkStreams } from "./parquet-fetch.ts";
import { extentOf, type Group, type ParquetFile } from "./parquet-file.ts";
import { Cursor, NestedReader } from "./parquet-nested.ts";
import { PageReader } from "./parquet-pages.ts";
import { type Rows, type Values, valuesOf } from "./parquet-rows.ts";
import { fieldsOf, holdsVariant, isNested, isSparkVector, primitivesOf } from "./parquet-schema.ts";
import { MAX_VECTOR_LENGTH, sparkVector } from "./parquet-values.ts";

/** Decoded values that all columns together may keep between reads. */
const HELD_VALUES = 2 ** 22;
const RECORDS_AT_ONCE = 2 ** 16;

/** About how many values a field has in a row. */
export function widthOf(file: ParquetFile, group: Group, node: SchemaTree): number {
  const stored = primitivesOf(node).reduce((sum, part) => sum + Number(file.chunkOf(group, part).num_values), 0);
  const width = Math.ceil(stored / group.rows);
  if (!isSparkVector(node)) return width;
  const { statistics } = file.chunkOf(group, primitivesOf(node)[1]);
  const isDense = Number(statistics?.null_count) === group.rows;
  const size = isDense ? 0 : Number(statistics?.max_value ?? statistics?.max ?? MAX_VECTOR_LENGTH);
  return size > MAX_VECTOR_LENGTH ? width : Math.max(width, size);
}

interface FieldReader {
  next(rows: number, allocate?: Allocate): Promise<Rows>;
}

function variantReader(file: ParquetFile, group: Group, node: SchemaTree): FieldReader {
  const structs = fieldsOf(file.root).filter((outer) => outer !== node && fieldsOf(outer).includes(node));
  const chunks = primitivesOf(node).map((primitive) => file.chunkOf(group, primitive));
  const slice = async (start: number, end = file.access.size) =>
    new Uint8Array(await file.access.slice(start, end).catch(file.blame.onRead)).buffer;
  let taken = 0;
  return {
    async next(rows) {
      const { variantRows } = await import("./parquet-library.ts");
      taken += rows;
      const field = { structs, node, chunks, rows: group.rows };
      return variantRows({ byteLength: file.access.size, slice }, field, taken - rows, taken);
    },
  };
}

/** Reads some fields of a row group, each from its first row to its last. Fetching starts at once. */
export class GroupReader {
  private readonly fields = new Map<SchemaTree, FieldReader>();

  /** What is fetched at once goes into memory from `allocate`. */
  constructor(
    private readonly file: ParquetFile,
    group: Group,
    fields: SchemaTree[],
    allocate?: Allocate,
  ) {
    const primitives = [...new Set(fields.filter((field) => !holdsVariant(field)).flatMap(primitivesOf))];
    const chunks = primitives.map((node) => file.chunkOf(group, node));
    const fetch = (start: number, end: number, into?: Allocate) =>
      file.access.slice(start, end, into).catch(file.blame.onRead);
    const streams = chunkStreams(fetch, chunks.map(extentOf), undefined, allocate);
    const pages = new Map(
      primitives.map((node, place) => [
        node,
        new PageReader(streams[place], chunks[place], { node, ...file.levelsOf(node) }),
      ]),
    );
    const pagesOf = (node: SchemaTree) => pages.get(node) as PageReader;
    const readerOf = (field: SchemaTree): FieldReader => {
      if (holdsVariant(field)) return variantReader(file, group, field);
      if (!isNested(field)) return new ColumnReader(pagesOf(field), file.conversionOf(field), HELD_VALUES / pages.size);
      const cursors = primitivesOf(field).map(
        (node) => [node, new Cursor(pagesOf(node), file.conversionOf(node))] as const,
      );
      return new NestedReader(field, new Map(cursors), (node) => file.levelsOf(node));
    };
    for (const field of fields) this.fields.set(field, readerOf(field));
  }

  /** The field's next rows. Typed arrays come from `allocate`. */
  async nextRows(node: SchemaTree, count: number, allocate?: Allocate): Promise<Rows> {
    try {
      const rows = await (this.fields.get(node) as FieldReader).next(count, allocate);
      if (!isSparkVector(node)) return rows;
      const label = `Column ${quote(node.path.join("."))} of ${this.file.label}`;
      return (rows as unknown[]).map((vector) => sparkVector(vector, label));
    } catch (error) {
      return this.file.blame.onFailure(error);
    }
  }

  async next(node: SchemaTree, rows: number): Promise<Values> {
    return valuesOf(await this.nextRows(node, rows));
  }
}

/** For each row of the file, the values of these fields. A null, or a field that the file lacks, is undefined. */
export async function* parquetRows(
  file: ParquetFile,
  fields: (SchemaTree | undefined)[],
  groups = file.groups,
): AsyncGenerator<unknown[][]> {
  const present = fields.filter((node) => node !== undefined);
  const orUndefined = (value: unknown) => (value === null || Number.isNaN(value) ? undefined : value);
  for (const group of groups) {
    const reader = new GroupReader(file, group, present);
    for (let start = 0; start < group.rows; start += RECORDS_AT_ONCE) {
      const length = Math.min(RECORDS_AT_ONCE, group.rows - start);
      const columns = await Promise.all(fields.map((node) => node && reader.next(node, length)));
      yield Array.from({ length }, (_, row) => columns.map((values) => orUndefined(values?.[row])));
    }
  }
}
