import {
  type AsyncBuffer,
  type ColumnMetaData,
  type FileMetaData,
  parquetMetadataAsync,
  parquetRead,
  parquetSchema,
  type RowGroup,
  type SchemaElement,
  type SchemaTree,
} from "hyparquet";
import { Blame } from "../files/archives.ts";
import type { RandomAccess } from "../files/bytes.ts";
import type { Range } from "../files/sources.ts";
import type { ColumnType } from "../types.ts";
import { compressors } from "./parquet-codecs.ts";

import { isPlainNumber, plainNumbers } from "./parquet-numbers.ts";

export type Values = unknown[] | Float64Array;

/** A column of the table: a field of the file, perhaps inside structs. Lists and maps count as one value. */
export interface Leaf {
  path: string[];
  /** As far as the schema tells. */
  type: ColumnType;
  /** A wide decimal without a fraction, which is read as an integer so that no key is rounded. */
  isWideInteger: boolean;
  /** About what a cell takes in a batch. */
  cellBytes: number;
}

function typeOf({ element, children }: SchemaTree): ColumnType {
  const annotation = element.logical_type?.type ?? element.converted_type ?? "";
  if (/^(DATE|TIMESTAMP)/.test(annotation) || element.type === "INT96") return "date";
  if (element.type === "BOOLEAN") return "boolean";
  const isBytes = element.type?.endsWith("BYTE_ARRAY") && annotation !== "DECIMAL" && annotation !== "FLOAT16";
  return isBytes || children.length > 0 || element.repetition_type === "REPEATED" ? "category" : "number";
}

function leavesOf(node: SchemaTree): Leaf[] {
  const { element, children, path } = node;
  const isStruct =
    children.length > 0 && !element.converted_type && !element.logical_type && element.repetition_type !== "REPEATED";
  if (isStruct) return children.flatMap(leavesOf);
  const type = typeOf(node);
  const isWideInteger =
    element.converted_type === "DECIMAL" &&
    !element.scale &&
    (element.precision ?? 0) > 15 &&
    element.type !== "BYTE_ARRAY";
  if (isWideInteger) [element.converted_type, element.logical_type] = [undefined, undefined];
  const cellBytes = type === "number" && element.type?.startsWith("INT") ? 3 : 8;
  return [{ path, type, isWideInteger, cellBytes }];
}

function extentOf(column: ColumnMetaData): Range {
  const start = Number(column.dictionary_page_offset || column.data_page_offset);
  return { start, end: start + Number(column.total_compressed_size) };
}

/** The bytes of a row group's columns, or of those below these fields. */
export function extentsOf(group: RowGroup, fields?: Set<string>): Range[] {
  return group.columns.flatMap(({ meta_data: column }) => {
    if (!column || (fields && !fields.has(column.path_in_schema[0]))) return [];
    return [extentOf(column)];
  });
}

export function groupStart(group: RowGroup): number {
  return extentsOf(group)[0]?.start ?? 0;
}

export class ParquetFile {
  readonly leaves: Leaf[];
  readonly groups: RowGroup[];
  private readonly fields: Map<string, SchemaElement>;

  private constructor(
    private readonly metadata: FileMetaData,
    private readonly blame: Blame,
  ) {
    const { children } = parquetSchema(metadata);
    this.leaves = children.flatMap(leavesOf);
    this.fields = new Map(children.map(({ element }) => [element.name, element]));
    this.groups = metadata.row_groups.filter((group) => group.num_rows > 0);
  }

  static async open(access: RandomAccess, label: string): Promise<ParquetFile> {
    const blame = new Blame(label);
    const opening = parquetMetadataAsync(asyncBuffer(access, blame)).then(
      (metadata) => new ParquetFile(metadata, blame),
    );
    return opening.catch(blame.onFailure);
  }

  private async numbers(access: RandomAccess, group: RowGroup, field: string, rows: Range) {
    const element = this.fields.get(field);
    const column = group.columns.find(({ meta_data }) => meta_data?.path_in_schema[0] === field)?.meta_data;
    if (!element || !column || !isPlainNumber(element, column)) return undefined;
    const { start, end } = extentOf(column);
    return plainNumbers(await access.slice(start, end).catch(this.blame.onRead), element, column, rows);
  }

  /** The values of one top-level field in some rows of a group. */
  async values(access: RandomAccess, group: RowGroup, field: string, rows: Range): Promise<Values> {
    const numbers = await this.numbers(access, group, field, rows).catch(this.blame.onFailure);
    if (numbers) return numbers;
    const { start, end } = rows;
    const values = new Array<unknown>(end - start);
    await parquetRead({
      file: asyncBuffer(access, this.blame),
      metadata: { ...this.metadata, row_groups: [group], num_rows: group.num_rows },
      columns: [field],
      rowStart: start,
      rowEnd: end,
      compressors,
      onChunk({ columnData, rowStart, rowEnd }) {
        for (let row = Math.max(start, rowStart); row < Math.min(end, rowEnd); row++)
          values[row - start] = columnData[row - rowStart];
      },
    }).catch(this.blame.onFailure);
    return values;
  }
}

function asyncBuffer(access: RandomAccess, blame: Blame): AsyncBuffer {
  return {
    byteLength: access.size,
    slice: async (start, end = access.size) =>
      new Uint8Array(await access.slice(start, end).catch(blame.onRead)).buffer,
  };
}
