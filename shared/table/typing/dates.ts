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
const TIME =
  "(?:(?:T|,? +)(\\d\\d?):(\\d\\d)(?::(\\d\\d(?:[.,]\\d+)?))? ?([ap]m)? ?(?:Z|UTC|GMT)?(?:([+-]\\d\\d):?(\\d\\d)?)?)?$";
const WEEKDAY = "^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?";
const YEAR = "(\\d{4}|\\d\\d)";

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

function monthNumber(text: string): number {
  return Number(text) || MONTHS.findIndex((month) => month.startsWith(text.toLowerCase())) + 1;
}

/** Two digits stand for 1969 to 2068, as in POSIX. */
function fullYear(text: string): number {
  return text.length > 2 ? Number(text) : Number(text) + (Number(text) < 69 ? 2000 : 1900);
}

/** Milliseconds from midnight UTC. A time without a zone is taken as UTC. */
function timeOf([, , , , hours, minutes, seconds = "0", half, zoneHours = "0", zoneMinutes = "0"]: string[]): number {
  if (hours === undefined) return 0;
  const second = Number(seconds.replace(",", "."));
  if (Number(hours) > (half ? 12 : 24) || Number(minutes) > 59 || second >= 61) return Number.NaN;
  const hour = half ? (Number(hours) % 12) + (half.toLowerCase() === "pm" ? 12 : 0) : Number(hours);
  const zone = Number(zoneHours) * 60 + (zoneHours.startsWith("-") ? -1 : 1) * Number(zoneMinutes);
  return (hour * 60 + Number(minutes) - zone) * 60_000 + Math.round(second * 1e6) / 1000;
}

function daysOf(year: number, month: number, day: number, time: number): number {
  // Date.UTC reads years below 100 as 19xx; the calendar repeats every 400 years, or 146,097 days.
  const midnight = Date.UTC(year + 400, month - 1, day);
  if (month < 1 || month > 12 || day < 1 || (day > 28 && midnight >= Date.UTC(year + 400, month, 1))) return Number.NaN;
  return (midnight - 146_097 * DAY_MS + time) / DAY_MS;
}

function days(year: string, month: string, day: string, time: number): number {
  return daysOf(fullYear(year), monthNumber(month), Number(day), time);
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

export function spelledDate(text: string): SpelledDate | undefined {
  if (ISO.test(text)) return spelled(isoDays(text));
  let parts = YEAR_FIRST.exec(text);
  if (parts) return spelled(days(parts[1], parts[2], parts[3], timeOf(parts)));
  parts = YEAR_LAST.exec(text);
  if (parts) {
    const [, first, second, year] = parts;
    return spelled(days(year, second, first, timeOf(parts)), days(year, first, second, timeOf(parts)));
  }
  parts = DAY_THEN_NAME.exec(text);
  if (parts) return spelled(days(parts[3], parts[2], parts[1], timeOf(parts)));
  parts = NAME_THEN_DAY.exec(text);
  return parts ? spelled(days(parts[3], parts[1], parts[2], timeOf(parts))) : undefined;
}

/** Spellings that count only in a column that is known to hold dates: 20240131, 2024-01 and 2024. */
export function terseDate(text: string): number {
  const parts = /^(\d{4})(?:[-/]?(\d\d)(\d\d)?)?$/.exec(text);
  return parts ? days(parts[1], parts[2] ?? "1", parts[3] ?? "1", 0) : Number.NaN;
}
