import { sortOf } from "./header.ts";
import { type SampleRecord, type Syntax, sampleRecords, usualWidth } from "./split.ts";
import type { SniffContext } from "./text-format.ts";

/** Whether every cell is a number, or every cell recurs, as labels do. */
function isRegular(cells: string[]): boolean {
  const recurs = (cell: string) => cells.indexOf(cell) !== cells.lastIndexOf(cell);
  return cells.every(recurs) || cells.every((cell) => sortOf(cell) === "value");
}

/**
 * The number of whole rows that a pair of quotes has to join for them to count as text: two if the first lines show that
 * quotes are text, and else three. Nothing where cells often hold the delimiter, and so need their quotes.
 */
export function strayQuoteLines(
  text: string,
  start: number,
  syntax: Syntax,
  context: SniffContext,
): number | undefined {
  const { delimiter } = syntax;
  if (delimiter >= " " || delimiter === "\n" || context.reading.quotes !== undefined || context.hints.trained?.legacy)
    return undefined;
  if (!text.includes('"')) return 3;
  const lines = sampleRecords(text, start, { delimiter, quotes: false });
  const body = lines.slice(1).map(({ cells }) => cells);
  const hasOddQuote = body.some((cells) => cells.some((cell) => cell.split('"').length % 2 === 0));
  if (!hasOddQuote || usualWidth(lines).records < lines.length) return 3;
  return body[0].some((_, column) => isRegular(body.map((cells) => cells[column]))) ? 2 : 3;
}

/** The first records, with each line as one where the scanner will read it so. */
export function firstRecords(text: string, start: number, syntax: Syntax, context: SniffContext): SampleRecord[] {
  if (strayQuoteLines(text, start, syntax, context) !== 2) return sampleRecords(text, start, syntax);
  return sampleRecords(text, start, { delimiter: syntax.delimiter, quotes: false }).map((line) => {
    const [{ cells } = line] = sampleRecords(text.slice(line.start, line.end), 0, syntax, 1);
    return cells.length === line.cells.length ? { ...line, cells } : line;
  });
}
