// A record as a batch of one row, read as the table's readers would read it.

import { distance } from "fastest-levenshtein";
import { InputError } from "../base/errors.ts";
import { count, list, quote } from "../base/words.ts";
import { floatCells, isLevels } from "../table/cells.ts";
import { fold, vectorOf } from "../table/names.ts";
import { isVector } from "../table/sparse.ts";
import type { Batch, Cells, Column, LevelCells } from "../table/types.ts";
import { canonicalLevel } from "../table/typing/levels.ts";
import { MissingMarkers, type Reading, spellingOf, valueIn } from "../table/typing/spelling.ts";
import type { SavedModel } from "./learner.ts";
import { isList, vectorField, withLibsvmVector } from "./load-vector.ts";

type Trained = Pick<Column, "name" | "type" | "decimal" | "dateOrder" | "sparse" | "literals">;

/** A column's cell, which `put` overwrites. */
interface Field {
  cells: Cells;
  put(value: unknown): void;
}

const DAY_MS = 86_400_000;
const utf8 = new TextEncoder();

function textOf(value: unknown): string {
  if (value === null || value === undefined) return "";
  if (value instanceof Date) return value.toISOString();
  return typeof value === "object" ? JSON.stringify(value) : String(value);
}

function levelField({ type, literals = [] }: Trained, missing: MissingMarkers): Field {
  const dictionary = { bytes: new Uint8Array(64), offsets: new Uint32Array(3) };
  const cells: LevelCells = { kind: "levels", codes: new Uint8Array(1), dictionary };
  return {
    cells,
    put(value) {
      const written = type === "text" ? textOf(value) : textOf(value).trim();
      const text = type === "text" || missing.isLegacy ? written : canonicalLevel(written);
      if (dictionary.bytes.length < 3 * text.length) dictionary.bytes = new Uint8Array(6 * text.length);
      dictionary.offsets[2] = utf8.encodeInto(text, dictionary.bytes).written;
      const isMarker = type === "category" && missing.texts.has(written) && !literals.includes(written);
      cells.codes[0] = text === "" || isMarker ? 0 : 1;
    },
  };
}

function numberField(name: string, reading: Reading, missing: MissingMarkers): Field {
  const values = new Float64Array(1);
  function read(value: unknown): number {
    if (typeof value === "number" && reading.type === "number") return missing.values.includes(value) ? NaN : value;
    if (typeof value === "boolean" && reading.type !== "date") return Number(value);
    if (value instanceof Date && reading.type === "date") return value.getTime() / DAY_MS;
    const text = textOf(value).trim();
    const spelling = spellingOf(text, missing);
    if (spelling.kind === "missing" || spelling.kind === "filler") return NaN;
    const cell = valueIn(reading, text, spelling);
    if (!Number.isNaN(cell)) return cell;
    throw new InputError(
      `${quote(name)} is ${quote(text)}, which is not a ${reading.type}. Give null if it is missing.`,
    );
  }
  return {
    cells: floatCells(values),
    put(value) {
      values[0] = read(value);
    },
  };
}

/** For a column such as `v[3]`: takes its value from the list that a record has under `v`. */
function elementReader(
  name: string,
  lengths: Map<string, number>,
): ((flat: Map<string, unknown>) => unknown) | undefined {
  const vector = vectorOf(name);
  if (vector === name) return undefined;
  const [folded, index, length = 0] = [fold(vector), Number(name.slice(vector.length + 1, -1)), lengths.get(vector)];
  return (flat) => {
    const list = flat.get(folded);
    if (list === undefined || list === null) return list;
    if (isList(list) && list.length === length) return list[index] ?? null;
    throw new InputError(`${quote(vector)} must be a list of ${count(length, "number")}, as in training, or null.`);
  };
}

/** Folded name -> value, with nested keys as `a.b`. */
function flattened(record: object, prefix = "", flat = new Map<string, unknown>()): Map<string, unknown> {
  for (const [key, value] of Object.entries(record)) {
    const isNested = typeof value === "object" && value !== null && !isList(value) && !(value instanceof Date);
    if (isNested && prefix.length < 1000) flattened(value, `${prefix}${key}.`, flat);
    else flat.set(fold(prefix + key), value);
  }
  return flat;
}

/** An absent key is a missing cell, as in JSON Lines, unless the record's other keys show that it is a mistake. */
function checkAbsent(absent: string[], keys: string[], known: Set<string>): void {
  const unknownKeys = keys.filter((key) => !known.has(key));
  for (const key of unknownKeys) {
    const meant = absent.find((name) => distance(key, fold(name)) <= Math.min(2, Math.floor(name.length / 3)));
    if (meant) {
      throw new InputError(
        `The record has ${quote(key)} but not ${quote(meant)}. Rename it, or give ${quote(meant)} as null.`,
      );
    }
  }
  if (unknownKeys.length > 0 && unknownKeys.length === keys.length) {
    throw new InputError(`The record has none of the model's columns, which are ${list(absent.map(quote))}.`);
  }
}

/** The batch is reused: it is valid until the next record. */
export function recordReader(
  needed: Trained[],
  { columns, reading, formatVersion }: SavedModel,
): (record: object) => Batch {
  const missing = new MissingMarkers(reading.missing, formatVersion === 1);
  const known = new Set(columns.flatMap(({ name }) => [fold(name), fold(vectorOf(name))]));
  const lengths = new Map<string, number>();
  for (const { name } of columns) lengths.set(vectorOf(name), (lengths.get(vectorOf(name)) ?? 0) + 1);
  const fields = needed.map((column) => {
    const { name, type, decimal = reading.decimal ?? ".", dateOrder = reading.dateOrder ?? "mdy" } = column;
    const field = isVector(column)
      ? vectorField(name)
      : isLevels(type)
        ? levelField(column, missing)
        : numberField(name, { type, decimal, dateOrder }, missing);
    const element = missing.isLegacy ? undefined : elementReader(name, lengths);
    return {
      name,
      folded: fold(name),
      element,
      inherited: name in {},
      whenAbsent: column.sparse && !isVector(column) ? 0 : null,
      ...field,
    };
  });
  const batch = { firstRow: 0, rows: 1, cells: new Map(fields.map(({ name, cells }) => [name, cells])) };
  const libsvm = needed.find((column) => isVector(column) && column.sparse);
  return (given) => {
    let record = given;
    if (typeof record !== "object" || record === null || Array.isArray(record)) {
      throw new InputError("predict takes one record: an object whose keys are the names of columns.");
    }
    if (libsvm && !(libsvm.name in record)) record = withLibsvmVector(record);
    let flat: Map<string, unknown> | undefined;
    const absent: string[] = [];
    for (const { name, folded, element, inherited, whenAbsent, put } of fields) {
      let value = inherited ? undefined : (record as Record<string, unknown>)[name];
      if (value === undefined) {
        flat ??= flattened(record);
        value = flat.has(folded) ? flat.get(folded) : element?.(flat);
        if (value === undefined && !flat.has(folded)) absent.push(name);
      }
      put(value === undefined ? whenAbsent : value);
    }
    if (flat && absent.length > 0) checkAbsent(absent, [...flat.keys()], known);
    return batch;
  };
}
