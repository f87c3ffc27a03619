import type { ColumnType } from "../types.ts";
import { isFormat1Date, type SpelledDate, spelledDate, terseDate } from "./dates.ts";
import { type SpelledNumber, spelledNumber } from "./numbers.ts";

/** A `code` mixes letters and digits, as 52M1 does. A `filler`, such as a dash, often stands in for a number. */
export type Spelling =
  SpelledNumber | SpelledDate | { kind: "true" | "false" | "code" | "word" | "filler" | "missing" };
export type Kind = Spelling["kind"];

/** How a column's cells become values. */
export interface Reading {
  type: ColumnType;
  decimal: "." | ",";
  dateOrder: "dmy" | "mdy";
  /** Its lists of numbers are stored as a column for each element. */
  isVector?: true;
}

const USUAL_MISSING = "NA N/A n/a NaN nan NAN -nan null NULL Null ? #N/A <NA> \\N".split(" ");
/** As Snowflake writes it. Models of format 1 were trained with this as a word. */
const ESCAPED_NULL = "\\\\N";
const FILLERS = new Set(["none", "nil", "na", "nat", "n.a.", "-", "--", "–", "—", ".", ".."]);
/** Hexadecimal that is neither a number, as 1e5 is, nor a date, as 1feb24 is. A lake holds many. */
const HASH = /^(?=.*\d)(?=.*[a-df])(?!.*(?:feb|dec))[\da-f]+$/;
const MAX_VALUE_LENGTH = 400;
const REMEMBERED = { max: 2 ** 14, longest: 12 };

/** The spellings of a missing cell. Those that are numbers also match by value, so -999 covers -999.0. */
export class MissingMarkers {
  readonly texts: Set<string>;
  readonly values: number[];
  /** The usual spellings that the config does not list itself. */
  readonly usual: ReadonlySet<string>;

  /** `isLegacy` is for a model of format 1. */
  constructor(
    added: readonly string[] = [],
    readonly isLegacy = false,
  ) {
    const trimmed = added.map((text) => text.trim()).filter((text) => text !== "");
    const usual = isLegacy ? USUAL_MISSING : [...USUAL_MISSING, ESCAPED_NULL];
    this.usual = new Set(usual.filter((text) => !trimmed.includes(text)));
    this.texts = new Set([...usual, ...trimmed]);
    this.values = trimmed
      .filter((text) => /^[-+.\de]+$/i.test(text))
      .map(Number)
      .filter(Number.isFinite);
  }
}

export function spellingOf(cell: string, missing: MissingMarkers): Spelling {
  const text = cell.trim();
  if (text === "" || missing.texts.has(text)) return { kind: "missing" };
  if (text.length > MAX_VALUE_LENGTH) return { kind: "word" };
  const spelling = known.get(text) ?? remembered(text);
  if (missing.isLegacy && "dmy" in spelling && !isFormat1Date(text)) return { kind: "word" };
  if (!("point" in spelling)) return spelling;
  const plain = spelling.kind === "comma" || spelling.kind === "commaOrGroup" ? spelling.comma : spelling.point;
  return missing.values.includes(plain) ? { kind: "missing" } : spelling;
}

/** The same levels come back in every batch. */
const known = new Map<string, Spelling>();

function remembered(text: string): Spelling {
  const spelling = judged(text);
  // A longer slice would keep the whole text that it was cut from in memory.
  if (text.length <= REMEMBERED.longest && known.size < REMEMBERED.max) known.set(text, spelling);
  return spelling;
}

function judged(text: string): Spelling {
  if (HASH.test(text)) return { kind: "code" };
  const value = /^\d{4}-\d\d-/.test(text) ? spelledDate(text) : (spelledNumber(text) ?? spelledDate(text));
  if (value) return value;
  if (/^(true|yes|t)$/i.test(text)) return { kind: "true" };
  if (/^(false|no|f)$/i.test(text)) return { kind: "false" };
  if (FILLERS.has(text.toLowerCase())) return { kind: "filler" };
  return { kind: /^(?=.*\d)([\dA-Z][\dA-Z-]*|[\da-f]+)$/.test(text) ? "code" : "word" };
}

function booleanOf(text: string, spelling: Spelling): number {
  if ("point" in spelling) return spelling.point === 0 || spelling.point === 1 ? spelling.point : Number.NaN;
  if (spelling.kind === "true" || /^(y|on)$/i.test(text)) return 1;
  return spelling.kind === "false" || /^(n|off)$/i.test(text) ? 0 : Number.NaN;
}

/** The cell's value in a number, boolean or date column, or NaN if it has none. */
export function valueIn({ type, decimal, dateOrder }: Reading, text: string, spelling: Spelling): number {
  if (type === "boolean") return booleanOf(text, spelling);
  if (type === "date") return "dmy" in spelling ? spelling[dateOrder] : terseDate(text);
  if (!("point" in spelling)) return Number.NaN;
  return decimal === "." ? spelling.point : spelling.comma;
}
