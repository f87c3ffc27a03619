// Which columns the kernel decodes, and how.
import type { SchemaElement } from "hyparquet";
import type { NumberLayout } from "../../kernels/pages.ts";
import { DAY_MS } from "./logical.ts";
import type { NumberRows } from "./parquet-rows.ts";
import { annotationOf, storedBytes } from "./parquet-schema.ts";

export interface Conversion {
  /** Of a time of day or a duration. */
  ticksPerSecond?: number;
  /** Values keep the units and spellings that a model of format 1 was trained on. */
  legacy: boolean;
}

export type Layout = { type: "string" } | { type: "boolean" } | (NumberLayout & { type: NumberRows["type"] });

type Scale = Pick<NumberLayout, "ticks" | "range" | "divisor">;

const EXACT: Scale = { ticks: 1, range: [Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER], divisor: 1 };
/** The years 0 to 9999, in which a date has its usual spelling. */
const [FIRST_DAY, LAST_DAY] = [-719_528, 2_932_896];
const DAYS: Scale = { ticks: 1, range: [FIRST_DAY, LAST_DAY], divisor: 1 };
const MILLISECONDS: Scale = { ticks: 1, range: [FIRST_DAY * DAY_MS, (LAST_DAY + 1) * DAY_MS - 1], divisor: DAY_MS };
const TICKS_IN_MS: Record<string, number | undefined> = { MILLIS: 1, MICROS: 1e3, NANOS: 1e6 };

function dateScale({ converted_type: converted, logical_type: logical }: SchemaElement): Scale | undefined {
  if (converted === "DATE") return DAYS;
  const unit = logical?.type === "TIMESTAMP" ? logical.unit : /^TIMESTAMP_(.*)/.exec(converted ?? "")?.[1];
  const ticks = TICKS_IN_MS[unit ?? ""];
  return ticks ? { ...MILLISECONDS, ticks } : undefined;
}

function numberScale(element: SchemaElement, { ticksPerSecond }: Conversion): Scale | undefined {
  const { converted_type: converted, logical_type: logical, scale = 0 } = element;
  if (ticksPerSecond) return { ...EXACT, divisor: ticksPerSecond };
  if (converted === "DECIMAL") return { ...EXACT, divisor: 10 ** scale };
  if (!/^(INTEGER|U?INT_\d+|)$/.test(annotationOf(element))) return undefined;
  const isUnsigned = logical?.type === "INTEGER" ? !logical.isSigned : converted?.startsWith("UINT");
  return isUnsigned ? { ...EXACT, range: [0, Number.MAX_SAFE_INTEGER] } : EXACT;
}

/** Nothing for a rare type, whose values the library converts. */
export function layoutOf(element: SchemaElement, conversion: Conversion): Layout | undefined {
  const { type, converted_type: converted } = element;
  const size = storedBytes(element);
  if (type === "BOOLEAN") return { type: "boolean" };
  if (!size) return /^(STRING|UTF8|ENUM)$/.test(annotationOf(element)) ? { type: "string" } : undefined;
  if (type === "INT96") return { type: "date", decoder: "plainJulianTimes", size, ...MILLISECONDS };
  if (type === "FLOAT" || type === "DOUBLE") return { type: "number", decoder: "plainFloats", size, ...EXACT };
  const [date, number] = [dateScale(element), numberScale(element, conversion)];
  if (type === "FIXED_LEN_BYTE_ARRAY")
    return converted === "DECIMAL" && number
      ? { type: "number", decoder: "plainBigEndian", size, ...number }
      : undefined;
  if (date) return { type: "date", decoder: "plainIntegers", size, ...date };
  return number && { type: "number", decoder: "plainIntegers", size, ...number };
}
