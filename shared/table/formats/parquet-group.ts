import type { SchemaTree } from "hyparquet";
import { assembleNested } from "hyparquet/src/assemble.js";
import { DEFAULT_PARSERS as parsers } from "hyparquet/src/convert.js";
import { getTreePath } from "hyparquet/src/schema.js";
import { quote } from "../../base/words.ts";
import { compressors } from "./parquet-codecs.ts";
import { ColumnReader } from "./parquet-column.ts";
import { chunkStreams } from "./parquet-fetch.ts";
import { extentOf, type Group, type ParquetFile } from "./parquet-file.ts";
import { type Allocate, type Rows, type Values, valuesOf } from "./parquet-rows.ts";
import { isNested, isSparkVector, primitivesOf } from "./parquet-schema.ts";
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

/** Reads some fields of a row group, each from its first row to its last. Fetching starts at once. */
export class GroupReader {
  private readonly columns = new Map<SchemaTree, ColumnReader>();

  constructor(
    private readonly file: ParquetFile,
    group: Group,
    fields: SchemaTree[],
  ) {
    const primitives = [...new Set(fields.flatMap(primitivesOf))];
    const chunks = primitives.map((node) => file.chunkOf(group, node));
    const fetch = (start: number, end: number) => file.access.slice(start, end).catch(file.blame.onRead);
    const streams = chunkStreams(fetch, chunks.map(extentOf));
    primitives.forEach((node, place) => {
      const { type, codec, num_values: values } = chunks[place];
      const { element, path } = node;
      const schemaPath = getTreePath(file.root, path);
      const decoder = { pathInSchema: path, type, element, schemaPath, codec, parsers, compressors };
      const [conversion, held] = [file.conversionOf(node), HELD_VALUES / primitives.length];
      this.columns.set(node, new ColumnReader(streams[place], decoder, conversion, Number(values), held));
    });
  }

  private column(node: SchemaTree): ColumnReader {
    return this.columns.get(node) as ColumnReader;
  }

  private async nested(node: SchemaTree, rows: number): Promise<unknown[]> {
    const parts = new Map<string, unknown[]>();
    for (const part of primitivesOf(node)) parts.set(part.path.join("."), await this.column(part).nestedRows(rows));
    // The structs around the field are assembled too, with the field as their only member.
    const structs = getTreePath(this.file.root, node.path).slice(1, -1);
    const top = structs.reduceRight((inner, struct) => ({ ...struct, children: [inner] }), node);
    assembleNested(parts, top, parsers);
    let values = parts.get(node.path[0]) as unknown[];
    for (const key of node.path.slice(1)) values = values.map((value) => (value as Record<string, unknown>)?.[key]);
    if (!isSparkVector(node)) return values;
    const label = `Column ${quote(node.path.join("."))} of ${this.file.label}`;
    return values.map((vector) => sparkVector(vector, label));
  }

  /** The field's next rows. Typed arrays come from `allocate`. */
  nextRows(node: SchemaTree, rows: number, allocate?: Allocate): Promise<Rows> {
    const reading = isNested(node) ? this.nested(node, rows) : this.column(node).flatRows(rows, allocate);
    return reading.catch(this.file.blame.onFailure);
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
