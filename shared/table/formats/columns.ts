// Turns the values of a format that has types of its own (JSON, Parquet, Avro, Arrow, Excel) into a batch's columns.

import { count, quote } from "../../base/words.ts";
import type { Collector } from "../ingest/collector.ts";
import { isSparseColumn, sparseCells } from "../ingest/sparse-column.ts";
import { elementName } from "../names.ts";
import type { Cells } from "../types.ts";
import { addListLength, tally } from "../typing/evidence.ts";
import { isNumberList, type NumberList, VECTOR_READING } from "../typing/vectors.ts";
import { rawColumn } from "./values.ts";

/** Neighbouring elements of a list are fetched from memory together. */
const ELEMENTS_AT_ONCE = 32;

export interface ValueOptions {
  /** The file's schema calls the column a string. */
  declaredText?: boolean;
  /** The format has a null of its own, so that a word such as NA is a level of a category. */
  hasNulls?: boolean;
  /** The value of a row that has none. */
  absent?: number;
}

export type NamedCells = [storedName: string, Cells | undefined];

/** The cells of one of the columns that the file's column `name` is stored as. */
export function storedCells(
  collector: Collector,
  name: string,
  stored: string,
  values: ArrayLike<unknown>,
  lines: ArrayLike<number>,
  { declaredText, hasNulls, absent }: ValueOptions = {},
): Cells | undefined {
  const column = collector.column(stored);
  const raw = rawColumn(values, lines.length, column, collector.missing, absent, collector.literals(name, hasNulls));
  return collector.cells(stored, { ...raw, declaredText }, lines);
}

function scalarCells(
  collector: Collector,
  name: string,
  values: ArrayLike<unknown>,
  lines: ArrayLike<number>,
  options?: ValueOptions,
): NamedCells[] {
  const names = collector.storedNames(name);
  return names.map((stored) => [stored, storedCells(collector, name, stored, values, lines, options)]);
}

/** Writes elements from `first` on, one to each of the `columns`. */
function transpose(lists: (NumberList | undefined)[], first: number, columns: Float64Array[]): void {
  for (let row = 0; row < lists.length; row++) {
    const list = lists[row];
    // The general form would allocate every number.
    if (list instanceof Float64Array) for (let i = 0; i < columns.length; i++) columns[i][row] = list[first + i];
    else for (let i = 0; i < columns.length; i++) columns[i][row] = Number(list?.[first + i] ?? Number.NaN);
  }
}

function elementCells(
  collector: Collector,
  name: string,
  lists: (NumberList | undefined)[],
  length: number,
  lines: ArrayLike<number>,
): NamedCells[] {
  // Columns that lie a power of two apart would compete for the same lines of the cache.
  const [width, pitch] = [Math.min(length, ELEMENTS_AT_ONCE), lines.length + 8];
  const panel = new Float64Array(width * pitch);
  const columns = Array.from({ length: width }, (_, i) => panel.subarray(i * pitch, i * pitch + lines.length));
  return Array.from({ length }, (_, index) => {
    const [element, place] = [elementName(name, index), index % ELEMENTS_AT_ONCE];
    if (place === 0) transpose(lists, index, columns.slice(0, length - index));
    collector.column(element).evidence.isElement = true;
    return scalarCells(collector, element, columns[place], lines);
  }).flat();
}

/** The model reads the column as a vector, whatever these rows hold. */
function trainedElements(
  collector: Collector,
  name: string,
  values: ArrayLike<unknown>,
  length: number,
  lines: ArrayLike<number>,
): NamedCells[] {
  const column = collector.column(name);
  column.reading = VECTOR_READING;
  addListLength(column.evidence, length);
  const lists = Array.from(values, (value) => (isNumberList(value) && value.length === length ? value : undefined));
  if (lists.some((list, row) => !list && (values[row] ?? "") !== "")) {
    collector.note(
      `some values of ${quote(name)} are not lists of ${count(length, "number")}, as in training, and were read as missing.`,
    );
  }
  return elementCells(collector, name, lists, length, lines);
}

function hasNumberList(values: ArrayLike<unknown>): boolean {
  if (ArrayBuffer.isView(values)) return false;
  for (let row = 0; row < values.length; row++) if (isNumberList(values[row])) return true;
  return false;
}

/**
 * The stored columns for one column's values on these lines. Lists of numbers are stored as their elements until the
 * input shows that they are no vector, whereupon the chunk is read again.
 */
export function columnCells(
  collector: Collector,
  name: string,
  values: ArrayLike<unknown>,
  lines: ArrayLike<number>,
  options: ValueOptions = {},
): NamedCells[] {
  if (isSparseColumn(collector, name, values)) return [[name, sparseCells(collector, name, values, lines.length)]];
  const trainedLength = collector.trainedLength(name);
  if (trainedLength > 0) return trainedElements(collector, name, values, trainedLength, lines);
  if (collector.isLegacy || !hasNumberList(values)) return scalarCells(collector, name, values, lines, options);

  const column = collector.column(name);
  const { evidence } = column;
  const lists = Array.from(values, (value) => (isNumberList(value) ? value : undefined));
  const found = lists.filter((list) => list !== undefined);
  for (const { length } of found) addListLength(evidence, length);
  tally(evidence, "list", found.length);
  if (evidence.listLength !== "mixed") column.reading ??= VECTOR_READING;
  if (!column.reading?.isVector) return scalarCells(collector, name, values, lines, options);

  evidence.present += found.length;
  const others = lists.map((list, row) => (list ? undefined : values[row]));
  const length = evidence.listLength === "mixed" ? 0 : found[0].length;
  return [...scalarCells(collector, name, others, lines), ...elementCells(collector, name, lists, length, lines)];
}

/** The number of stored columns that a value takes, for sizing batches. */
export function widthOf(value: unknown): number {
  return isNumberList(value) ? value.length : 1;
}
