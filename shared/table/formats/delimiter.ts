import { InputError } from "../../base/errors.ts";
import { quote } from "../../base/words.ts";
import { sortOf, standsOut } from "./header.ts";
import { type SampleRecord, type Syntax, sampleRecords, usualWidth } from "./split.ts";

/** A line feed parts no cells, so it stands for a file of one column. */
const NO_DELIMITER = "\n";

/** The earlier wins a tie: it is less likely to occur inside a cell. */
const CANDIDATES = ["\x01", "\x1f", "\t", ";", "|", ","];

/** Control characters may be written as Hive and Spark take them: \t, \001, \x01, \u0001 or ^A. */
function spelledOut(setting: string): string {
  if (/^(\\t|tab)$/i.test(setting)) return "\t";
  const [, octal, hex, letter] = /^(?:\\([0-7]{3})|\\(?:x|u00)([\da-f]{2})|(?:\^|ctrl-)([a-z]))$/i.exec(setting) ?? [];
  if (letter) return String.fromCharCode(letter.charCodeAt(0) & 31);
  return octal || hex ? String.fromCharCode(Number.parseInt(octal ?? hex, octal ? 8 : 16)) : setting;
}

export function statedDelimiter(setting: string): string {
  const delimiter = spelledOut(setting);
  if (delimiter.length === 1 && /[^\d"\r\n]/.test(delimiter) && delimiter > "\0" && delimiter < "\x7f")
    return delimiter;
  throw new InputError(
    `data.delimiter is ${quote(setting)}, but must be one ASCII character other than a digit, a quote or a line end.`,
  );
}

type SyntaxFor = (delimiter: string) => Syntax;

interface Fit {
  delimiter: string;
  records: SampleRecord[];
  /** Of the records, those that it cuts into the same number of cells, more than one. */
  share: number;
}

function fitOf(text: string, start: number, syntaxFor: SyntaxFor, delimiter: string): Fit {
  const all = text.includes(delimiter) ? sampleRecords(text, start, syntaxFor(delimiter)) : [];
  const records = all.filter((record) => text[record.start] !== "#" || record.cells.length > 1);
  const cut = usualWidth(records.filter(({ cells }) => cells.length > 1));
  return { delimiter, records, share: cut.records / Math.max(1, records.length) };
}

function valueCount({ records }: Fit): number {
  return records
    .slice(-3)
    .flatMap(({ cells }) => cells.slice(0, 50))
    .filter((cell) => sortOf(cell) === "value").length;
}

/** The share of cells that another candidate might cut further. */
function uncutShare({ records }: Fit): number {
  const cells = records.slice(-3).flatMap(({ cells }) => cells);
  return cells.filter((cell) => /[\t;|,]/.test(cell) && sortOf(cell) !== "value").length / Math.max(1, cells.length);
}

function hasTitleOrHeader({ records }: Fit): boolean {
  const [first, ...body] = records.filter(({ cells }) => cells.length > 1).map(({ cells }) => cells);
  return records[0].cells.length > 1 || standsOut(first, body) === true;
}

/** A name above numbers with decimal commas or grouped thousands, or above dates. */
function isOneColumn(text: string, fit: Fit): boolean {
  const isValue = ({ start, end }: SampleRecord) => sortOf(text.slice(start, end)) !== "word";
  return fit.records[0].cells.length === 1 && fit.records.slice(1).every(isValue);
}

export function detectDelimiter(text: string, start: number, syntaxFor: SyntaxFor): string {
  const fits = CANDIDATES.map((delimiter) => fitOf(text, start, syntaxFor, delimiter))
    .filter((fit) => fit.share > 0 && (fit.share > 0.5 || hasTitleOrHeader(fit)) && !isOneColumn(text, fit))
    .sort((a, b) => b.share - a.share || uncutShare(a) - uncutShare(b));
  const [best] = fits;
  if (best && best.share >= 0.9) return best.delimiter;
  const spaces = fitOf(text, start, syntaxFor, " ");
  const isAligned = spaces.share > Math.max(0.6, best?.share ?? 0) && valueCount(spaces) > 0;
  if (isAligned && hasTitleOrHeader(spaces) && !isOneColumn(text, spaces)) return " ";
  return best?.delimiter ?? NO_DELIMITER;
}
