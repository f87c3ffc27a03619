// From the values that a page stores to those of the table.

import { isUtf8 } from "node:buffer";
import type { FileMetaData, SchemaElement, SchemaTree } from "hyparquet";
import { InputError } from "../../base/errors.ts";
import { count, grouped } from "../../base/words.ts";
import {
  countEqual,
  lookedUp,
  type NumberLayout,
  numberTable,
  plainNumbers,
  unpackedLevels,
} from "../../kernels/pages.ts";
import { asBuffer } from "../files/bytes.ts";
import { MAX_SPARSE_LENGTH, type SparseVector, sparseVector } from "../sparse.ts";
import { durationTicks } from "./parquet-durations.ts";
import { type Conversion, layoutOf } from "./parquet-layout.ts";
import type { OpenPage, Page, PageReader } from "./parquet-pages.ts";
import type { Values } from "./parquet-rows.ts";
import { annotationOf, type Primitive, primitivesOf } from "./parquet-schema.ts";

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
export function timeUnits(metadata: FileMetaData, root: SchemaTree): Map<SchemaElement, number> {
  const elements = primitivesOf(root).map(({ element }) => element);
  const noted = (wanted: string) => metadata.key_value_metadata?.find(({ key }) => key === wanted)?.value;
  const isBare = (element: SchemaElement) =>
    element.type === "INT64" && /^(INTEGER|INT_64|)$/.test(annotationOf(element));
  const arrowSchema = elements.some(isBare) ? noted("ARROW:schema") : undefined;
  const durations = arrowSchema ? durationTicks(arrowSchema) : [];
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

/** How a stored value is converted, where that is not left to the library. */
function converterOf({ node, maxRepetition }: Primitive, { ticksPerSecond, legacy }: Conversion) {
  const { element } = node;
  const annotation = annotationOf(element);
  if (ticksPerSecond) return (ticks: number | bigint) => seconds(ticks, ticksPerSecond);
  if (annotation === "INTERVAL") return intervalSeconds;
  if ((element.type === "BYTE_ARRAY" && annotation === "" && !legacy) || annotation === "BSON") return textOrHex;
  // A wide decimal without a fraction is read as an integer, so that no key is rounded.
  const isWide = annotation === "DECIMAL" && !element.scale && (element.precision ?? 0) > 15;
  return isWide && element.type !== "BYTE_ARRAY" && maxRepetition === 0 ? wideInteger : undefined;
}

export interface DecodedPage {
  repetitions: Uint8Array;
  levels: Uint8Array;
  /** One for each level. Where that is below the greatest, it is null, or NaN among floats. */
  values: Values;
}

function withNulls(values: ArrayLike<unknown>, levels: Uint8Array, maxLevel: number): unknown[] {
  const all = new Array<unknown>(levels.length);
  for (let entry = 0, next = 0; entry < all.length; entry++)
    all[entry] = levels[entry] === maxLevel ? values[next++] : null;
  return all;
}

/** Decodes pages of any type and encoding: numbers to floats where the kernel can, and all else to JavaScript values. */
export class ValueDecoder {
  private dictionary: { entries: unknown[]; indexes: Uint32Array } | undefined;
  /** The same as floats, and then NaN. Null if they are no such numbers. */
  private floatTable: Float64Array | null | undefined;
  /** Set if the kernel decodes the values. */
  private readonly layout: NumberLayout | undefined;

  constructor(
    private readonly pages: PageReader,
    private readonly conversion: Conversion,
  ) {
    const layout = layoutOf(pages.primitive.node.element, conversion);
    this.layout = layout?.type === "number" && !conversion.legacy ? layout : undefined;
  }

  private async converted(page: OpenPage, count: number): Promise<ArrayLike<unknown>> {
    if (count === 0) return [];
    const { primitive } = this.pages;
    const convert = converterOf(primitive, this.conversion);
    // The page's bytes do not outlast a wait.
    const own = { encoding: page.encoding, values: new Uint8Array(page.values) };
    const { decodedValues } = await import("./parquet-library.ts");
    const values = await decodedValues(primitive.node.element, own, count, convert !== undefined);
    return convert ? Array.from<unknown, unknown>(values, (value) => convert(value as never)) : values;
  }

  private async loadDictionary() {
    const page = this.pages.openDictionary();
    const entries = Array.from(await this.converted(page, page.rows));
    return { entries, indexes: new Uint32Array(entries.length + 1).map((_, index) => index) };
  }

  async entries(): Promise<unknown[]> {
    this.dictionary ??= await this.loadDictionary();
    return this.dictionary.entries;
  }

  /** In the kernel's memory. */
  private floats(page: OpenPage, isIndexed: boolean): Float64Array | undefined {
    if (isIndexed && this.floatTable) return lookedUp(page, this.floatTable);
    return this.layout && page.encoding === "PLAIN" ? plainNumbers(page, this.layout) : undefined;
  }

  /** Those that are not null. */
  private async storedValues(page: OpenPage, count: number, isIndexed: boolean): Promise<ArrayLike<unknown>> {
    if (!isIndexed || !this.dictionary) return this.converted(page, count);
    const { entries, indexes } = this.dictionary;
    const used = lookedUp({ ...page, rows: count, maxLevel: 0 }, indexes);
    const values = new Array<unknown>(count);
    for (let i = 0; i < count; i++) values[i] = entries[used[i]];
    return values;
  }

  async decode(stored: Page): Promise<DecodedPage> {
    const { isIndexed } = stored.header;
    if (isIndexed && this.layout && this.floatTable === undefined)
      this.floatTable = numberTable(this.pages.openDictionary(), this.layout) ?? null;
    if (isIndexed && !this.floatTable) await this.entries();
    const page = this.pages.open(stored);
    const { maxLevel, maxRepetition } = this.pages.primitive;
    const repetitions = unpackedLevels({ ...page, levels: page.repetitions, maxLevel: maxRepetition }).slice();
    const levels = unpackedLevels(page).slice();
    const floats = this.floats(page, isIndexed);
    if (floats) return { repetitions, levels, values: floats.slice() };
    const values = await this.storedValues(page, countEqual(levels, maxLevel), isIndexed);
    return { repetitions, levels, values: withNulls(values, levels, maxLevel) };
  }
}

interface SparkVector {
  /** 0 for sparse, 1 for dense. */
  type: number;
  size: number;
  indices: number[] | Float64Array | null;
  values: number[] | Float64Array | null;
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
  if (type !== 0) return Array.isArray(values) ? Float64Array.from(values) : (values ?? undefined);
  const elements = new Float64Array(size);
  indices?.forEach((index, place) => {
    if (!(index >= 0 && index < size)) throw new Error(`a vector of size ${size} has the index ${index}`);
    elements[index] = values?.[place] ?? Number.NaN;
  });
  return elements;
}
