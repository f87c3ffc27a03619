// Whether `where` can hold for any row of a file or row group, judged from the bounds of its columns. A column's type
// is only decided once its cells are read, so a comparison is ruled out only if it fails under every possible type.
import { spelledDate } from "../typing/dates.ts";

export type Comparator = "==" | "!=" | "<" | "<=" | ">" | ">=";

/** The shape of `where`, as far as bounds can decide it. */
export type Filter =
  | { kind: "and" | "or"; operands: Filter[] }
  | { kind: "not"; operand: Filter }
  | { kind: "compare"; column: string; comparator: Comparator; value: number | string | boolean }
  | { kind: "missing"; column: string }
  | { kind: "unknown" };

/** No value of a column lies outside `min` and `max`. Dates are days since 1970, and booleans 0 and 1. */
export type Bounds =
  | { type: "number" | "date" | "boolean"; min: number; max: number; mayBeMissing: boolean }
  | { type: "string"; min: string; max: string }
  | { type: "null" };

/** A condition on a missing value is neither true nor false. */
interface Outcomes {
  mayBeTrue: boolean;
  mayBeFalse: boolean;
}

const UNKNOWN: Outcomes = { mayBeTrue: true, mayBeFalse: true };
const NEITHER: Outcomes = { mayBeTrue: false, mayBeFalse: false };
/** Three decimals may be a group of thousands. */
const PLAIN_NUMBER = /^-?\d{1,15}(\.(\d{1,2}|\d{4,}))?$/;
const TRUTH = /^(true|false|yes|no|[tfyn]|on|off)$/i;
/** Cells are trimmed and their accents composed, which could move other text across a bound. */
const PLAIN_TEXT = /^[!-~]([ -~]*[!-~])?$/;
/** A time zone can move a date that sorts between two others by this many days. */
const ZONE_DAYS = 2;

const negated = ({ mayBeTrue, mayBeFalse }: Outcomes): Outcomes => ({ mayBeTrue: mayBeFalse, mayBeFalse: mayBeTrue });

function compared<Value extends number | string>(min: Value, max: Value, by: Comparator, value: Value): Outcomes {
  if (Number.isNaN(min) || Number.isNaN(max) || Number.isNaN(value)) return UNKNOWN;
  if (by === "==") return { mayBeTrue: min <= value && value <= max, mayBeFalse: min !== value || max !== value };
  if (by === "<") return { mayBeTrue: min < value, mayBeFalse: max >= value };
  if (by === ">") return { mayBeTrue: max > value, mayBeFalse: min <= value };
  return negated(compared(min, max, ({ "!=": "==", "<=": ">", ">=": "<" } as const)[by], value));
}

/** NaN unless the text is a date with the year first. */
export function isoDays(text: string): number {
  return (/^\d{4}-\d\d-\d\d/.test(text) ? spelledDate(text)?.dmy : undefined) ?? Number.NaN;
}

function comparedAsText(min: string, max: string, by: Comparator, value: string): Outcomes {
  if (min === max) {
    const level = min.trim().normalize();
    return compared(level, level, by, value.normalize());
  }
  const isPlain = [min, max, value].every((text) => PLAIN_TEXT.test(text));
  return isPlain ? compared(min.split(" ")[0], max, by, value) : UNKNOWN;
}

function comparedStrings(min: string, max: string, by: Comparator, value: number | string | boolean): Outcomes {
  const isExact = min === max;
  const readings = typeof value === "string" ? [comparedAsText(min, max, by, value)] : [];
  if (typeof value === "boolean" || TRUTH.test(String(value))) {
    const truth = (text: string) => ["false", "true"].indexOf(text.toLowerCase());
    const [own, wanted] = [truth(min), truth(String(value))];
    readings.push(isExact && own >= 0 && wanted >= 0 ? compared(own, own, by, wanted) : UNKNOWN);
  } else if (!Number.isNaN(Number(value))) {
    readings.push(isExact && PLAIN_NUMBER.test(min) ? compared(Number(min), Number(min), by, Number(value)) : UNKNOWN);
  } else if (!Number.isNaN(isoDays(String(value)))) {
    const margin = isExact ? 0 : ZONE_DAYS;
    readings.push(compared(isoDays(min) - margin, isoDays(max) + margin, by, isoDays(String(value))));
  }
  return {
    mayBeTrue: readings.some(({ mayBeTrue }) => mayBeTrue),
    mayBeFalse: readings.some(({ mayBeFalse }) => mayBeFalse),
  };
}

function comparison(bounds: Bounds, by: Comparator, value: number | string | boolean): Outcomes {
  if (bounds.type === "null") return NEITHER;
  if (bounds.type === "string") return comparedStrings(bounds.min, bounds.max, by, value);
  const { type, min, max } = bounds;
  if (type === "date") return typeof value === "string" ? compared(min, max, by, isoDays(value)) : UNKNOWN;
  if (typeof value !== "string") return compared(min, max, by, Number(value));
  // Whole numbers may be read as keys, which are ordered as text.
  const isEquality = type === "number" && (by === "==" || by === "!=") && String(Number(value)) === value;
  return isEquality && Math.abs(Number(value)) < 2 ** 53 ? compared(min, max, by, Number(value)) : UNKNOWN;
}

function outcomes(filter: Filter, boundsOf: (column: string) => Bounds | undefined): Outcomes {
  if (filter.kind === "unknown") return UNKNOWN;
  if (filter.kind === "not") return negated(outcomes(filter.operand, boundsOf));
  if ("operands" in filter) {
    const all = filter.operands.map((operand) => outcomes(operand, boundsOf));
    const [truths, falsehoods] = [all.map((one) => one.mayBeTrue), all.map((one) => one.mayBeFalse)];
    return filter.kind === "and"
      ? { mayBeTrue: !truths.includes(false), mayBeFalse: falsehoods.includes(true) }
      : { mayBeTrue: truths.includes(true), mayBeFalse: !falsehoods.includes(false) };
  }
  const bounds = boundsOf(filter.column);
  if (!bounds) return UNKNOWN;
  if (filter.kind === "compare") return comparison(bounds, filter.comparator, filter.value);
  return { mayBeTrue: !("mayBeMissing" in bounds) || bounds.mayBeMissing, mayBeFalse: bounds.type !== "null" };
}

export function mayMatch(filter: Filter, boundsOf: (column: string) => Bounds | undefined): boolean {
  return outcomes(filter, boundsOf).mayBeTrue;
}

/** The columns that it tests, as `where` spells them. */
export function columnsIn(filter: Filter): string[] {
  if ("operands" in filter) return filter.operands.flatMap(columnsIn);
  if ("operand" in filter) return columnsIn(filter.operand);
  return "column" in filter ? [filter.column] : [];
}
