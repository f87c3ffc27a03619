// Which rows of a data file are deleted.
import { crc32 } from "node:zlib";
import type { SchemaTree } from "hyparquet";
import { prefetch } from "../../base/concurrency.ts";
import { InputError } from "../../base/errors.ts";
import type { Store } from "../../store/store.ts";
import { asBuffer } from "../files/bytes.ts";
import { Blame } from "../files/damage.ts";
import { fieldFinder } from "../formats/parquet-fields.ts";
import type { ParquetFile } from "../formats/parquet-file.ts";
import { parquetRows } from "../formats/parquet-group.ts";
import type { Values } from "../formats/parquet-rows.ts";
import type { SniffContext } from "../formats/text-format.ts";
import { isoDays } from "./filter.ts";
import { existing, openParquet } from "./metadata.ts";
import { readRoaring } from "./roaring.ts";
import type { Deletes, FileFacts, SchemaColumn } from "./types.ts";
import { decodeZ85 } from "./z85.ts";

const VECTOR_MAGIC = 1681511377;
const FILES_AHEAD = 4;
const DAY_MS = 86_400_000;

export interface DeletedRows {
  /** The fields that equality deletes compare. */
  keyFields: SchemaTree[];
  /** For the rows from the file's `firstRow` on, whose key fields have these values. */
  test(firstRow: number, keys: Map<SchemaTree, Values>): (row: number) => boolean;
}

type Mark = (position: number) => void;

function readVector(bytes: Buffer, mark: Mark): void {
  if (bytes.readUInt32LE(0) !== VECTOR_MAGIC) throw new Error("it holds no deletion vector where the table says");
  readRoaring(bytes.subarray(4), mark);
}

function checked(framed: Buffer): Buffer {
  const bytes = framed.subarray(4, -4);
  const isSound = framed.readUInt32BE(0) === bytes.length && crc32(bytes) === framed.readUInt32BE(framed.length - 4);
  if (!isSound) throw new Error("a deletion vector does not match its checksum");
  return bytes;
}

/** The rows of a delete file are sorted by path, so most of its row groups are about other data files. */
async function readPositions(store: Store, address: string, path: string, mark: Mark): Promise<void> {
  const parquet = await openParquet(store, await existing(store, address));
  const [paths, positions] = ["file_path", "pos"].map((name) => fieldFinder(parquet)({ paths: [[name]] }));
  if (!paths || !positions) throw new Error("it lacks file_path or pos");
  const groups = parquet.groups.filter((group) => {
    const { min_value: min = path, max_value: max = path } = parquet.chunkOf(group, paths).statistics ?? {};
    const order = (bound: unknown) => Buffer.compare(Buffer.from(String(bound)), Buffer.from(path));
    return order(min) <= 0 && order(max) >= 0;
  });
  for await (const rows of parquetRows(parquet, [paths, positions], groups))
    for (const [own, position] of rows) if (own === path) mark(Number(position));
}

async function markPositions(store: Store, deletes: Deletes, dataLabel: string, mark: Mark): Promise<void> {
  const blame = new Blame("address" in deletes ? deletes.address : `The deletion vector of ${dataLabel}`);
  const guardedStore: Store = {
    ...store,
    stat: (address) => store.stat(address).catch(blame.onRead),
    read: (address, range) => store.read(address, range).catch(blame.onRead),
  };
  try {
    if (deletes.kind === "inline-vector") readVector(decodeZ85(deletes.z85), mark);
    else if (deletes.kind === "vector") {
      const { address, start, end } = deletes;
      readVector(checked(asBuffer(await guardedStore.read(address, { start, end }))), mark);
    } else if (deletes.kind === "positions") await readPositions(guardedStore, deletes.address, deletes.path, mark);
  } catch (error) {
    blame.onFailure(error);
  }
}

/** Equal for equal values, also where a column was widened. Here a null equals a null. */
function keyOf(values: unknown[]): string {
  return JSON.stringify(
    values.map((value) => {
      if (value === undefined || value === null || Number.isNaN(value)) return null;
      if (value instanceof Date) return String(value.getTime());
      return value instanceof Uint8Array ? asBuffer(value).toString("hex") : String(value);
    }),
  );
}

/** One delete file often applies to every data file of a task. */
const recentKeys = new WeakMap<SniffContext, Map<string, Set<string>>>();

async function deletedKeys(store: Store, address: string, columns: SchemaColumn[]): Promise<Set<string>> {
  const parquet = await openParquet(store, await existing(store, address));
  const fields = columns.map(fieldFinder(parquet));
  if (fields.includes(undefined))
    throw new InputError(`${address} lacks a column that it deletes by. Compact the table.`);
  const keys = new Set<string>();
  for await (const rows of parquetRows(parquet, fields)) for (const row of rows) keys.add(keyOf(row));
  return keys;
}

async function equalityTests(store: Store, data: ParquetFile, facts: FileFacts, context: SniffContext) {
  const schema = context.schemas?.[facts.schema] ?? [];
  const [find, constants] = [fieldFinder(data), new Map(facts.constants)];
  const [known, used] = [recentKeys.get(context), new Map<string, Set<string>>()];
  const tests = new Map<string, { sources: { node?: SchemaTree; constant: unknown }[]; sets: Set<string>[] }>();
  const read = async ({ address, ids }: Deletes & { kind: "equality" }) => {
    // A column that was dropped since is still compared.
    const columns = ids.map(
      (id) => schema.find((column) => column.id === id) ?? { id, name: "", type: "category" as const, paths: [] },
    );
    return { address, ids, columns, keys: known?.get(address) ?? (await deletedKeys(store, address, columns)) };
  };
  const files = facts.deletes.filter((deletes) => deletes.kind === "equality");
  for await (const { address, ids, columns, keys } of prefetch(files, FILES_AHEAD, read)) {
    used.set(address, keys);
    const sources = columns.map((column: SchemaColumn) => {
      const constant = constants.has(column.name) ? constants.get(column.name) : column.initial;
      const isDate = column.type === "date" && typeof constant === "string";
      return { node: find(column), constant: isDate ? Math.round(isoDays(constant) * DAY_MS) : constant };
    });
    const test = tests.get(ids.join()) ?? { sources, sets: [] };
    tests.set(ids.join(), test);
    test.sets.push(keys);
  }
  recentKeys.set(context, used);
  return [...tests.values()];
}

export async function deletedRows(
  store: Store,
  data: ParquetFile,
  facts: FileFacts,
  context: SniffContext,
): Promise<DeletedRows> {
  const bits = new Uint8Array(Math.ceil(data.rows / 8));
  const mark = (position: number) => {
    if (!(position >= 0 && position < data.rows)) throw new Error(`it deletes a row that ${data.label} does not have`);
    bits[Math.floor(position / 8)] |= 1 << (position % 8);
  };
  for await (const _ of prefetch(facts.deletes, FILES_AHEAD, (one) => markPositions(store, one, data.label, mark)));
  const equalities = await equalityTests(store, data, facts, context);
  return {
    keyFields: [...new Set(equalities.flatMap(({ sources }) => sources.flatMap(({ node }) => node ?? [])))],
    test: (firstRow, keys) => (row) =>
      (bits[Math.floor((firstRow + row) / 8)] & (1 << ((firstRow + row) % 8))) !== 0 ||
      equalities.some(({ sources, sets }) => {
        const key = keyOf(sources.map(({ node, constant }) => (node ? keys.get(node)?.[row] : constant)));
        return sets.some((set) => set.has(key));
      }),
  };
}
