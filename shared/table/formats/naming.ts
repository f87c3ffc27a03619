import { InputError } from "../../base/errors.ts";
import { count, list, quote } from "../../base/words.ts";
import { fold } from "../names.ts";
import type { Reference, SniffContext } from "./text-format.ts";

/** An empty name becomes c1, c2, ... by its place; a repeated one gets _2, _3, ... */
export function uniqueNames(headings: readonly string[]): string[] {
  const written = new Set(headings);
  const taken = new Set<string>();
  const repeats = new Map<string, number>();
  return headings.map((heading, place) => {
    const stem = heading || `c${place + 1}`;
    let name = stem;
    while (taken.has(name) || (name !== heading && written.has(name))) {
      repeats.set(stem, (repeats.get(stem) ?? 1) + 1);
      name = `${stem}_${repeats.get(stem)}`;
    }
    taken.add(name);
    return name;
  });
}

/** Spells each name as `known` does, if that differs only in letter case. */
export function respelled(names: readonly string[], known: readonly string[]): string[] {
  const [own, exact] = [new Set(names), new Set(known)];
  const spare = new Map(known.filter((name) => !own.has(name)).map((name) => [fold(name), name]));
  return names.map((name) => {
    const match = exact.has(name) ? undefined : spare.get(fold(name));
    if (match !== undefined) spare.delete(fold(name));
    return match ?? name;
  });
}

function trainedNames({ hints }: SniffContext): string[] | undefined {
  return hints.trained?.columns.map(({ name }) => name);
}

/** Matches a file's own names with those of the first file, or of the training data. */
export function matchedNames(names: string[], context: SniffContext): string[] {
  return respelled(names, context.reference?.names ?? trainedNames(context) ?? []);
}

/** `known` for a row of this width: all of them, or all but the target. */
function fitted(known: string[], width: number, { hints }: SniffContext): string[] {
  const target = hints.trained?.target;
  return known.length === width + 1 && target !== undefined
    ? known.filter((name) => fold(name) !== fold(target))
    : known;
}

function wrongCount(label: string, width: number, source: string, names: number, remedy: string): InputError {
  return new InputError(`${label} has ${count(width, "column")}, but ${source} ${names}. ${remedy}`);
}

function configuredNames(
  columns: string[],
  width: number,
  spare: number,
  label: string,
  context: SniffContext,
): string[] {
  const names = fitted(columns, width, context);
  const repeated = names.find((name, place) => names.indexOf(name) !== place);
  if (repeated !== undefined) throw new InputError(`data.columns names ${quote(repeated)} twice. Rename one of them.`);
  if (names.length <= width && names.length >= width - spare) return names;
  throw wrongCount(label, width, "data.columns names", columns.length, "Give one name for each column.");
}

/** The last `spare` headings are empty. */
export function namesFromHeader(headings: string[], spare: number, label: string, context: SniffContext): string[] {
  const { reading, reference } = context;
  const names = uniqueNames(headings);
  if (!reading.columns) return matchedNames(names, context);
  const own = respelled(names, reading.columns);
  if (own.every((name) => reading.columns?.includes(name))) return own;
  const first = uniqueNames(reference?.headings ?? []);
  const renamed = respelled(names, first).map((name) => reference?.names[first.indexOf(name)]);
  if (renamed.every((name) => name !== undefined)) return renamed;
  return configuredNames(reading.columns, names.length, spare, label, context);
}

/** The last `spare` cells of all rows seen are empty. `folders` are the keys of the file's `key=value` folders. */
export function namesWithoutHeader(
  width: number,
  spare: number,
  folders: string[],
  label: string,
  context: SniffContext,
): string[] {
  const { reading, reference } = context;
  if (reference?.layout) return reference.names;
  if (reading.columns) return configuredNames(reading.columns, width, spare, label, context);
  const trained = trainedNames(context)?.filter((name) => !folders.includes(name));
  if (!trained) return uniqueNames(Array(width).fill(""));
  const names = fitted(trained, width, context);
  if (names.length <= width && names.length >= width - spare) return names;
  const remedy = `It has no header that names them, as ${list(trained.map(quote), 3)}. Add one, or set data.columns.`;
  throw wrongCount(label, width, "the training data had", trained.length, remedy);
}

/** A file that shares no column with the first is another table. */
export function checkOverlap(names: readonly string[], label: string, reference: Reference | undefined): void {
  if (!reference || names === reference.names || reference.names.length === 0) return;
  const known = new Set(reference.names);
  if (names.some((name) => known.has(name))) return;
  const shown = (some: readonly string[]) => list(some.map(quote), 3);
  throw new InputError(
    `${label} has the columns ${shown(names)}, and none of those of ${reference.label} (${shown(reference.names)}). ` +
      "Narrow data.path (or data.members) to the files of one table, or name the columns with data.columns.",
  );
}
