import { codeCounts, translateCodes } from "../../kernels/codes.ts";
import { emptyTable, entriesOf, intern, withCapacity } from "../../summaries/level-table.ts";
import { dictionaryOf, entryCount, entryText, missingCode } from "../../table/cells.ts";
import type { Batch, Cells, Codes, Column, Dictionary, LevelCells, NumberCells } from "../../table/types.ts";
import { CROSS_SEPARATOR, type LevelSource } from "../design.ts";
import { calendarCells } from "../expression/calendar.ts";
import { bucketOf, bucketsOfCounts } from "./buckets.ts";

/** A batch has at most 65,535 rows, so its codes always fit in 16 bits. */
function narrowed(codes: Uint16Array, entries: number): Codes {
  return entries <= 256 ? new Uint8Array(codes) : codes;
}

/** Maps each code that occurs to its entry, which is cheaper than mapping each row. */
function entriesByCode(codes: Uint8Array | Uint16Array, entryOf: (stored: number) => number): Uint16Array {
  const counts = codeCounts(codes, undefined, missingCode(codes) + 1);
  const table = new Uint16Array(counts.length);
  for (let code = 0; code < counts.length; code++) if (counts[code] > 0) table[code] = entryOf(code);
  return table;
}

/** For columns of 32 bits or floats. Most of their values are small and repeat, so those entries are cached. */
function entriesByRow(values: NumberCells["values"], entryOf: (stored: number) => number): Uint16Array {
  const codes = new Uint16Array(values.length);
  const known = new Uint16Array(values.length);
  for (let row = 0; row < codes.length; row++) {
    const stored = values[row];
    const isSmall = stored >>> 0 === stored && stored < known.length;
    if (isSmall) known[stored] ||= entryOf(stored);
    codes[row] = isSmall ? known[stored] : entryOf(stored);
  }
  return codes;
}

/** Each distinct `key` of a finite value becomes a level. */
function numberLevels(cells: NumberCells, key: (value: number) => number, spell: (key: number) => string): LevelCells {
  const { values, base, divisor } = cells;
  const missing = missingCode(values);
  const entries = new Map<number, number>();
  const entryOf = (stored: number) => {
    const value = (base + stored) / divisor;
    if (stored === missing || !Number.isFinite(value)) return 0;
    const level = key(value);
    return entries.get(level) ?? entries.set(level, entries.size + 1).size;
  };
  const isNarrow = (values instanceof Uint8Array || values instanceof Uint16Array) && missing < 16 * values.length;
  const codes = isNarrow
    ? translateCodes(values, entriesByCode(values, entryOf), entries.size + 1)
    : narrowed(entriesByRow(values, entryOf), entries.size + 1);
  return { kind: "levels", codes, dictionary: dictionaryOf(["", ...Array.from(entries.keys(), spell)]) };
}

/** Any column as levels. A boolean's are the words that the data used, where `column` has them. */
export function asLevels(cells: Cells, column?: Column): LevelCells {
  if (cells.kind === "levels") return cells;
  const labels = column?.type === "boolean" ? (column.labels ?? ["false", "true"]) : undefined;
  return numberLevels(
    cells,
    (value) => value,
    (value) => labels?.[value] ?? String(value),
  );
}

function crossed(parts: LevelCells[], rows: number): LevelCells {
  const table = emptyTable();
  let joined = new Uint8Array(64);
  intern(table, joined, 0, 0);
  const codes = new Uint16Array(rows);
  for (let row = 0; row < rows; row++) {
    let length = 0;
    for (const { codes: partCodes, dictionary } of parts) {
      const end = dictionary.offsets[partCodes[row] + 1];
      const start = dictionary.offsets[partCodes[row]];
      joined = withCapacity(joined, length + end - start + 1);
      for (let at = start; at < end; at++) joined[length++] = dictionary.bytes[at];
      joined[length++] = CROSS_SEPARATOR.charCodeAt(0);
    }
    codes[row] = intern(table, joined, 0, length - 1);
  }
  return { kind: "levels", codes: narrowed(codes, table.size), dictionary: entriesOf(table) };
}

/** The level of each row under a slot term: a column's own, a number's bucket, or a cross of several. */
export function sourceLevels(sources: readonly LevelSource[], batch: Batch): LevelCells {
  const parts = sources.map(({ column, buckets, part }) => {
    const cells = batch.cells.get(column) as Cells;
    if (part) return asLevels(calendarCells(cells as NumberCells, part));
    if (!buckets || cells.kind !== "numbers") return asLevels(cells);
    return bucketsOfCounts(cells) ?? numberLevels(cells, bucketOf, String);
  });
  return parts.length === 1 ? parts[0] : crossed(parts, batch.rows);
}

export function levelIndexes(dictionary: Dictionary, indexes: Map<string, number>): (number | undefined)[] {
  return Array.from({ length: entryCount(dictionary) }, (_, entry) => indexes.get(entryText(dictionary, entry)));
}
