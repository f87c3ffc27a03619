import { type Batch, type DataType, type Field, IntervalUnit, Type } from "@uwdata/flechette";
import type { ColumnType } from "../../types.ts";
import { decimal, instant, intervalSeconds, seconds } from "../logical.ts";
import type { TypedColumn } from "../typed.ts";

/** Under these the library gives integers, times and decimals as they are stored. */
export const EXTRACTION = { useBigInt: true, useBigIntTimestamp: true, useDecimalInt: true };

type Convert = (stored: never) => unknown;

export interface ArrowColumn extends TypedColumn {
  /** Its place among the fields at each level. */
  places: number[];
  convert?: Convert;
}

/** The type of the values, where a field stores only their codes or runs. */
function decoded(type: DataType): DataType {
  if (type.typeId === Type.Dictionary) return decoded(type.dictionary);
  return type.typeId === Type.RunEndEncoded ? decoded(type.children[1].type) : type;
}

function converted(value: unknown, convert: Convert | undefined): unknown {
  return convert && value !== null && value !== undefined ? convert(value as never) : value;
}

function intervalConverter(unit: number): Convert {
  if (unit === IntervalUnit.YEAR_MONTH) return (months: number) => intervalSeconds(months, 0, 0);
  if (unit === IntervalUnit.DAY_TIME) return ([days, ms]: Int32Array) => intervalSeconds(0, days, ms / 1e3);
  return ([months, days, ns]: Float64Array) => intervalSeconds(months, days, ns / 1e9);
}

function converterFor(stated: DataType): Convert | undefined {
  const type = decoded(stated);
  switch (type.typeId) {
    case Type.Date:
      return (ms: number) => new Date(ms);
    case Type.Timestamp:
      return (stored: bigint) => instant(stored, 1000 ** type.unit);
    case Type.Time:
    case Type.Duration:
      return (stored: number | bigint) => seconds(stored, 1000 ** type.unit);
    case Type.Interval:
      return intervalConverter(type.unit);
    case Type.Decimal:
      return (stored: number | bigint) => decimal(stored, type.scale);
    case Type.List:
    case Type.LargeList:
    case Type.FixedSizeList:
    case Type.ListView:
    case Type.LargeListView: {
      const convert = converterFor(type.children[0].type);
      return (list: ArrayLike<unknown>) => {
        const isFloats = list instanceof Float32Array || list instanceof Float64Array;
        return isFloats ? Float64Array.from(list) : Array.from(list, (item) => converted(item, convert));
      };
    }
    case Type.Map:
      return (entries: [string, unknown][]) => Object.fromEntries(entries);
    default:
      return undefined;
  }
}

function columnType({ typeId }: DataType): ColumnType {
  if (typeId === Type.Date || typeId === Type.Timestamp) return "date";
  if (typeId === Type.Bool) return "boolean";
  const numbers: number[] = [Type.Null, Type.Int, Type.Float, Type.Decimal, Type.Time, Type.Duration, Type.Interval];
  return numbers.includes(typeId) ? "number" : "category";
}

/** A struct gives a column for each field. */
export function columnsOf(fields: readonly Field[], path: string[] = [], places: number[] = []): ArrowColumn[] {
  return fields.flatMap(({ name, type: stated }, place) => {
    const position = { path: [...path, name ?? ""], places: [...places, place] };
    if (stated.typeId === Type.Struct) return columnsOf(stated.children, position.path, position.places);
    const type = columnType(decoded(stated));
    const declaredText = type === "category" && stated.typeId !== Type.Union;
    return [{ ...position, type, declaredText, convert: converterFor(stated) }];
  });
}

/** Some rows of a column, from the batch of its outermost field. */
export function valuesIn(outer: Batch<unknown>, column: ArrowColumn, start: number, end: number): ArrayLike<unknown> {
  const structs: Batch<unknown>[] = [];
  let batch = outer;
  for (const place of column.places.slice(1)) {
    if (batch.nullCount > 0) structs.push(batch);
    batch = batch.children[place];
  }
  if (batch.length < end) throw new Error("a column is shorter than its batch");
  const values: ArrayLike<unknown> = batch.slice(start, end);
  if (values.length < end - start) throw new Error("a column is shorter than its batch");
  const { convert } = column;
  if (structs.length > 0 || convert) {
    const isValid = (row: number) => structs.every((struct) => struct.isValid(start + row));
    return Array.from(values, (value, row) => (isValid(row) ? converted(value, convert) : null));
  }
  const isExact = ArrayBuffer.isView(values) && typeof values[0] === "number";
  return isExact ? Float64Array.from(values as ArrayLike<number>) : values;
}
