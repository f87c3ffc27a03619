// The forms that some rows of a column take between its pages and the table.
import { type Allocate, arrayLike, copyOf } from "../../base/typed-arrays.ts";
import type { Narrowed } from "../../kernels/narrow.ts";
import type { Strings } from "../../kernels/pages.ts";
import { entryCount, entryText, toFloats } from "../cells.ts";
import type { Dictionary } from "../types.ts";
import { DAY_MS } from "./logical.ts";

/** A null is null, undefined or NaN. */
export type Values = unknown[] | Float64Array;

/** As in `NumberCells`. Codes come with what is known of their dictionary. */
export interface NumberRows extends Pick<Narrowed, "values" | "base" | "divisor"> {
  kind: "numbers";
  type: "number" | "date" | "boolean";
  facts?: Pick<Narrowed, "fractional" | "binary">;
}

export interface StringRows extends Strings {
  kind: "strings";
}

/** JavaScript values are the last resort. */
export type Rows = NumberRows | StringRows | unknown[];

const arrayOf = (rows: NumberRows | StringRows) => (rows.kind === "numbers" ? rows.values : rows.codes);

function withArray(rows: NumberRows | StringRows, array: Narrowed["values"]): Rows {
  return rows.kind === "numbers" ? { ...rows, values: array } : { ...rows, codes: array as Strings["codes"] };
}

export const floatRows = (type: NumberRows["type"], values: Float64Array): NumberRows => ({
  kind: "numbers",
  type,
  values,
  base: 0,
  divisor: 1,
});

export const lengthOf = (rows: Rows): number => (Array.isArray(rows) ? rows : arrayOf(rows)).length;

/** A view where the form has one. */
export function rowsBetween(rows: Rows, start: number, end: number): Rows {
  if (start === 0 && end >= lengthOf(rows)) return rows;
  return Array.isArray(rows) ? rows.slice(start, end) : withArray(rows, arrayOf(rows).subarray(start, end));
}

/** A copy, which shares any dictionary. */
export function copied(rows: Rows, allocate?: Allocate): Rows {
  return Array.isArray(rows) ? rows : withArray(rows, copyOf(arrayOf(rows), allocate));
}

/** The rows at these places. */
export function picked(rows: Rows, places: Uint32Array): Rows {
  if (Array.isArray(rows)) return Array.from(places, (place) => rows[place]);
  // The facts of a dictionary need not hold for some of its rows.
  const all = rows.kind === "numbers" ? floatRows(rows.type, toFloats(rows)) : rows;
  const [from, to] = [arrayOf(all), arrayLike(arrayOf(all), places.length)];
  for (let row = 0; row < places.length; row++) to[row] = from[places[row]];
  return withArray(all, to);
}

export function typedValue(type: NumberRows["type"], number: number): unknown {
  if (Number.isNaN(number)) return null;
  if (type === "date") return new Date(Math.round(number * DAY_MS));
  return type === "boolean" ? number === 1 : number;
}

export function valuesOf(rows: Rows): Values {
  if (Array.isArray(rows)) return rows;
  if (rows.kind === "numbers")
    return rows.type === "number" ? toFloats(rows) : Array.from(toFloats(rows), (one) => typedValue(rows.type, one));
  const texts = new Map<number, string | null>([[0, null]]);
  return Array.from(rows.codes, (code) => {
    if (!texts.has(code)) texts.set(code, entryText(rows.dictionary, code));
    return texts.get(code);
  });
}

function concatenated<Array extends Narrowed["values"]>(arrays: Array[], allocate?: Allocate): Array {
  const length = arrays.reduce((sum, array) => sum + array.length, 0);
  const all = arrayLike(arrays[0], length, allocate);
  let at = 0;
  for (const array of arrays) {
    all.set(array, at);
    at += array.length;
  }
  return all;
}

/** The codes of a column all have one meaning, since it has one dictionary. */
function joinedNumbers(pieces: NumberRows[], allocate?: Allocate): NumberRows {
  const [first] = pieces;
  if (!pieces.every(({ facts }) => facts)) return floatRows(first.type, concatenated(pieces.map(toFloats), allocate));
  const arrays = pieces.map(({ values }) => values);
  return { ...first, values: concatenated(arrays, allocate) };
}

function joinedStrings(pieces: StringRows[], allocate?: Allocate): StringRows {
  const dictionaries = [...new Set(pieces.map(({ dictionary }) => dictionary))];
  const arrays = pieces.map(({ codes }) => codes);
  if (dictionaries.length === 1) return { ...pieces[0], codes: concatenated(arrays, allocate) };
  const offsets = new Uint32Array(dictionaries.reduce((sum, dictionary) => sum + entryCount(dictionary), 1));
  const firstCodes = new Map<Dictionary, number>();
  let entries = 0;
  for (const dictionary of dictionaries) {
    const [own, start] = [dictionary.offsets, offsets[entries]];
    firstCodes.set(dictionary, entries);
    for (let entry = 1; entry < own.length; entry++) offsets[++entries] = start + own[entry];
  }
  const moved = pieces.map(({ codes, dictionary }) => {
    const [wide, first] = [new Uint32Array(codes), firstCodes.get(dictionary) as number];
    for (let row = 0; row < wide.length; row++) if (wide[row] !== 0) wide[row] += first;
    return wide;
  });
  const bytes = Buffer.concat(dictionaries.map((dictionary) => dictionary.bytes));
  return { kind: "strings", codes: concatenated(moved, allocate), dictionary: { bytes, offsets } };
}

/** The rows of successive pages, in the form that they share. */
export function joined(pieces: Rows[], allocate?: Allocate): Rows {
  if (pieces.length === 1) return pieces[0];
  const areAll = (kind: string) => pieces.every((piece) => !Array.isArray(piece) && piece.kind === kind);
  if (areAll("numbers")) return joinedNumbers(pieces as NumberRows[], allocate);
  if (areAll("strings")) return joinedStrings(pieces as StringRows[], allocate);
  return pieces.flatMap((piece) => Array.from<unknown>(valuesOf(piece)));
}
