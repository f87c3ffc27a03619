import type { Kind } from "./spelling.ts";

/** A column with more different words and codes than this is a category, whatever else it holds. */
const MAX_STRAYS = 100;
export const EXAMPLES = 3;
const EXCERPT = 200;
const FLAGS = ["uncounted", "fractional", "hashLike", "declaredText", "declaredOther", "nonBinary"] as const;

export interface Example {
  text: string;
  /** The line among all that its chunk read, from 0; see `SourceReport`. */
  line: number;
  chunk: number;
}

/** `blanked` cells had no value in the column's reading. A `list` holds only numbers. A `string` is one by its file's schema. */
export type Counter = Kind | "blanked" | "long" | "list" | "string";

/** What a column's cells looked like. Merged in order, it is the same however the input was cut. */
export interface Evidence {
  /** Rows of the files that have the column. */
  rows: number;
  /** Cells that are not spelled as missing. */
  present: number;
  counts: Partial<Record<Counter, number>>;
  /** The first few different cells. Numbers that the kernel parsed leave none. */
  examples: Partial<Record<Counter, Example[]>>;
  /** Different words and codes, until there are too many. */
  strays: Set<string> | "many";
  /** The column was plainly a category, so counting stopped. */
  uncounted: boolean;
  fractional: boolean;
  hashLike: boolean;
  /** The file's schema calls it a string. */
  declaredText: boolean;
  /** It has values that a schema gives another type. */
  declaredOther: boolean;
  /** Some number is neither 0 nor 1. */
  nonBinary: boolean;
  /** The length that its lists of numbers share. */
  listLength?: number | "mixed";
  /** It is one element of such lists. */
  isElement?: boolean;
  /** Usual spellings of a missing cell that it holds as levels, since its format has nulls. */
  literals?: string[];
}

export function noEvidence(): Evidence {
  return {
    ...{ rows: 0, present: 0, counts: {}, examples: {}, strays: new Set() },
    ...{
      uncounted: false,
      fractional: false,
      hashLike: false,
      declaredText: false,
      declaredOther: false,
      nonBinary: false,
    },
  };
}

export function total({ counts }: Evidence, ...tallies: Counter[]): number {
  return tallies.reduce((sum, tally) => sum + (counts[tally] ?? 0), 0);
}

export const MARKED: Counter[] = ["point", "comma", "pointOrGroup", "commaOrGroup"];
export const NUMBERS: Counter[] = ["integer", ...MARKED];
export const ORDERED: Counter[] = ["dmy", "mdy", "eitherOrder"];

export function tally({ counts }: Evidence, what: Counter, cells: number): void {
  if (cells > 0) counts[what] = (counts[what] ?? 0) + cells;
}

/** A short copy. A slice of over 12 characters would keep the whole dictionary that it was cut from in memory. */
function excerpt(text: string): string {
  return text.length <= 12 ? text : Buffer.from(text.slice(0, EXCERPT)).toString();
}

export function wantsExample({ examples }: Evidence, what: Counter, text: string): boolean {
  const known = examples[what] ?? [];
  return known.length < EXAMPLES && known.every((example) => example.text !== text.slice(0, EXCERPT));
}

export function addExample(evidence: Evidence, what: Counter, example: Example): void {
  if (wantsExample(evidence, what, example.text))
    evidence.examples[what] = [...(evidence.examples[what] ?? []), { ...example, text: excerpt(example.text) }];
}

export function addStray(evidence: Evidence, text: string): void {
  if (evidence.strays === "many" || evidence.strays.has(text)) return;
  if (evidence.strays.add(excerpt(text)).size > MAX_STRAYS) evidence.strays = "many";
}

export function addListLength(evidence: Evidence, length: number | "mixed"): void {
  evidence.listLength = (evidence.listLength ?? length) === length ? length : "mixed";
}

export function addLiteral(evidence: Evidence, text: string): void {
  if (!evidence.literals?.includes(text)) evidence.literals = [...(evidence.literals ?? []), text].sort();
}

export function mergeEvidence(into: Evidence, later: Evidence): void {
  into.rows += later.rows;
  into.present += later.present;
  for (const what of Object.keys(later.counts) as Counter[]) {
    tally(into, what, total(later, what));
    for (const example of later.examples[what] ?? []) addExample(into, what, example);
  }
  if (later.listLength !== undefined) addListLength(into, later.listLength);
  if (later.isElement) into.isElement = true;
  for (const text of later.literals ?? []) addLiteral(into, text);
  if (later.strays === "many") into.strays = "many";
  else for (const text of later.strays) addStray(into, text);
  for (const flag of FLAGS) into[flag] ||= later[flag];
}
