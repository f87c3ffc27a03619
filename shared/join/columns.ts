import type { ReadingConfig } from "../config/data.ts";
import { isGlob, matchingColumns } from "../table/names.ts";
import { type Column, type IngestHints, verbatimName } from "../table/types.ts";

/** Added to a joined column whose name the main table has too. */
export const SUFFIX = "_joined";

const unsuffixed = (name: string) => name.replace(new RegExp(`(${SUFFIX})+$`, "i"), "");

/** At prediction: the training data's columns from one of the two tables. */
function trainedColumns({ trained }: IngestHints, joined: boolean) {
  return trained?.columns.filter((column) => ("joined" in column && column.joined === true) === joined) ?? [];
}

export function mainHints(hints: IngestHints, on: string): IngestHints {
  return {
    ...hints,
    named: [...(hints.named ?? []), on],
    sharesTypes: true,
    wanted: hints.wanted && [...hints.wanted, on],
    verbatim: [...new Set([...(hints.verbatim ?? []), on])],
    trained: hints.trained && { ...hints.trained, columns: trainedColumns(hints, false) },
  };
}

export function joinedHints(hints: IngestHints, on: string, inMain: Column[]): IngestHints {
  const { wanted, unwanted = [], named = [], verbatim = [] } = hints;
  const asInFile = (names: string[]) => [...new Set([...names, ...names.map(unsuffixed), on])];
  const has = (pattern: string) => matchingColumns(inMain, pattern).length > 0;
  return {
    named: asInFile(named),
    wanted: wanted && asInFile(wanted),
    // A name that both tables have leaves out only the main one's column.
    unwanted: unwanted
      .filter((pattern) => pattern.endsWith("*") || !has(pattern))
      .map((pattern) => (!isGlob(pattern) && has(unsuffixed(pattern)) ? unsuffixed(pattern) : pattern)),
    verbatim: asInFile(verbatim),
    sharesTypes: true,
  };
}

function isWanted({ wanted }: IngestHints, columns: readonly { name: string }[]): (name: string) => boolean {
  const names = new Set(wanted?.flatMap((pattern) => matchingColumns(columns, pattern).map(({ name }) => name)));
  return (name) => !wanted || names.has(name);
}

/** What `data` says about cells holds for the joined table too, unless the join says otherwise. */
export function inherited(own: ReadingConfig, main: ReadingConfig, inMain: Column[]): ReadingConfig {
  const has = (name: string) => matchingColumns(inMain, name).length > 0;
  const types = Object.entries(main.types ?? {})
    .filter(([key]) => isGlob(key) || !has(key))
    .map(([key, type]) => [has(unsuffixed(key)) ? unsuffixed(key) : key, type]);
  const { missing = main.missing, dateOrder = main.dateOrder } = own;
  return { ...own, missing, dateOrder, types: { ...Object.fromEntries(types), ...own.types } };
}

/** At prediction, the joined table's columns are read as they were in training. */
export function withTrainedTypes(reading: ReadingConfig, hints: IngestHints): ReadingConfig {
  if (!hints.trained) return reading;
  const wanted = isWanted(hints, hints.trained.columns);
  const inMain = new Set(trainedColumns(hints, false).map(({ name }) => name));
  const columns = trainedColumns(hints, true).filter(({ name }) => wanted(name));
  const types = columns.map(({ name, type }) => [inMain.has(unsuffixed(name)) ? unsuffixed(name) : name, type]);
  return {
    ...reading,
    types: { ...Object.fromEntries(types), ...reading.types },
    decimal: reading.decimal ?? columns.find(({ decimal }) => decimal)?.decimal,
    dateOrder: reading.dateOrder ?? columns.find(({ dateOrder }) => dateOrder)?.dateOrder,
  };
}

/** A column of either table in the result. */
export interface Placed {
  source: Column;
  name: string;
  /** A column that the job does not read is listed, but its cells stay behind. */
  isMoved: boolean;
}

function freeNames(main: Column[], joined: Column[], hints: IngestHints): string[] {
  const inMain = new Set([...main, ...trainedColumns(hints, false)].map(({ name }) => name));
  const taken = new Set([...inMain, ...joined.map(({ name }) => name)]);
  return joined.map(({ name }) => {
    let free = name;
    while (inMain.has(name) && taken.has(free)) free += SUFFIX;
    taken.add(free);
    return free;
  });
}

/** The result's columns. The key appears once, as the main table has it. */
export function placeColumns(
  main: { columns: Column[]; key: Column },
  joined: { columns: Column[]; key: Column },
  hints: IngestHints,
): Record<"main" | "joined", Placed[]> {
  const own = main.columns.filter(({ hidden }) => !hidden).map((source) => ({ source, name: source.name }));
  const others = joined.columns.filter((column) => !column.hidden && column !== joined.key);
  const added = freeNames(main.columns, others, hints).map((name, index) => ({ source: others[index], name }));
  const wanted = isWanted(hints, [...own, ...added]);
  const kept = isWanted({ wanted: hints.verbatim ?? [] }, [...own, ...added]);
  const place = (visible: typeof own, all: Column[]): Placed[] => [
    ...visible.map(({ source, name }) => ({
      source,
      name,
      isMoved: source === main.key || (wanted(name) && !source.unread),
    })),
    ...visible.flatMap(({ source, name }) => {
      const copy = kept(name) && all.find((column) => column.name === verbatimName(source.name));
      return copy ? [{ source: copy, name: verbatimName(name), isMoved: true }] : [];
    }),
  ];
  return { main: place(own, main.columns), joined: place(added, joined.columns) };
}
