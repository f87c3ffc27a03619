import type { ReadingConfig } from "../../config/data.ts";
import { isLevels } from "../cells.ts";
import type { ColumnType } from "../types.ts";
import { areDecimals, isMixedBoolean } from "./drift.ts";
import { type Evidence, MARKED, NUMBERS, ORDERED, total } from "./evidence.ts";
import type { Reading } from "./spelling.ts";
import { VECTOR_READING, vectorLength } from "./vectors.ts";

export interface Conventions extends Pick<ReadingConfig, "decimal" | "dateOrder"> {
  /** Of the first file, if that is delimited text. */
  delimiter?: string;
  /** The one decimal mark that the table's other numbers show. */
  shownMark?: Reading["decimal"];
}

/** The cells allow two readings. A `guessed` one is worth a warning; an `open` one is refused. */
type Doubt = "guessedMark" | "openMark" | "openOrder";

export interface Decision extends Reading {
  doubt?: Doubt;
}

type Mark = Pick<Decision, "decimal" | "doubt">;

/** How the training data's column was read, which settles what a column's own cells leave open. */
type Trained = Partial<Reading>;

/** Few enough to blank: 5% of the cells, or in a tiny table one or two. */
function areFew(strays: number, values: number): boolean {
  return strays <= 0.05 * (strays + values) || (strays <= 2 && values >= 3 * strays);
}

export function detectedType(evidence: Evidence): ColumnType {
  const { present, strays, fractional, hashLike } = evidence;
  const sum = total.bind(null, evidence);
  if (present === 0 && evidence.literals) return "category";
  if (present === 0 || vectorLength(evidence) !== undefined) return "number";
  if (strays === "many" || evidence.uncounted) return "category";
  if (sum("true", "false") === present || isMixedBoolean(evidence)) return "boolean";
  const dates = sum("date", ...ORDERED);
  const numbers = sum(...NUMBERS) - Math.min(sum("point"), sum("comma"));
  const values = Math.max(dates, numbers);
  if (values === 0 || !areFew(present - values - sum("filler"), values)) return "category";
  // A schema that says "string" is overruled by dates with the year first, by decimals, or by another file's schema.
  const isText = evidence.declaredText && !evidence.declaredOther;
  const areStrings = isText && (sum(...ORDERED) > 0 || !/^\d{4}/.test(evidence.examples.date?.[0].text ?? ""));
  if (dates > numbers) return areStrings ? "category" : "date";
  const areKeys = !fractional && (hashLike || sum("code", "long") > 0);
  // Hashes of 64 bits often have a sign.
  return areKeys || 2 * sum("long") >= values || (isText && !areDecimals(evidence)) ? "category" : "number";
}

/** The decimal mark that these number columns agree on, if any shows one. */
export function shownMark(columns: Evidence[]): Conventions["shownMark"] {
  const [point, comma] = (["point", "comma"] as const).map((kind) =>
    columns.some((evidence) => 2 * total(evidence, kind) > total(evidence, "point", "comma")),
  );
  if (point === comma) return undefined;
  return point ? "." : ",";
}

/** The mark of the training data, unless this file is plainly written in the other way. */
function trainedMark(trained: Reading["decimal"], evidence: Evidence, { delimiter, shownMark }: Conventions): Mark {
  const [points, commas] = [total(evidence, "pointOrGroup"), total(evidence, "commaOrGroup")];
  if (points + commas === 0 || shownMark === trained) return { decimal: trained };
  if (shownMark) return { decimal: shownMark, doubt: "guessedMark" };
  if (trained === "," && commas === 0 && (delimiter ?? ",") === ",") return { decimal: ".", doubt: "guessedMark" };
  return { decimal: trained, doubt: trained === "." && commas > 0 && delimiter === ";" ? "guessedMark" : undefined };
}

function markFor(evidence: Evidence, conventions: Conventions, trained: Trained): Mark {
  const { decimal, delimiter, shownMark } = conventions;
  const [point, comma, pointOrGroup, commaOrGroup] = MARKED.map((kind) => total(evidence, kind));
  if (decimal) return { decimal };
  if (point + comma > 0) return { decimal: comma > point ? "," : "." };
  if (trained.decimal) return trainedMark(trained.decimal, evidence, conventions);
  if (shownMark)
    return { decimal: shownMark, doubt: shownMark === "," && pointOrGroup > 0 ? "guessedMark" : undefined };
  const mayGroup = delimiter === ";" || ((delimiter ?? ",") !== "," && total(evidence, "integer") > 0);
  if (commaOrGroup === 0) return { decimal: ".", doubt: pointOrGroup > 0 && mayGroup ? "guessedMark" : undefined };
  // Where commas part the cells, decimal commas are rare.
  return { decimal: ".", doubt: pointOrGroup === 0 && (delimiter ?? ",") === "," ? "guessedMark" : "openMark" };
}

function orderFor(
  evidence: Evidence,
  { dateOrder }: Conventions,
  trained: Trained,
): Pick<Decision, "dateOrder" | "doubt"> {
  if (dateOrder) return { dateOrder };
  const [dmy, mdy, either] = ORDERED.map((kind) => total(evidence, kind));
  if (dmy + mdy === 0 && trained.dateOrder) return { dateOrder: trained.dateOrder };
  const isOpen = dmy + mdy === 0 ? either > 0 : dmy > 0 && mdy > 0;
  return { dateOrder: dmy > mdy ? "dmy" : "mdy", doubt: isOpen ? "openOrder" : undefined };
}

export function decide(
  type: ColumnType,
  evidence: Evidence,
  conventions: Conventions,
  trained: Trained = {},
): Decision {
  const usual: Reading = { type, decimal: ".", dateOrder: "mdy" };
  if (type === "number" && vectorLength(evidence) !== undefined) return VECTOR_READING;
  if (type === "number") return { ...usual, ...markFor(evidence, conventions, trained) };
  return type === "date" ? { ...usual, ...orderFor(evidence, conventions, trained) } : usual;
}

/** Whether cells with this evidence, stored under one reading, are what the other would give. */
export function readsAlike(stored: Reading | undefined, wanted: Reading, evidence: Evidence): boolean {
  if (stored?.isVector !== wanted.isVector && total(evidence, "list") > 0) return false;
  // Text has no spellings for a missing cell, so it may find values where another reading found none.
  if (stored?.type !== wanted.type) return evidence.present === 0 && wanted.type !== "text" && !evidence.counts.missing;
  if (evidence.uncounted && !isLevels(wanted.type)) return false;
  if (stored.decimal !== wanted.decimal && total(evidence, ...MARKED) > 0) return false;
  return stored.dateOrder === wanted.dateOrder || total(evidence, ...ORDERED) === 0;
}
