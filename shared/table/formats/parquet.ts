import type { SchemaTree } from "hyparquet";
import { BufferLease } from "../../base/buffer-pool.ts";
import { prefetch } from "../../base/concurrency.ts";
import { InputError } from "../../base/errors.ts";
import type { Store } from "../../store/store.ts";
import type { StoredBatch } from "../blocks/write.ts";
import { dictionaryOf } from "../cells.ts";
import { inStore, type RandomAccess } from "../files/bytes.ts";
import type { DataFile } from "../files/find.ts";
import { labelOf, type Range } from "../files/sources.ts";
import type { Collector } from "../ingest/collector.ts";
import type { DeletedRows } from "../lake/deletes.ts";
import { matchingColumns } from "../names.ts";
import { checkOverlap } from "./naming.ts";
import { totalBytes } from "./parquet-fetch.ts";
import { type Field, fieldsIn } from "./parquet-fields.ts";
import { extentOf, type Group, ParquetFile } from "./parquet-file.ts";
import { GroupReader, widthOf } from "./parquet-group.ts";
import { picked, type Rows, type Values, valuesOf } from "./parquet-rows.ts";
import { Slab } from "./parquet-slab.ts";
import type { SniffContext } from "./text-format.ts";

/** A row group that would take more than this is decoded in several slabs, to bound memory. */
const SLAB_BYTES = 96 * 2 ** 20;
const SLAB_ROWS = 2 ** 19;
/** An element of a list is held as a JavaScript value, and then as a cell. */
const ELEMENT_BYTES = 32;
/** Row groups below this size are fetched ahead, since each takes less time than its request. */
const SMALL_GROUP_BYTES = 8 * 2 ** 20;
const SMALL_GROUPS_AHEAD = 3;
/** What pandas and Hudi add to each row for their own use. */
const ROW_LABEL = /^(__index_level_\d+__|_hoodie_(commit_time|commit_seqno|record_key|partition_path|file_name))$/;
const SMALL_FILE_BYTES = 2 * 2 ** 20;

/** The fields that the job reads. The element `v[3]`, or a glob such as `v[*]`, asks for the list `v`. */
export function usedFields<Named extends { name: string }>(fields: Named[], { hints }: SniffContext): Named[] {
  const { wanted, unwanted = [], verbatim = [] } = hints;
  const patterns = wanted && [...wanted, ...verbatim].flatMap((name) => [name, name.replace(/\[[\d*?]*\]?$/, "")]);
  const chosen = new Set(patterns?.flatMap((pattern) => matchingColumns(fields, pattern)) ?? fields);
  const left = new Set(unwanted);
  return fields.filter((field) => chosen.has(field) && !left.has(field.name));
}

/** Tells the collector of all fields, and gives those to read. */
function chooseFields(fields: Field[], collector: Collector): Field[] {
  const chosen = new Set(usedFields(fields, collector.params));
  for (const field of fields) {
    const [column] = collector.storedNames(field.name).map((name) => collector.column(name));
    if (ROW_LABEL.test(field.name)) column.rowIndex = true;
    if (!chosen.has(field)) collector.leaveUnread(field.name, field.type);
  }
  return [...chosen];
}

function slabShape(file: ParquetFile, group: Group, fields: Field[]): { rows: number; width: number } {
  let [width, rowBytes] = [0, 1];
  for (const { node, type } of fields) {
    const own = node ? widthOf(file, group, node) : 1;
    const cellBytes = type === "number" && node?.element.type?.startsWith("INT") ? 3 : 8;
    width += own;
    rowBytes += own > 1 ? own * ELEMENT_BYTES : cellBytes;
  }
  return { rows: Math.min(SLAB_ROWS, Math.ceil(SLAB_BYTES / rowBytes)), width };
}

function repeated(value: unknown, rows: number): Rows {
  if (typeof value !== "string") return new Array(rows).fill(value);
  return { kind: "strings", codes: new Uint8Array(rows).fill(1), dictionary: dictionaryOf(["", value]) };
}

function consecutive(first: number, length: number): Uint32Array {
  const numbers = new Uint32Array(length);
  for (let i = 0; i < length; i++) numbers[i] = first + i;
  return numbers;
}

/** The lines of the rows that are not deleted, and their places if some are. */
function liveRows(rows: number, firstLine: number, isDeleted?: (row: number) => boolean) {
  const all = consecutive(firstLine, rows);
  const lines = isDeleted ? all.filter((_, row) => !isDeleted(row)) : all;
  return { lines, places: lines.length < rows ? lines.map((line) => line - firstLine) : undefined };
}

interface Reading {
  collector: Collector;
  file: ParquetFile;
  fields: Field[];
  folders: [string, string][];
  deleted?: DeletedRows;
}

/** `firstLine` is that of the group's first row. */
async function* readGroup(reading: Reading, group: Group, reader: GroupReader, firstLine: number) {
  const { collector, file, fields, folders, deleted } = reading;
  const shape = slabShape(file, group, fields);
  for (let start = 0; start < group.rows; start += shape.rows) {
    const rows = Math.min(shape.rows, group.rows - start);
    const keys = new Map<SchemaTree, Rows>();
    for (const node of deleted?.keyFields ?? []) keys.set(node, await reader.nextRows(node, rows));
    const keyValues = new Map<SchemaTree, Values>([...keys].map(([node, own]) => [node, valuesOf(own)]));
    const { lines, places } = liveRows(rows, firstLine + start, deleted?.test(group.firstRow + start, keyValues));
    const slab = new Slab(collector, lines, shape.width);
    for (const { name, type, node, constant } of fields) {
      const lease = new BufferLease();
      const all = node && (keys.get(node) ?? (await reader.nextRows(node, rows, lease.allocate)));
      if (all) slab.add(name, places ? picked(all, places) : all, type);
      else slab.add(name, repeated(constant, lines.length), type);
      lease.release();
    }
    for (const [key, value] of folders) slab.add(key, repeated(value, lines.length));
    yield* slab.finish();
  }
}

/** The file's columns, for the first look at an input. */
export async function lookAtParquet(access: RandomAccess, label: string, file: DataFile, context: SniffContext) {
  const parquet = await ParquetFile.open(access, label, { legacy: context.hints.trained?.legacy });
  const declared = new Map(fieldsIn(parquet, context, file.lake).map(({ name, type }) => [name, type]));
  return { declared, rows: parquet.rows };
}

/** The offsets at which its row groups begin. */
export async function groupStarts(access: RandomAccess, label: string): Promise<number[]> {
  return (await ParquetFile.open(access, label)).groups.map(({ start }) => start);
}

/** Starts the reads that `readParquet` will make: the footer and, of a small file, the columns. Nothing for another format. */
export async function fetchAhead(
  store: Store,
  file: DataFile,
  context: SniffContext,
): Promise<RandomAccess | undefined> {
  const direct = inStore(store, file, 0);
  const fetched = new Map<string, Promise<Uint8Array>>();
  const remembered = (start: number, end: number) => {
    const bytes = direct.slice(start, end);
    fetched.set(`${start}-${end}`, bytes);
    return bytes;
  };
  try {
    const legacy = context.hints.trained?.legacy;
    const parquet = await ParquetFile.open({ ...direct, slice: remembered }, file.address, { legacy });
    const nodes = usedFields(fieldsIn(parquet, context, file.lake), context).flatMap(({ node }) => node ?? []);
    const isSmall = file.size <= SMALL_FILE_BYTES && !file.lake?.deletes.length;
    for (const group of isSmall ? parquet.groups : []) new GroupReader(parquet, group, nodes);
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
  return { ...direct, slice: (start, end, into) => fetched.get(`${start}-${end}`) ?? direct.slice(start, end, into) };
}

/** Reads the row groups that begin in the range. A row counts as a line, also if it is deleted or skipped. */
export async function* readParquet(
  access: RandomAccess,
  range: Range,
  partition: [string, string][],
  collector: Collector,
  stored?: { store: Store; file: DataFile },
): AsyncGenerator<StoredBatch> {
  const { source, params, report } = collector;
  const { lake, spans } = stored?.file ?? {};
  const file = await ParquetFile.open(access, labelOf(source), { legacy: params.hints.trained?.legacy });
  const all = fieldsIn(file, params, lake);
  source.names = all.map(({ name }) => name);
  checkOverlap(source.names, labelOf(source), params.reference);
  const fields = chooseFields(all, collector);
  const folders = partition.filter(([key]) => !source.names?.includes(key));
  const deleted =
    stored && lake?.deletes.length
      ? await (await import("../lake/deletes.ts")).deletedRows(stored.store, file, lake, params)
      : undefined;
  const nodes = [...fields.flatMap(({ node }) => node ?? []), ...(deleted?.keyFields ?? [])];

  const beginsIn = ({ start }: Group, within: Range) => start >= within.start && start < within.end;
  const own = file.groups.filter((group) => beginsIn(group, range));
  const lineOffset = report.lines - (own[0]?.firstRow ?? 0);
  report.lines += own.reduce((sum, { rows }) => sum + rows, 0);
  const groups = own.filter((group) => !spans || spans.some((span) => beginsIn(group, span)));
  const areSmall = groups.every(({ chunks }) => totalBytes(chunks.map(extentOf)) <= SMALL_GROUP_BYTES);
  const open = async (group: Group) => {
    const lease = new BufferLease();
    return { group, lease, reader: new GroupReader(file, group, nodes, lease.allocate) };
  };
  for await (const { group, lease, reader } of prefetch(groups, areSmall ? SMALL_GROUPS_AHEAD : 0, open)) {
    yield* readGroup({ collector, file, fields, folders, deleted }, group, reader, lineOffset + group.firstRow);
    lease.release();
  }
}
