// One column may be written in different types, as when a table's writer changes from one file to the next.
import { missingCode } from "../cells.ts";
import type { NumberCells } from "../types.ts";
import { type Evidence, NUMBERS, total } from "./evidence.ts";

/** The first byte that may be neither 0 nor 1. Flags are common, so it looks at four at a time. */
function skipFlags(bytes: Uint8Array): number {
  if (bytes.byteOffset % 4 !== 0) return 0;
  const words = new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length >> 2);
  let word = 0;
  while (word < words.length && (words[word] & ~0x01010101) === 0) word++;
  return 4 * word;
}

/** Whether every cell is 0, 1 or missing. */
export function isBinary({ values, base, divisor }: Omit<NumberCells, "kind">): boolean {
  const [zero, one, missing] = [-base, divisor - base, missingCode(values)];
  const start = values instanceof Uint8Array && zero === 0 && one === 1 ? skipFlags(values) : 0;
  for (let row = start; row < values.length; row++) {
    const value = values[row];
    if (value !== missing && value !== zero && value !== one && !Number.isNaN(value)) return false;
  }
  return true;
}

/** Only true and false, and 1 and 0. Beside other words, such as yes and no, a 0 may be a third answer. */
export function isMixedBoolean(evidence: Evidence): boolean {
  const { true: yes = [], false: no = [] } = evidence.examples;
  const words = [...yes, ...no];
  const isPlain = words.length > 0 && words.every(({ text }) => /^(true|false)$/i.test(text.trim()));
  return isPlain && !evidence.nonBinary && total(evidence, "true", "false", ...NUMBERS) === evidence.present;
}

/** Nothing but numbers with decimal points. Whole numbers that are stored as text are more often codes. */
export function areDecimals(evidence: Evidence): boolean {
  const decimals = total(evidence, "point", "pointOrGroup");
  return evidence.fractional && decimals > 0 && decimals + total(evidence, "integer", "filler") === evidence.present;
}
