import { count, list, quote } from "../../base/words.ts";
import { isLevels } from "../cells.ts";
import { labelOf } from "../files/sources.ts";
import type { ColumnType } from "../types.ts";
import { type Counter, type Evidence, NUMBERS, ORDERED, total } from "../typing/evidence.ts";
import { LISTED_BAD_ROWS } from "./collector.ts";
import type { Places } from "./places.ts";
import type { DecidedColumn } from "./schema.ts";
import type { ChunkSummary, Oddity, SourceReport } from "./types.ts";

function examples(evidence: Evidence, places: Places, tallies: Counter[], max = 3): string {
  const found = tallies
    .flatMap((what) => evidence.examples[what] ?? [])
    .sort((a, b) => a.chunk - b.chunk || a.line - b.line);
  return list(found.slice(0, max).map((example) => `${quote(example.text)} (${places.describe(example)})`));
}

function suchAs(evidence: Evidence, places: Places, tallies: Counter[], max?: number): string {
  const shown = examples(evidence, places, tallies, max);
  return shown === "" ? "" : `, such as ${shown}`;
}

/** Why the column cannot be read without a setting, if it cannot. */
export function refusalOf(name: string, { decision, evidence }: DecidedColumn, places: Places): string | undefined {
  const otherwise = "or make the column a category under data.types.";
  if (decision.doubt === "openMark") {
    const shown = suchAs(evidence, places, ["commaOrGroup"], 1);
    return `Column ${quote(name)} has numbers whose comma may be a decimal mark or may group thousands${shown}. Set data.decimal to "," or ".", ${otherwise}`;
  }
  if (decision.doubt !== "openOrder") return undefined;
  const cause =
    total(evidence, "dmy") > 0
      ? `both with the day first, as ${examples(evidence, places, ["dmy"], 1)}, and with the month first, as ${examples(evidence, places, ["mdy"], 1)}`
      : `whose day and month cannot be told apart${suchAs(evidence, places, ["eitherOrder"], 1)}`;
  return `Column ${quote(name)} has dates ${cause}. Set data.dateOrder to dmy or mdy, ${otherwise}`;
}

function nearMiss(name: string, evidence: Evidence, places: Places): string[] {
  const [numbers, dates] = [total(evidence, ...NUMBERS), total(evidence, "date", ...ORDERED)];
  const type = numbers >= dates ? "number" : "date";
  if (evidence.uncounted || evidence.declaredText || 2 * Math.max(numbers, dates) <= evidence.present) return [];
  const others: Counter[] = [
    "word",
    "code",
    "true",
    "false",
    ...(type === "number" ? (["date", ...ORDERED] as const) : NUMBERS),
  ];
  const strays = total(evidence, ...others);
  const mixesMarks = type === "number" && total(evidence, "point") > 0 && total(evidence, "comma") > 0;
  if (strays === 0 && !mixesMarks) return [];
  const cause =
    strays > 0
      ? `it has ${count(strays, "other cell")}${suchAs(evidence, places, others)}`
      : "they mix decimal points and commas";
  return [
    `Column ${quote(name)} was read as a category, although most of its cells are ${type}s: ${cause}. To read ${type}s and count the rest as missing, make it a ${type} under data.types.`,
  ];
}

/** How the cells disagree with each other or with their file's schema, if they do. */
function drift(type: ColumnType, evidence: Evidence, places: Places): string | undefined {
  const { declaredOther, uncounted, hashLike, present } = evidence;
  const sum = total.bind(null, evidence);
  const first = (...tallies: Counter[]) => suchAs(evidence, places, tallies, 1);
  const numbers = sum(...NUMBERS);
  if (sum("string") > 0) {
    if (declaredOther) return `is stored as text in some files${first("string")}, but not in others`;
    const areKeys = uncounted || hashLike || sum("long") > 0;
    const areNumbers = numbers > 0 && numbers + sum("filler") === present && !areKeys;
    if (type === "number" || areNumbers) return `holds numbers that are stored as text${first("string")}`;
  }
  if (type === "boolean" && numbers > 0) return `has 1 or 0 beside true or false${first("true", "false")}`;
  const kinds = [numbers, sum("date"), sum("true", "false")].filter((cells) => cells > 0).length;
  if (type !== "category" || !declaredOther || uncounted || kinds < 2) return undefined;
  return `has values of different types${first("true", "false", "date")}`;
}

function typeWarnings(name: string, type: ColumnType, evidence: Evidence, places: Places): string[] {
  const cause = drift(type, evidence, places);
  if (!cause) return isLevels(type) ? nearMiss(name, evidence, places) : [];
  return [
    `Column ${quote(name)} ${cause}. It was read as a ${type}. If that is wrong, give its type under data.types.`,
  ];
}

export function columnWarnings(name: string, { decision, evidence, isGiven }: DecidedColumn, places: Places): string[] {
  const { type, decimal, doubt } = decision;
  const warnings = isGiven ? [] : typeWarnings(name, type, evidence, places);
  if (isLevels(type)) return warnings;
  const [blanked, long] = [total(evidence, "blanked"), total(evidence, "long")];
  if (blanked > 0) {
    warnings.push(
      `Column ${quote(name)} holds ${type}s, but ${count(blanked, "cell")} did not and ${blanked === 1 ? "was" : "were"} read as missing: ` +
        `${examples(evidence, places, ["blanked"])}. List such spellings under data.missing, or make the column a category under data.types.`,
    );
  }
  if (long > 0 && type === "number") {
    warnings.push(
      `Column ${quote(name)} has ${count(long, "integer")} too long to hold exactly${suchAs(evidence, places, ["long"], 1)}, now rounded. If they are keys, make it a category under data.types.`,
    );
  }
  if (doubt === "guessedMark") {
    const written = total(evidence, "pointOrGroup") > 0 ? "." : ",";
    warnings.push(
      `In column ${quote(name)}, a number written as 1${written}234 was read as ${written === decimal ? "a little over 1" : "1234"}. If that is wrong, set data.decimal.`,
    );
  }
  return warnings;
}

function filesNamed(sources: readonly SourceReport[]): string {
  const labels = [...new Set(sources.map(labelOf))];
  return labels.length === 1 ? labels[0] : `${labels[0]} and ${count(labels.length - 1, "other file")}`;
}

function grouped(
  sources: readonly SourceReport[],
  keysOf: (source: SourceReport) => string[],
): Map<string, SourceReport[]> {
  const groups = new Map<string, SourceReport[]>();
  for (const source of sources) {
    for (const key of keysOf(source)) {
      if (!groups.has(key)) groups.set(key, []);
      groups.get(key)?.push(source);
    }
  }
  return groups;
}

const ODDITIES: Record<Oddity, (amount: number) => string> = {
  emptyRows: (amount) => `passed over ${count(amount, "line")} with nothing but delimiters.`,
  repeatedHeaders: (amount) => `passed over ${count(amount, "repeat")} of the header.`,
  paddedRows: (amount) => `ignored empty cells past the last column in ${count(amount, "row")}.`,
};

function oddityWarnings(sources: readonly SourceReport[]): string[] {
  return (Object.keys(ODDITIES) as Oddity[]).flatMap((oddity) => {
    const found = sources.filter((source) => source.oddities?.[oddity]);
    const amount = found.reduce((sum, source) => sum + (source.oddities?.[oddity] ?? 0), 0);
    if (amount === 0) return [];
    const labels = new Set(found.map(labelOf));
    const rows = sources.reduce((sum, source) => sum + (labels.has(labelOf(source)) ? source.rows : 0), 0);
    // A delimiter after every row is only a style.
    return oddity === "paddedRows" && amount === rows ? [] : [`${filesNamed(found)}: ${ODDITIES[oddity](amount)}`];
  });
}

function absenceWarnings(sources: readonly SourceReport[], names: readonly string[]): string[] {
  const known = new Map<string[], string[]>();
  const lacking = grouped(sources, ({ names: own, rows }) => {
    if (!own || rows === 0) return [];
    if (!known.has(own)) {
      const has = new Set(own);
      const absent = names.filter((name) => !has.has(name));
      known.set(own, absent.length > 0 ? [list(absent.map(quote))] : []);
    }
    return known.get(own) ?? [];
  });
  return [...lacking].map(
    ([absent, files]) => `${filesNamed(files)}: no column ${absent}, so those cells are missing.`,
  );
}

const MAX_WARNINGS_PER_KIND = 10;

function few(warnings: string[]): string[] {
  const more = warnings.length - MAX_WARNINGS_PER_KIND;
  return more > 1
    ? [...warnings.slice(0, MAX_WARNINGS_PER_KIND), `There are ${more} more warnings of this kind.`]
    : warnings;
}

/** `names` are the columns that every file is expected to have. */
export function fileWarnings(reports: readonly ChunkSummary[], names: readonly string[], places: Places): string[] {
  const sources = reports.flatMap((report) => report.sources);
  const notes = [...grouped(sources, (source) => source.notes)].map(([note, files]) => `${filesNamed(files)}: ${note}`);
  const warnings = [...few(notes), ...oddityWarnings(sources), ...few(absenceWarnings(sources, names))];
  const legacy = reports.find((report) => report.legacy)?.legacy;
  if (legacy) {
    warnings.push(
      `Text that is not UTF-8 was read as Windows-1252, such as ${quote(legacy.text)} (${places.describe(legacy)}). If that is wrong, set data.encoding.`,
    );
  }
  const bad = reports
    .flatMap(({ badRows, index }) => badRows.map((row) => ({ ...row, chunk: index })))
    .slice(0, LISTED_BAD_ROWS);
  const badCount = reports.reduce((sum, report) => sum + report.badRowCount, 0);
  if (badCount > 0) {
    const listed = bad.map((row) => `${places.describe(row)}: ${row.problem}`).join(" ");
    warnings.push(
      `Skipped ${count(badCount, "malformed row")}${badCount > bad.length ? `; the first ${bad.length} follow` : ""}. ${listed}`,
    );
  }
  return warnings;
}
