import { zoneOffset } from "./zones.ts";

/** `date` reads the same in both orders; `eitherOrder`, such as 01/02/2024, gives two dates. */
type DateKind = "date" | "dmy" | "mdy" | "eitherOrder";

export interface SpelledDate {
  kind: DateKind;
  /** Days since 1970 if the day comes first, or NaN. */
  dmy: number;
  mdy: number;
}

const DAY_MS = 86_400_000;
const MONTHS = "january february march april may june july august september october november december".split(" ");
const CLOCK = "(\\d\\d?):(\\d\\d)(?::(\\d\\d(?:[.,]\\d+)?))? ?([ap]m(?!erica))?";
const OFFSET = " ?(?:(?:Z|UTC|GMT)?([+-]\\d\\d):?(\\d\\d)?)?";
const ZONE = "(?: ?[[(]?([a-z][\\w/+-]*)[\\])]?)?";
const TIME = `(?:(?:T|,? +|:)${CLOCK}${OFFSET}${ZONE})?$`;
const WEEKDAY = "^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?";
const YEAR = "(\\d{4}|\\d\\d)";

/** True of every spelling below. Most words fail it, which spares compiling the others. */
const ANY_DATE = /^(?=\d|[a-z]{3})\D*\d.*\d\d/is;
const ISO = /^\d{4}-\d\d-\d\d(?:[T ](?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d{3})?Z?)?$/;
const YEAR_FIRST = new RegExp(`^(\\d{4})[-/.](\\d\\d?|[a-z]{3})[-/.](\\d\\d?)${TIME}`, "i");
// 1.2.10 is a version, so dots ask for two digits or a full year.
const YEAR_LAST = new RegExp(
  `^(?!\\d\\.\\d\\d?\\.\\d\\d$|\\d\\d\\.\\d\\.\\d\\d$)(\\d\\d?)[-/.](\\d\\d?)[-/.]${YEAR}${TIME}`,
  "i",
);
const DAY_THEN_NAME = new RegExp(
  `${WEEKDAY}(\\d\\d?)(?:st|nd|rd|th|\\.)?[-/ ]?([a-z]{3,9})[.,]?[-/ ]?${YEAR}${TIME}`,
  "i",
);
const NAME_THEN_DAY = new RegExp(`${WEEKDAY}([a-z]{3,9})\\.?[-/ ](\\d\\d?)(?:st|nd|rd|th)?,?[-/ ]${YEAR}${TIME}`, "i");

// Spellings that are read by way of the ones above: 20240131T030405Z, and Wed Jan 31 03:04:05 PST 2024.
const BASIC = /^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)/;
const YEAR_AFTER_TIME = /^([a-z]{3} [a-z]{3}) +(\d\d?) (\d\d:\d\d:\d\d(?: [a-z]+| [+-]\d{4})?) (\d{4})$/i;
/** A date with no time, or with one in the spellings that models of format 1 were trained on. */
const FORMAT_1_DATE = new RegExp(
  `^(?!\\d{8}T)[^:]*?(?:(?:T| )${CLOCK} ?(?:Z|UTC|GMT)?(?:[+-]\\d\\d:?(?:\\d\\d)?)?)?$`,
  "i",
);

function monthNumber(text: string): number {
  return Number(text) || MONTHS.findIndex((month) => month.startsWith(text.toLowerCase())) + 1;
}

/** Two digits stand for 1969 to 2068, as in POSIX. */
function fullYear(text: string): number {
  return text.length > 2 ? Number(text) : Number(text) + (Number(text) < 69 ? 2000 : 1900);
}

/** Milliseconds from midnight. */
function timeOf([, , , , hours, minutes, seconds = "0", half]: string[]): number {
  if (hours === undefined) return 0;
  const second = Number(seconds.replace(",", "."));
  if (Number(hours) > (half ? 12 : 24) || Number(minutes) > 59 || second >= 61) return Number.NaN;
  const hour = half ? (Number(hours) % 12) + (half.toLowerCase() === "pm" ? 12 : 0) : Number(hours);
  return (hour * 60 + Number(minutes)) * 60_000 + Math.round(second * 1e6) / 1000;
}

/** An offset wins over a zone's name. A time with neither is taken as UTC. */
function offsetOf(parts: string[], wallClock: number): number {
  const [hours, minutes = "0", zone] = parts.slice(8);
  if (hours === undefined) return zone === undefined ? 0 : zoneOffset(zone, wallClock);
  return (Number(hours) * 60 + (hours.startsWith("-") ? -1 : 1) * Number(minutes)) * 60_000;
}

function daysOf(year: number, month: number, day: number, time: number): number {
  // Date.UTC reads years below 100 as 19xx; the calendar repeats every 400 years, or 146,097 days.
  const midnight = Date.UTC(year + 400, month - 1, day);
  if (month < 1 || month > 12 || day < 1 || (day > 28 && midnight >= Date.UTC(year + 400, month, 1))) return Number.NaN;
  return (midnight - 146_097 * DAY_MS + time) / DAY_MS;
}

/** `parts` are those of a match that ends with `TIME`. */
function days(year: string, month: string, day: string, parts: string[] = []): number {
  const at = (time: number) => daysOf(fullYear(year), monthNumber(month), Number(day), time);
  const time = timeOf(parts);
  return at(time - offsetOf(parts, Math.round(at(time) * DAY_MS)));
}

function digitsAt(text: string, start: number, length: number): number {
  let value = 0;
  for (let at = start; at < start + length; at++) value = 10 * value + text.charCodeAt(at) - 48;
  return value;
}

/** The commonest spelling, without a string for each part: a column of timestamps has an entry for every row. */
function isoDays(text: string): number {
  const seconds =
    text.length > 10 ? (digitsAt(text, 11, 2) * 60 + digitsAt(text, 14, 2)) * 60 + digitsAt(text, 17, 2) : 0;
  const time = seconds * 1000 + (text.length > 20 ? digitsAt(text, 20, 3) : 0);
  return daysOf(digitsAt(text, 0, 4), digitsAt(text, 5, 2), digitsAt(text, 8, 2), time);
}

function spelled(dmy: number, mdy = dmy): SpelledDate | undefined {
  if (Number.isNaN(dmy)) return Number.isNaN(mdy) ? undefined : { kind: "mdy", dmy, mdy };
  if (Number.isNaN(mdy)) return { kind: "dmy", dmy, mdy };
  return { kind: dmy === mdy ? "date" : "eitherOrder", dmy, mdy };
}

export function spelledDate(cell: string): SpelledDate | undefined {
  if (!ANY_DATE.test(cell)) return undefined;
  if (ISO.test(cell)) return spelled(isoDays(cell));
  const text = cell.replace(BASIC, "$1-$2-$3T$4:$5:$6").replace(YEAR_AFTER_TIME, "$1 $2 $4 $3");
  let parts = YEAR_FIRST.exec(text);
  if (parts) return spelled(days(parts[1], parts[2], parts[3], parts));
  parts = YEAR_LAST.exec(text);
  if (parts) {
    const [, first, second, year] = parts;
    return spelled(days(year, second, first, parts), days(year, first, second, parts));
  }
  parts = DAY_THEN_NAME.exec(text);
  if (parts) return spelled(days(parts[3], parts[2], parts[1], parts));
  parts = NAME_THEN_DAY.exec(text);
  return parts ? spelled(days(parts[3], parts[1], parts[2], parts)) : undefined;
}

/** Spellings that count only in a column that is known to hold dates: 20240131, 2024-01 and 2024. */
export function terseDate(text: string): number {
  const parts = /^(\d{4})(?:[-/]?(\d\d)(\d\d)?)?$/.exec(text);
  return parts ? days(parts[1], parts[2] ?? "1", parts[3] ?? "1") : Number.NaN;
}

export function isFormat1Date(text: string): boolean {
  return FORMAT_1_DATE.test(text);
}
