import { InputError } from "../base/errors.ts";
import { quote, suggest } from "../base/words.ts";

interface Named {
  name: string;
  hidden?: boolean;
}

export function fold(name: string): string {
  return name.trim().normalize("NFC").toLowerCase();
}

/** The column of exactly this name, or else those that differ from it only in letter case or outer spaces. */
function named<Item extends Named>(columns: readonly Item[], name: string): Item[] {
  const exact = columns.filter((column) => column.name === name);
  return exact.length > 0 ? exact : columns.filter((column) => fold(column.name) === fold(name));
}

/** The column of one element of a vector. */
export function elementName(vector: string, index: number): string {
  return `${vector}[${index}]`;
}

/** The vector's name if `name` is an element's, such as `v[3]`, and otherwise `name`. */
export function vectorOf(name: string): string {
  return name.endsWith("]") ? name.replace(/\[\d+\]$/, "") : name;
}

function unknownColumn(columns: readonly Named[], name: string, setting: string): InputError {
  const known = columns.filter((column) => !column.hidden).map((column) => column.name);
  return new InputError(`${setting} names ${quote(name)}, but the data has no such column. ${suggest(name, known)}`);
}

/** `setting` is the config key or option that gave the name, for the message. */
export function findColumn<Item extends Named>(columns: readonly Item[], name: string, setting: string): Item {
  const found = named(columns, name);
  if (found.length !== 1) throw unknownColumn(columns, name, setting);
  return found[0];
}

export function isGlob(pattern: string): boolean {
  return /[*?]/.test(pattern);
}

/**
 * The columns that a name or a glob (`*`, `?`) stands for, perhaps none. A name wins over its reading as a glob, and a
 * vector's name stands for its elements.
 */
export function matchingColumns<Item extends Named>(columns: readonly Item[], pattern: string): Item[] {
  const visible = columns.filter((column) => !column.hidden);
  const exact = named(visible, pattern);
  if (exact.length > 0) return exact;
  if (!isGlob(pattern)) {
    const elements = visible.filter(({ name }) => vectorOf(name) !== name);
    const vectors = elements.map((column) => ({ name: vectorOf(column.name), column }));
    return named(vectors, pattern).map(({ column }) => column);
  }
  const source = pattern
    .replace(/[.+^${}()|[\]\\]/g, "\\$&")
    .replace(/\*+/g, ".*")
    .replaceAll("?", ".");
  const matching = (flags: string) => {
    const glob = new RegExp(`^${source}$`, flags);
    return visible.filter(({ name }) => glob.test(name) || glob.test(vectorOf(name)));
  };
  const sameCase = matching("su");
  return sameCase.length > 0 ? sameCase : matching("sui");
}

/** The columns that any of the patterns stands for, in table order. A pattern that matches nothing is an error. */
export function findColumns<Item extends Named>(
  columns: readonly Item[],
  patterns: readonly string[],
  setting: string,
): Item[] {
  const found = new Set(
    patterns.flatMap((pattern) => {
      const matches = matchingColumns(columns, pattern);
      if (matches.length === 0) throw unknownColumn(columns, pattern, setting);
      return matches;
    }),
  );
  return columns.filter((column) => found.has(column));
}
