// Single values as Iceberg's metadata holds them: in JSON, in Avro and in its own binary form.
import { asBuffer } from "../../files/bytes.ts";
import { DAY_MS } from "../bounds.ts";
import { type Bounds, isoDays } from "../filter.ts";
import { isoText } from "../metadata.ts";
import type { Constant } from "../types.ts";

/** Nothing for a type whose default is not read. */
export function defaultValue(typeName: string, value: unknown): Constant | undefined {
  if (value === undefined || value === null) return null;
  if (typeof value === "number") return typeName === "float" ? Math.fround(value) : value;
  if (typeof value === "boolean") return value;
  if (typeof value !== "string") return undefined;
  if (typeName.startsWith("decimal")) return Number(value);
  if (typeName === "time") return value.split(":").reduce((seconds, part) => 60 * seconds + Number(part), 0);
  if (/^(date|timestamp)/.test(typeName))
    return isoText(Math.round(isoDays(value.replace(/(\.\d{3})\d+/, "$1")) * DAY_MS));
  return typeName === "string" || typeName === "uuid" ? value : undefined;
}

function millisOf(typeName: string, value: number | bigint): number {
  if (typeName === "date") return Number(value) * DAY_MS;
  return Number(BigInt(value) / (typeName.endsWith("_ns") ? 1_000_000n : 1000n));
}

function decimalOf(typeName: string, bytes: Uint8Array): number {
  const unscaled = BigInt.asIntN(8 * bytes.length, BigInt(`0x0${asBuffer(bytes).toString("hex")}`));
  return Number(unscaled) / 10 ** Number(/(\d+)\s*\)$/.exec(typeName)?.[1]);
}

/** The value of an identity partition. Nothing for a type that is left to the data file. */
export function partitionValue(typeName: string, value: unknown): Constant | undefined {
  if (value === null || value === undefined) return null;
  if (typeof value === "boolean" || (typeof value === "string" && typeName === "string")) return value;
  if (typeof value !== "number" && typeof value !== "bigint") return undefined;
  if (/^(date|timestamp)/.test(typeName)) return isoText(millisOf(typeName, value));
  if (!/^(int|long|float|double)$/.test(typeName)) return undefined;
  return typeof value === "number" && Number.isFinite(value) ? value : String(value);
}

/** The dates that a partition by year, month, day or hour can hold. */
export function periodBounds(transform: string, value: unknown): Bounds | undefined {
  const startOf = {
    year: (years: number) => Date.UTC(1970 + years, 0),
    month: (months: number) => Date.UTC(1970, months),
    day: (days: number) => days * DAY_MS,
    hour: (hours: number) => hours * 3_600_000,
  }[transform];
  // Some writers were a period off before 1970.
  if (!startOf || typeof value !== "number" || value <= 0) return undefined;
  return { type: "date", min: startOf(value) / DAY_MS, max: (startOf(value + 1) - 1) / DAY_MS, mayBeMissing: false };
}

/** The width tells the type that the column had when the file was written. NaN for a type without numeric bounds. */
function numberIn(typeName: string, bytes: Buffer): number {
  if (typeName.startsWith("decimal")) return decimalOf(typeName, bytes);
  if (typeName === "boolean") return Number(bytes[0] !== 0);
  if (bytes.length !== 4 && bytes.length !== 8) return Number.NaN;
  const isShort = bytes.length === 4;
  if (typeName === "float" || typeName === "double") return isShort ? bytes.readFloatLE() : bytes.readDoubleLE();
  const integer = isShort ? bytes.readInt32LE() : bytes.readBigInt64LE();
  if (/^(date|timestamp)/.test(typeName)) return millisOf(isShort ? "date" : typeName, integer) / DAY_MS;
  return typeName === "int" || typeName === "long" ? Number(integer) : Number.NaN;
}

export function metricsBounds(typeName: string, lower: Uint8Array, upper: Uint8Array, hasNulls: boolean): Bounds {
  const [low, high] = [asBuffer(lower), asBuffer(upper)];
  if (typeName === "string") return { type: "string", min: low.toString(), max: high.toString() };
  const type = /^(date|timestamp)/.test(typeName) ? "date" : typeName === "boolean" ? typeName : "number";
  const [min, max] = [numberIn(typeName, low), numberIn(typeName, high)];
  return { type, min, max, mayBeMissing: hasNulls || Number.isNaN(min) || /^(float|double)$/.test(typeName) };
}
