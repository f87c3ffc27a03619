import { InputError } from "../../base/errors.ts";
import { quote } from "../../base/words.ts";
import type { Escaping } from "../../kernels/scanner.ts";
import { type Syntax, sampleRecords, usualWidth } from "./split.ts";
import type { SniffContext } from "./text-format.ts";

const BACKSLASH = "\\";

/** The lines of the records that are malformed when the text is cut in this way. */
function faults(text: string, start: number, syntax: Syntax): number {
  const records = sampleRecords(text, start, syntax);
  const { width } = usualWidth(records);
  const bad = records.filter(({ cells, hasStrayQuote }) => hasStrayQuote || cells.length !== width);
  return bad.reduce((sum, record) => sum + text.slice(record.start, record.end).split("\n").length, 0);
}

function stated(character: string, text: string, start: number, syntax: Syntax): Escaping | undefined {
  // A doubled quote needs no setting.
  if (character === "" || character === '"') return undefined;
  if (!/^[!-/:-@[-`{-~]$/.test(character)) {
    throw new InputError(
      `data.escape is ${quote(character)}, but must be one ASCII sign, such as a backslash, or empty for none.`,
    );
  }
  const [inQuotes, everywhere] = (["inQuotes", "everywhere"] as const).map((where) => ({ character, where }));
  const [few, many] = [inQuotes, everywhere].map((escaping) => faults(text, start, { ...syntax, escaping }));
  return few < many ? inQuotes : everywhere;
}

/**
 * How a text escapes its quotes, delimiters and line ends. Backslashes count throughout only if they mend the first
 * records. Otherwise each record is judged by itself, since the first escape may come anywhere.
 */
export function escapingOf(
  text: string,
  start: number,
  syntax: Syntax,
  { reading, hints }: SniffContext,
): Escaping | undefined {
  if (reading.escape !== undefined) return stated(reading.escape, text, start, syntax);
  if (hints.trained?.legacy || syntax.delimiter === " ") return undefined;
  const ifNeeded: Escaping = { character: BACKSLASH, where: "ifNeeded" };
  if (!/\\[^\w\\]/.test(text)) return ifNeeded;
  const plain = faults(text, start, syntax);
  for (const where of ["inQuotes", "everywhere"] as const) {
    const escaping = { character: BACKSLASH, where };
    const isPath = (cell: string) => /\\(?!N$)\w/.test(cell.replaceAll("\\\\", ""));
    const hasPaths = sampleRecords(text, start, { ...syntax, escaping }).some(({ escapedCells }) =>
      escapedCells.some(isPath),
    );
    if (!hasPaths && 2 * faults(text, start, { ...syntax, escaping }) < plain) return escaping;
  }
  return ifNeeded;
}
