// Turns the values of a format that has types of its own (JSON, Parquet, Avro, Arrow, Excel) into a batch's columns.

import { count, quote } from "../../base/words.ts";
import type { Collector } from "../ingest/collector.ts";
import { isSparseColumn, sparseCells } from "../ingest/sparse-column.ts";
import { elementName } from "../names.ts";
import type { Cells } from "../types.ts";
import { addListLength, tally } from "../typing/evidence.ts";
import { isNumberList, type NumberList, VECTOR_READING } from "../typing/vectors.ts";
import { rawColumn } from "./values.ts";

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

function elementCells(
  collector: Collector,
  name: string,
  lists: (NumberList | undefined)[],
  length: number,
  lines: ArrayLike<number>,
): NamedCells[] {
  return Array.from({ length }, (_, index) => {
    const element = elementName(name, index);
    const floats = new Float64Array(lines.length);
    for (let row = 0; row < floats.length; row++) floats[row] = Number(lists[row]?.[index] ?? Number.NaN);
    collector.column(element).evidence.isElement = true;
    return scalarCells(collector, element, floats, lines);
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
