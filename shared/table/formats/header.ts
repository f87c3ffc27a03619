import { textOf } from "../files/encoding.ts";
import { fold } from "../names.ts";
import { MissingMarkers, spellingOf } from "../typing/spelling.ts";
import type { SniffContext } from "./text-format.ts";

type Cells = readonly string[];

const BODY_ROWS = 20;
const JUDGED_COLUMNS = 100;
const usualMissing = new MissingMarkers();

/** `cell` is Latin-1, as in a sample. */
export function decoded(cell: string, encoding?: string): string {
  return /[\x80-\xff]/.test(cell) ? textOf(Buffer.from(cell, "latin1"), encoding) : cell;
}

export function sortOf(cell = ""): "value" | "word" | "missing" {
  if (/^-?\d+(\.\d+)?$/.test(cell)) return "value";
  const { kind } = spellingOf(decoded(cell), usualMissing);
  if (kind === "missing" || kind === "filler") return "missing";
  // A column may well be called t or No.
  return kind === "word" || kind === "code" || (/^(t|f|no)$/i.test(cell) && cell !== cell.toUpperCase())
    ? "word"
    : "value";
}

/** Column numbers as pandas writes them, or years. */
function areLabels(cells: Cells, hasWords: boolean): boolean {
  const numbers = cells.filter((cell) => sortOf(cell) === "value");
  if (numbers.length < (hasWords ? 2 : 3) || !numbers.every((cell) => /^\d+$/.test(cell))) return false;
  const step = Number(numbers[1]) - Number(numbers[0]);
  const isEven = numbers.every((cell, i) => Number(cell) === Number(numbers[0]) + i * step);
  return (
    isEven && (numbers[0] === "0" ? step === 1 : step !== 0 && numbers.every((cell) => /^(19|20)\d\d$/.test(cell)))
  );
}

/** Whether `first` is unlike the rows below it. Nothing if the kinds of cell cannot tell, as when all are words. */
export function standsOut(first: Cells, body: readonly Cells[]): boolean | undefined {
  let [words, values] = [0, 0];
  first.slice(0, JUDGED_COLUMNS).forEach((cell, column) => {
    const sort = sortOf(cell);
    const below = body.slice(0, BODY_ROWS).map((row) => sortOf(row[column]));
    const lead = below.filter((other) => other === "value").length - below.filter((other) => other === "word").length;
    if (sort === "word" && lead > 0) words++;
    if (sort === "value" && lead >= 0) values++;
  });
  const hasWords = sortOf(first[0]) !== "value";
  if (values > 0 && body.length > 0 && areLabels(first, hasWords) && !areLabels(body[0], true)) return true;
  return words + values === 0 ? undefined : words >= values;
}

/** The names that a header would be recognised by. */
export function knownNames({ reading, hints, reference }: SniffContext): Set<string> {
  const trained = hints.trained?.columns.map(({ name }) => name) ?? [];
  const others = reference ? [...reference.names, ...(reference.headings ?? [])] : (hints.named ?? []);
  return new Set([...trained, ...(reading.columns ?? []), ...others].map(fold));
}

/** Names that are numbers prove little, since a row may hold them too: they count only if all cells are names. */
export function holdsNames(cells: Cells, known: Set<string>): boolean {
  const isKnown = (cell: string) => known.has(fold(decoded(cell)));
  const present = cells.filter((cell) => cell !== "");
  const found = present.filter(isKnown);
  if (found.length === present.length) return new Set(found).size > 1 || sortOf(found[0]) === "word";
  return (
    2 * found.length >= Math.min(present.length, known.size) &&
    found.some((cell) => sortOf(cell) === "word") &&
    present.every((cell) => isKnown(cell) || sortOf(cell) !== "value")
  );
}

export function isHeader(first: Cells, body: readonly Cells[], context: SniffContext): boolean {
  const { reading, hints, reference } = context;
  const known = knownNames(context);
  if (reading.header !== undefined) return reading.header;
  if (holdsNames(first, known)) return true;
  // Among all the names of a table, one may well be a cell's value too. One that a config gives hardly is.
  const isNamed = (cell: string) => sortOf(cell) === "word" && known.has(fold(decoded(cell)));
  const hasNames = Boolean(reference || hints.trained || reading.columns);
  if (!hasNames && first.some(isNamed) && !body.some((row) => row.some(isNamed))) return true;
  const verdict = standsOut(first, body);
  if (verdict !== undefined) return verdict;
  // All words. Where the names are known and these are not they, this is a row.
  if (hasNames) return false;
  const recurring = first.filter((cell, column) => cell !== "" && body.some((row) => row[column] === cell));
  return recurring.length === 0;
}
