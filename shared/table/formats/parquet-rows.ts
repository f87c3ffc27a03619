// The forms that some rows of a column take between its pages and the table.
import { NO_INTEGER } from "../../kernels/pages.ts";

/** A null is null, undefined or NaN. */
export type Values = unknown[] | Float64Array;

/** Rows as indexes into a dictionary. */
export interface Indexed {
  indexes: Int32Array;
  entries: ArrayLike<unknown>;
}

/** As few JavaScript values as the pages allow. In an Int32Array a null is `NO_INTEGER`. */
export type Rows = Values | Int32Array | Indexed;

export type Allocate = (bytes: number) => Uint8Array;

export const isIndexed = (rows: Rows): rows is Indexed => "indexes" in rows;

export const lengthOf = (rows: Rows): number => (isIndexed(rows) ? rows.indexes : rows).length;

/** A view where the form has one. */
export function rowsBetween(rows: Rows, start: number, end: number): Rows {
  if (isIndexed(rows)) return { ...rows, indexes: rows.indexes.subarray(start, end) };
  return Array.isArray(rows) ? rows.slice(start, end) : rows.subarray(start, end);
}

/** A copy, of the rows at these places or else of all. */
export function copied(rows: Rows, places?: number[]): Rows {
  if (isIndexed(rows)) return { ...rows, indexes: copied(rows.indexes, places) as Int32Array };
  const copy = rows.slice(0, places?.length);
  if (places) for (let i = 0; i < places.length; i++) copy[i] = rows[places[i]];
  return copy;
}

export function valuesOf(rows: Rows): Values {
  if (isIndexed(rows)) {
    const { indexes, entries } = rows;
    const values = new Array<unknown>(indexes.length);
    for (let row = 0; row < values.length; row++)
      values[row] = indexes[row] === NO_INTEGER ? null : entries[indexes[row]];
    return values;
  }
  if (!(rows instanceof Int32Array)) return rows;
  const floats = new Float64Array(rows);
  for (let row = 0; row < floats.length; row++) if (floats[row] === NO_INTEGER) floats[row] = Number.NaN;
  return floats;
}

/** Joins the rows of successive pages, in the form that they share. */
export class RowsBuilder {
  private all: Rows | undefined;
  private filled = 0;

  constructor(
    private readonly length: number,
    private readonly allocate: Allocate = (bytes) => new Uint8Array(bytes),
  ) {}

  get lacking(): number {
    return this.length - this.filled;
  }

  private emptyLike(rows: Rows): Rows {
    if (Array.isArray(rows)) return new Array<unknown>(this.length);
    if (isIndexed(rows)) return { ...rows, indexes: this.emptyLike(rows.indexes) as Int32Array };
    const { buffer, byteOffset } = this.allocate(this.length * rows.BYTES_PER_ELEMENT);
    return rows instanceof Int32Array
      ? new Int32Array(buffer, byteOffset, this.length)
      : new Float64Array(buffer, byteOffset, this.length);
  }

  /** Copies them. */
  add(rows: Rows): void {
    const all = this.all ?? this.emptyLike(rows);
    const at = this.filled;
    this.all = all;
    this.filled += lengthOf(rows);
    if (isIndexed(all) && isIndexed(rows)) all.indexes.set(rows.indexes, at);
    else if (all instanceof Int32Array && rows instanceof Int32Array) all.set(rows, at);
    else this.addValues(valuesOf(all), valuesOf(rows), at);
  }

  private addValues(all: Values, values: Values, at: number): void {
    if (all instanceof Float64Array && values instanceof Float64Array) {
      all.set(values, at);
      this.all = all;
      return;
    }
    const general = Array.isArray(all) ? all : Array.from(all);
    for (let row = 0; row < values.length; row++) general[at + row] = values[row];
    this.all = general;
  }

  finish(): Rows {
    return this.all ?? [];
  }
}
