import { floatCells, missingCode, toFloats } from "../../table/cells.ts";
import type { NumberCells } from "../../table/types.ts";

export const CALENDAR_PARTS = ["year", "month", "day", "weekday", "hour", "minute", "dayofyear"] as const;
export type CalendarPart = (typeof CALENDAR_PARTS)[number];

export const isCalendarPart = (name: string): name is CalendarPart => CALENDAR_PARTS.some((part) => part === name);

/** The operations that the calendar needs, on numbers or on the tensors of an exported model. */
export interface Arithmetic<Value> {
  /** a + factor * b */
  add(a: Value, b: Value, factor: number): Value;
  /** floor((factor * a + shift) / divisor) */
  floor(a: Value, divisor: number, shift?: number, factor?: number): Value;
}

const DAY_MS = 86_400_000;
/** The Gregorian calendar repeats after 400 years. */
const CYCLE_DAYS = 146_097;
/** From 1 March of the year 0, and from 1 January of the year 1, to 1970. */
const EPOCH = { march: 719_468, january: 719_162 };

/** A part of a date that is given in days since 1970. Weekdays count from Monday = 1. */
export function calendarPart<Value>({ add, floor }: Arithmetic<Value>, part: CalendarPart, days: Value): Value {
  const plus = (whole: Value, amount: number) => floor(whole, 1, amount);
  const modulo = (whole: Value, divisor: number) => add(whole, floor(whole, divisor), -divisor);
  // A fraction of a day is seldom exact, so it is rounded to the millisecond first.
  const ms = floor(days, 1, 0.5, DAY_MS);
  if (part === "minute") return modulo(floor(ms, 60_000), 60);
  if (part === "hour") return modulo(floor(ms, 3_600_000), 24);
  const day = floor(ms, DAY_MS);
  if (part === "weekday") return plus(modulo(plus(day, 3), 7), 1);

  // Years are counted from March here, so that a leap day is the last of its year.
  const cycle = floor(day, CYCLE_DAYS, EPOCH.march);
  const inCycle = modulo(plus(day, EPOCH.march), CYCLE_DAYS);
  const leapDays = add(add(floor(inCycle, 1460), floor(inCycle, 36_524), -1), floor(inCycle, CYCLE_DAYS - 1), 1);
  const years = floor(add(inCycle, leapDays, -1), 365);
  const daysAfter = (from: Value, whole: Value) =>
    add(add(add(add(from, whole, -365), floor(whole, 4), -1), floor(whole, 100), 1), floor(whole, 400), -1);
  const inYear = daysAfter(inCycle, years);
  const months = floor(inYear, 153, 2, 5);
  if (part === "day") return plus(add(inYear, floor(months, 5, 2, 153), -1), 1);
  if (part === "month") return plus(modulo(plus(months, 2), 12), 1);
  const year = add(add(years, cycle, 400), floor(months, 10), 1);
  return part === "year" ? year : daysAfter(plus(day, EPOCH.january + 1), plus(year, -1));
}

const ON_NUMBERS: Arithmetic<number> = {
  add: (a, b, factor) => a + factor * b,
  floor: (a, divisor, shift = 0, factor = 1) => Math.floor((factor * a + shift) / divisor),
};

const REMEMBERED = 4096;
const MISSING = 2 ** 16 - 1;

/** `calendarPart` on numbers. Rows share their days, and neighbours their hours, so it remembers the recent ones. */
function remembering(part: CalendarPart): (days: number) => number {
  const unit = part === "minute" ? 60_000 : part === "hour" ? 3_600_000 : DAY_MS;
  let known: Float64Array | undefined;
  return (days) => {
    known ??= new Float64Array(2 * REMEMBERED).fill(Number.NaN);
    const units = Math.floor(Math.floor(DAY_MS * days + 0.5) / unit);
    const at = 2 * (units & (REMEMBERED - 1));
    if (known[at] !== units) {
      known[at] = units;
      known[at + 1] = calendarPart(ON_NUMBERS, part, days);
    }
    return known[at + 1];
  };
}

const FUNCTIONS = new Map(CALENDAR_PARTS.map((part) => [part, remembering(part)]));

export const calendarFunction = (part: CalendarPart) => FUNCTIONS.get(part) as (days: number) => number;

export function calendarCells(dates: NumberCells, part: CalendarPart): NumberCells {
  const partOf = calendarFunction(part);
  if (part === "year") return floatCells(toFloats(dates).map(partOf));
  const { values: stored, base, divisor } = dates;
  const [values, missing] = [new Uint16Array(stored.length), missingCode(stored)];
  for (let start = 0, end = 0; start < stored.length; start = end) {
    const cell = stored[start];
    const code = cell !== missing && Number.isFinite(cell) ? partOf((base + cell) / divisor) : MISSING;
    do values[end++] = code;
    while (end < stored.length && stored[end] === cell);
  }
  return { kind: "numbers", values, base: 0, divisor: 1 };
}
