// Turns a batch's rows into cells. Integers and dictionaries go there without a JavaScript value for each row.
import { narrowIntegers } from "../../kernels/narrow.ts";
import { NO_INTEGER } from "../../kernels/pages.ts";
import { allocateCodes, entryCount } from "../cells.ts";
import type { Collector } from "../ingest/collector.ts";
import type { RawColumn } from "../typing/interpret.ts";
import { columnCells, type NamedCells, type ValueOptions } from "./columns.ts";
import { type Indexed, isIndexed, type Rows, valuesOf } from "./parquet-rows.ts";
import { rawColumn } from "./values.ts";

/** For each entry of a dictionary, its place among those that the batch uses, from 1. All 0 between calls. */
let places = new Uint32Array(0);

/** Spells each entry that the rows use once. Nothing unless all are strings or dates. */
function indexedColumn(
  collector: Collector,
  name: string,
  { indexes, entries }: Indexed,
  options: ValueOptions,
): RawColumn | undefined {
  if (places.length < entries.length) places = new Uint32Array(entries.length);
  const used: number[] = [];
  for (let row = 0; row < indexes.length; row++) {
    const index = indexes[row];
    if (index !== NO_INTEGER && places[index] === 0) places[index] = used.push(index);
  }
  const values = used.map((index) => entries[index]);
  const forget = () => {
    for (const index of used) places[index] = 0;
  };
  if (!values.every((value) => typeof value === "string" || value instanceof Date)) {
    forget();
    return undefined;
  }
  const literals = collector.literals(name, options.hasNulls);
  const { texts } = rawColumn(values, values.length, collector.column(name), collector.missing, undefined, literals);
  const codes = allocateCodes(indexes.length, texts ? entryCount(texts.dictionary) : 0);
  let absent = 0;
  for (let row = 0; texts && row < indexes.length; row++) {
    if (indexes[row] !== NO_INTEGER) codes[row] = texts.codes[places[indexes[row]] - 1];
    if (codes[row] === 0) absent++;
  }
  forget();
  return { texts: texts && { ...texts, codes, absent } };
}

function directColumn(collector: Collector, name: string, rows: Rows, options: ValueOptions): RawColumn | undefined {
  if (collector.storedNames(name).length > 1 || collector.trainedLength(name) > 0) return undefined;
  if (isIndexed(rows)) return indexedColumn(collector, name, rows, options);
  const isNumber = (collector.column(name).reading?.type ?? "number") === "number";
  if (!(rows instanceof Int32Array) || !isNumber || collector.missing.values.length > 0) return undefined;
  return { numbers: { ...narrowIntegers(rows), marked: 0, ambiguous: 0 } };
}

export function parquetCells(
  collector: Collector,
  name: string,
  rows: Rows,
  lines: number[],
  options: ValueOptions,
): NamedCells[] {
  const raw = directColumn(collector, name, rows, options);
  if (!raw) return columnCells(collector, name, valuesOf(rows), lines, options);
  return [[name, collector.cells(name, { ...raw, declaredText: options.declaredText }, lines)]];
}
