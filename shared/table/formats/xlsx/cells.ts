import { DAY_MS } from "../logical.ts";

/** A workbook stores dates and times as numbers of days. Only a cell's display format tells them from other numbers. */
export type NumberKind = "number" | "date" | "time";

const BUILT_IN: [first: number, last: number, NumberKind][] = [
  [14, 17, "date"],
  [18, 21, "time"],
  [22, 22, "date"],
  [27, 31, "date"],
  [32, 35, "time"],
  [36, 36, "date"],
  [45, 47, "time"],
  [50, 58, "date"],
];

/** `code` is the format's text, if the workbook defines it. */
export function numberKind(id: number, code: string | undefined): NumberKind {
  if (code === undefined) return BUILT_IN.find(([first, last]) => id >= first && id <= last)?.[2] ?? "number";
  const plain = code.replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general|[ap]m?\/[ap]m?/gi, "").split(";")[0];
  if (/[0#?]/.test(plain.replace(/s\]?\.0+/i, "s"))) return "number";
  if (/[dy]/i.test(plain)) return "date";
  if (/[hs]|\[m/i.test(plain)) return "time";
  return /m/i.test(plain) ? "date" : "number";
}

/** Days from a workbook's day 0 to 1970. */
const EPOCHS = { 1900: 25_569, 1904: 24_107 };
/** Excel counts a 29 February 1900 that never was. */
const FALSE_LEAP_DAY = 60;

/** A stored number as delimited text would spell it: a date in ISO 8601, and a time or duration in seconds. */
export function spelledNumber(value: number, kind: NumberKind, epoch: keyof typeof EPOCHS): string {
  if (kind === "number") return String(value);
  if (kind === "time") return String(Math.round(value * DAY_MS) / 1000);
  const days = value - EPOCHS[epoch] + Number(epoch === 1900 && value < FALSE_LEAP_DAY);
  const date = new Date(Math.round(days * DAY_MS));
  if (!(date.getUTCFullYear() > 0 && date.getUTCFullYear() <= 9999)) return String(value);
  return date.toISOString().replace(/(T00:00:00)?\.000Z/, "");
}

/** The place of the column in a reference such as AB12, from 0. */
export function columnIndex(reference: string): number {
  let column = 0;
  for (let at = 0; reference.charCodeAt(at) >= 65; at++) column = 26 * column + (reference.charCodeAt(at) & 31);
  return column - 1;
}
