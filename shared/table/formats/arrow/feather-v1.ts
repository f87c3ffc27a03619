// The first Feather format, which R's feather package writes: each column in one run, and a directory at the end.

import { asBuffer, type RandomAccess } from "../../files/bytes.ts";
import { type Blame, guarded } from "../../files/damage.ts";
import { ARROW_BATCH_BYTES } from "../../limits.ts";
import { DAY_MS, instant, seconds } from "../logical.ts";
import type { RowGroup, TypedColumn, TypedFile } from "../typed.ts";
import { FlatTable } from "./flatbuffer.ts";

const [BOOLEAN, UTF8, LARGE_UTF8] = [0, 11, 17];
const [CATEGORY, TIMESTAMP, DATE, TIME] = [1, 2, 3, 4];

type Getter = (row: number) => unknown;

/** By the number of their type, from 1. */
const NUMBERS: ((bytes: Buffer, row: number) => number | bigint)[] = [
  (bytes, row) => bytes.readInt8(row),
  (bytes, row) => bytes.readInt16LE(2 * row),
  (bytes, row) => bytes.readInt32LE(4 * row),
  (bytes, row) => bytes.readBigInt64LE(8 * row),
  (bytes, row) => bytes.readUInt8(row),
  (bytes, row) => bytes.readUInt16LE(2 * row),
  (bytes, row) => bytes.readUInt32LE(4 * row),
  (bytes, row) => bytes.readBigUInt64LE(8 * row),
  (bytes, row) => bytes.readFloatLE(4 * row),
  (bytes, row) => bytes.readDoubleLE(8 * row),
];

function bitAt(bytes: Buffer, row: number): boolean {
  return ((bytes.readUInt8(row >> 3) >> (row & 7)) & 1) === 1;
}

function required(table: FlatTable | undefined): FlatTable {
  if (!table) throw new Error("invalid metadata");
  return table;
}

function arrayGetter(file: Buffer, array: FlatTable, isPadded: boolean): Getter {
  const [type, start, length] = [array.integer(0, 1), array.integer(2, 8), array.integer(3, 8)];
  const padded = (bytes: number) => (isPadded ? 8 * Math.ceil(bytes / 8) : bytes);
  const run = file.subarray(start, start + array.integer(5, 8));
  const hasNulls = array.integer(4, 8) > 0;
  const data = run.subarray(hasNulls ? padded(Math.ceil(length / 8)) : 0);
  const offsetBytes = type >= LARGE_UTF8 ? 8 : 4;
  const texts = data.subarray(padded(offsetBytes * (length + 1)));
  return (row) => {
    if (hasNulls && !bitAt(run, row)) return null;
    if (type < UTF8) return type === BOOLEAN ? bitAt(data, row) : NUMBERS[type - 1](data, row);
    const bytes = texts.subarray(data.readUInt32LE(offsetBytes * row), data.readUInt32LE(offsetBytes * (row + 1)));
    return type === UTF8 || type === LARGE_UTF8 ? bytes.toString() : bytes;
  };
}

function columnGetter(file: Buffer, column: FlatTable, isPadded: boolean): Getter {
  const stored = arrayGetter(file, required(column.table(1)), isPadded);
  const [kind, details] = [column.integer(2, 1), column.table(3)];
  if (!details) return stored;
  const levels = kind === CATEGORY ? arrayGetter(file, required(details.table(0)), isPadded) : undefined;
  return (row) => {
    const value = stored(row) as number | bigint | null;
    if (value === null) return null;
    if (levels) return levels(Number(value));
    if (kind === DATE) return new Date(Number(value) * DAY_MS);
    return (kind === TIME ? seconds : instant)(value, 1000 ** details.integer(0, 1));
  };
}

function described(column: FlatTable): TypedColumn {
  const [kind, stored] = [column.integer(2, 1), required(column.table(1)).integer(0, 1)];
  const levels = kind === CATEGORY ? required(column.table(3)?.table(0)).integer(0, 1) : stored;
  const declaredText = levels >= UTF8;
  const plain = stored === BOOLEAN ? "boolean" : declaredText ? "category" : "number";
  return { path: [column.string(0)], type: kind === TIMESTAMP || kind === DATE ? "date" : plain, declaredText };
}

export async function openFeatherV1(access: RandomAccess, blame: Blame): Promise<TypedFile> {
  const { size } = access;
  if (size > ARROW_BATCH_BYTES) throw new Error("Feather version 1 of more than 1 GiB, which is the limit");
  const last = asBuffer(await access.slice(Math.max(0, size - 8), size));
  if (last.toString("latin1", 4) !== "FEA1" || last.readUInt32LE(0) > size - 8) throw new Error("no footer");
  const table = new FlatTable(asBuffer(await access.slice(size - 8 - last.readUInt32LE(0), size - 8)));
  const [rows, columns] = [table.integer(1, 8), table.tables(2)];
  if (rows < 0 || rows > 8 * size) throw new Error("invalid metadata");

  async function* groups(): AsyncGenerator<RowGroup> {
    const file = asBuffer(await access.slice(0, size));
    const getters = columns.map((column) => columnGetter(file, column, table.integer(3, 4) >= 2));
    yield {
      rows,
      values: (column, start, end) =>
        blame.attempt(() => Array.from({ length: end - start }, (_, row) => getters[column](start + row))),
    };
  }

  return {
    columns: columns.map(described),
    rowsPerByte: async () => rows / size,
    parts: async () => [{ kind: "arrow", start: 0, end: size }],
    groups: () => guarded(groups(), blame.onFailure),
  };
}
