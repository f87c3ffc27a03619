// Partition values and statistics, which a Delta log holds as text.
import { constantBounds, DAY_MS } from "../bounds.ts";
import { type Bounds, isoDays } from "../filter.ts";
import { isoText } from "../metadata.ts";
import type { Constant, SchemaColumn } from "../types.ts";

/** Writers cut longer strings short, after which the maximum is no bound. */
const CUT_STRING_LENGTH = 32;
/** A float's bounds are printed with the digits of its own width, not those of a double. */
const FLOAT_ERROR = 1e-6;

/** Digits past the millisecond are cut off, as they are from a Parquet timestamp. */
const daysOf = (text: string) => isoDays(text.replace(/(\.\d{3})\d+/, "$1"));

export function partitionValue({ type }: SchemaColumn, typeName: string, text: string | null | undefined): Constant {
  if (!text) return null;
  if (type === "boolean") return text.toLowerCase() === "true";
  if (type === "date") return isoText(Math.round(daysOf(text) * DAY_MS)) ?? text;
  const number = Number(text);
  // An integer that no double holds stays text, as a key.
  if (type === "category" || Number.isNaN(number) || /^-?\d{16,}$/.test(text)) return text;
  return typeName === "float" ? Math.fround(number) : number;
}

export interface Statistics {
  numRecords?: unknown;
  minValues?: unknown;
  maxValues?: unknown;
  nullCount?: unknown;
}

/** Statistics only save work, so a file whose own cannot be parsed is read. */
export function statisticsOf(text: string | null | undefined): Statistics {
  try {
    return Object(JSON.parse(text ?? "{}"));
  } catch {
    return {};
  }
}

export function statisticsBounds(column: SchemaColumn, typeName: string, statistics: Statistics): Bounds | undefined {
  const { type, paths } = column;
  const [min, max, nulls] = [statistics.minValues, statistics.maxValues, statistics.nullCount].map((values) =>
    paths[0].reduce((inner, key) => Reflect.get(Object(inner), key), values),
  );
  if (typeof nulls === "number" && nulls === statistics.numRecords) return constantBounds(column, null);
  const isExact = /^(byte|short|integer|long)$/.test(typeName);
  if (typeof min === "string" && typeof max === "string") {
    if (type === "date") return { type, min: daysOf(min), max: daysOf(max), mayBeMissing: nulls !== 0 };
    return typeName === "string" && Buffer.byteLength(max) < CUT_STRING_LENGTH
      ? { type: "string", min, max }
      : undefined;
  }
  if (typeof min !== "number" || typeof max !== "number" || type !== "number" || typeName.startsWith("interval"))
    return undefined;
  const error = isExact ? 0 : FLOAT_ERROR;
  return {
    type,
    min: min - error * Math.abs(min),
    max: max + error * Math.abs(max),
    mayBeMissing: nulls !== 0 || !isExact,
  };
}
