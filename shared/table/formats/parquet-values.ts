// From the values that a page stores to those of the table.

import { isUtf8 } from "node:buffer";
import type { DecodedArray, FileMetaData, SchemaElement, SchemaTree } from "hyparquet";
import { convert } from "hyparquet/src/convert.js";
import { InputError } from "../../base/errors.ts";
import { count, grouped } from "../../base/words.ts";
import { asBuffer } from "../files/bytes.ts";
import { MAX_SPARSE_LENGTH, type SparseVector, sparseVector } from "../sparse.ts";
import { annotationOf, primitivesOf } from "./parquet-schema.ts";

export type Decoder = Parameters<typeof convert>[1];

export interface Conversion {
  /** Of a time of day or a duration. */
  ticksPerSecond?: number;
  /** Values keep the units and spellings that a model of format 1 was trained on. */
  legacy: boolean;
}

export const MAX_VECTOR_LENGTH = 16_384;
const TICKS: Record<string, number> = { MILLIS: 1e3, MICROS: 1e6, NANOS: 1e9 };
const DAY_SECONDS = 86_400;
const MONTH_DAYS = 30;

function timeTicks({ logical_type: logical, converted_type: converted }: SchemaElement): number | undefined {
  if (logical?.type === "TIME") return TICKS[logical.unit];
  return converted?.startsWith("TIME_") ? TICKS[converted.slice("TIME_".length)] : undefined;
}

/** Spark stores its intervals as microseconds, and says so only in its own schema. */
function sparkIntervals(schema: string): Set<string> {
  const fields = schema.matchAll(/"name":"([^"\\]*)","type":"interval (?:day|hour|minute|second)/g);
  return new Set([...fields].map(([, name]) => name));
}

/** The ticks in a second, for the columns that hold times of day or durations. */
export async function timeUnits(metadata: FileMetaData, root: SchemaTree): Promise<Map<SchemaElement, number>> {
  const elements = primitivesOf(root).map(({ element }) => element);
  const noted = (wanted: string) => metadata.key_value_metadata?.find(({ key }) => key === wanted)?.value;
  const isBare = (element: SchemaElement) =>
    element.type === "INT64" && /^(INTEGER|INT_64|)$/.test(annotationOf(element));
  const arrowSchema = elements.some(isBare) ? noted("ARROW:schema") : undefined;
  const durations = arrowSchema ? (await import("./parquet-durations.ts")).durationTicks(arrowSchema) : [];
  const intervals = sparkIntervals(noted("org.apache.spark.sql.parquet.row.metadata") ?? "");
  const units = new Map<SchemaElement, number>();
  elements.forEach((element, place) => {
    const fromArrow = durations.length === elements.length ? durations[place] : undefined;
    const duration = intervals.has(element.name) ? TICKS.MICROS : fromArrow;
    const ticks = isBare(element) ? duration : timeTicks(element);
    if (ticks) units.set(element, ticks);
  });
  return units;
}

/** The same time gives the same number in any unit, also past the 104 days that a double holds in nanoseconds. */
export function seconds(ticks: number | bigint, ticksPerSecond: number): number {
  const isLong = typeof ticks === "bigint" && ticksPerSecond === TICKS.NANOS && ticks % 1000n === 0n;
  return isLong ? Number(ticks / 1000n) / TICKS.MICROS : Number(ticks) / ticksPerSecond;
}

function intervalSeconds(bytes: Uint8Array): number {
  const [months, days, millis] = [0, 4, 8].map((at) => asBuffer(bytes).readUInt32LE(at));
  return (months * MONTH_DAYS + days) * DAY_SECONDS + millis / 1000;
}

/** Old writers leave strings unannotated. Other bytes are spelled in hexadecimal, so that no two become one. */
function textOrHex(bytes: Uint8Array): string {
  const text = isUtf8(bytes) ? asBuffer(bytes).toString() : "\0";
  const isText = bytes.length === 0 || (text.trim() !== "" && !/[^\P{Cc}\t\n\r]/u.test(text));
  return isText ? text : `0x${asBuffer(bytes).toString("hex")}`;
}

function wideInteger(value: Uint8Array | bigint): bigint {
  if (typeof value === "bigint") return value;
  return BigInt.asIntN(value.length * 8, BigInt(`0x0${asBuffer(value).toString("hex")}`));
}

export function converted(
  stored: DecodedArray,
  decoder: Decoder,
  { ticksPerSecond, legacy }: Conversion,
): DecodedArray {
  const { element, schemaPath } = decoder;
  const annotation = annotationOf(element);
  const each = <Stored>(change: (value: Stored) => unknown) => Array.from(stored as ArrayLike<Stored>, change);
  if (ticksPerSecond) return each((ticks: number | bigint) => seconds(ticks, ticksPerSecond));
  if (annotation === "INTERVAL") return each(intervalSeconds);
  const isVariant = schemaPath.some((node) => annotationOf(node.element) === "VARIANT");
  const isBinary = element.type === "BYTE_ARRAY" && annotation === "" && !legacy && !isVariant;
  if (isBinary || annotation === "BSON") return each(textOrHex);
  // A wide decimal without a fraction is read as an integer, so that no key is rounded.
  const isWide = annotation === "DECIMAL" && !element.scale && (element.precision ?? 0) > 15;
  const isInList = schemaPath.slice(1).some((node) => node.element.repetition_type === "REPEATED");
  if (isWide && element.type !== "BYTE_ARRAY" && !isInList) return each(wideInteger);
  return convert(stored, decoder);
}

interface SparkVector {
  /** 0 for sparse, 1 for dense. */
  type: number;
  size: number;
  indices: number[] | null;
  values: number[] | null;
}

/** All elements of a Spark ML vector, unless it is too long for a column each. `label` names its column. */
export function sparkVector(vector: unknown, label: string): Float64Array | SparseVector | undefined {
  if (!vector) return undefined;
  const { type, size, indices, values } = vector as SparkVector;
  const length = type === 0 ? size : (values?.length ?? 0);
  if (length > MAX_SPARSE_LENGTH) {
    throw new InputError(
      `${label} holds vectors of ${count(length, "element")}, and the limit is ${grouped(MAX_SPARSE_LENGTH - 1)}. ` +
        "Leave it out with features.exclude, or write it with fewer elements.",
    );
  }
  if (length > MAX_VECTOR_LENGTH) return sparseVector(length, values ?? [], type === 0 ? (indices ?? []) : undefined);
  if (type !== 0) return values ? Float64Array.from(values) : undefined;
  const elements = new Float64Array(size);
  indices?.forEach((index, place) => {
    if (!(index >= 0 && index < size)) throw new Error(`a vector of size ${size} has the index ${index}`);
    elements[index] = values?.[place] ?? Number.NaN;
  });
  return elements;
}
