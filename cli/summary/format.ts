import { grouped } from "../../shared/base/words.ts";

/** Users' text with no control characters, which could drive the terminal. Line breaks stay. */
export function printable(text: string): string {
  return text.replace(/(?!\n)\p{Cc}/gu, "\uFFFD");
}

/** Some significant digits, or all those before the point. JSON gives null for what is not a number. */
export function figure(value: number | null | undefined, digits = 4): string {
  if (value === undefined || value === null || Number.isNaN(value)) return "-";
  const size = Math.abs(value);
  if (size >= 1e12 || (size < 1e-4 && size > 0)) return Number(value.toPrecision(4)).toExponential();
  if (size >= 1e4) return grouped(Math.round(value));
  return String(Number(value.toPrecision(digits)));
}

function clipped(text: string, maxLength: number): string {
  const line = printable(text).replaceAll("\n", " ");
  return line.length > maxLength ? `${line.slice(0, maxLength - 3)}...` : line;
}

/** Indented lines. `alignment` has an l or an r for each column. */
export function table(rows: string[][], alignment: string, maxLength = 32): string[] {
  const cells = rows.map((row) => row.map((cell) => clipped(cell, maxLength)));
  const widths = [...alignment].map((_, column) => Math.max(...cells.map((row) => row[column]?.length ?? 0)));
  const pad = (cell: string, column: number) =>
    alignment[column] === "l" ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  return cells.map((row) => `  ${row.map(pad).join("  ")}`.trimEnd());
}

export function wrapped(text: string): string[] {
  return printable(text).match(/\S.{0,99}(?=\s|$)|\S+/g) ?? [];
}

/** Such as "; dropped 12 (no target)". */
export function droppedRows(dropped: Record<string, number>): string {
  const reasons = Object.entries(dropped).filter(([, rows]) => rows > 0);
  if (reasons.length === 0) return "";
  return `; dropped ${reasons.map(([reason, rows]) => `${grouped(rows)} (${reason})`).join(", ")}`;
}
