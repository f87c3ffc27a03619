// Signs that the data is not what the model was trained on, such as codes that have lost their leading zeros.
import { count, list, quote } from "../../base/words.ts";
import { NO_FEATURE } from "../../features/batch.ts";
import type { Design } from "../../features/design.ts";
import { everyRow } from "../../features/rows/order.ts";
import { encodeSlot } from "../../features/terms/slots.ts";
import { codeCounts } from "../../kernels/codes.ts";
import { entryText } from "../../table/cells.ts";
import type { Batch, Column, Table } from "../../table/types.ts";

/** In fewer rows, what holds for all of them may be chance. */
const MIN_ROWS = 10;
const MAX_COLUMNS_NAMED = 5;

/** Column -> its rows whose level the model does not list, and the first such level. */
export type Unlisted = Map<string, { rows: number; example: string; merged: boolean }>;

export function mergeUnlisted(earlier: Unlisted, later: Unlisted): Unlisted {
  for (const [name, found] of later) {
    const known = earlier.get(name);
    earlier.set(name, known ? { ...known, rows: known.rows + found.rows } : found);
  }
  return earlier;
}

export function unlistedLevels(design: Design, batch: Batch, rows = everyRow(batch.rows)): Unlisted {
  const unlisted: Unlisted = new Map();
  for (const term of design.slots) {
    const { encoding, sources } = term;
    const cells = batch.cells.get(sources[0].column);
    if (encoding.kind !== "onehot" || sources.length > 1 || cells?.kind !== "levels") continue;
    const { codes, features } = encodeSlot(term, batch, rows);
    const rest = encoding.other ? term.first + term.width - 1 : NO_FEATURE;
    const isUnknown = (code: number) => code !== 0 && features[code] === rest;
    const unknown = codeCounts(codes, undefined, features.length).reduce(
      (sum, rows, code) => sum + (isUnknown(code) ? rows : 0),
      0,
    );
    if (unknown === 0) continue;
    const example = entryText(cells.dictionary, codes.find(isUnknown) as number);
    unlisted.set(sources[0].column, { rows: unknown, example, merged: encoding.other });
  }
  return unlisted;
}

export function unseenLevels(unlisted: Unlisted, allRows: number): string[] {
  // Where training merged rare levels, some unlisted ones are to be expected.
  const notable = [...unlisted]
    .filter(([, { rows, merged }]) => !merged || (rows >= MIN_ROWS && rows > 0.9 * allRows))
    .sort(([nameA, a], [nameB, b]) => b.rows - a.rows || (nameA < nameB ? -1 : 1));
  if (notable.length === 0) return [];
  const each = notable.map(
    ([name, { rows, example }]) => `${quote(name)} (${count(rows, "row")}, such as ${quote(example)})`,
  );
  return [
    `The model does not know some levels of ${list(each, MAX_COLUMNS_NAMED)}. Check that they are spelled as in training.`,
  ];
}

function emptyColumns(inputs: [string, Column][], allRows: number): string[] {
  const empty = inputs.filter(([, { missing }]) => missing === allRows).map(([name]) => quote(name));
  if (allRows < MIN_ROWS || empty.length === 0) return [];
  return [`Every cell of ${list(empty, MAX_COLUMNS_NAMED)} is missing, and was filled as in training.`];
}

function skippedRows(dropped: Table["dropped"]): string[] {
  const skipped = Object.values(dropped).reduce((total, rows) => total + rows, 0);
  if (skipped === 0) return [];
  return [
    `The output lacks ${count(skipped, "skipped row")}, so match it to the input by a kept column, not by position.`,
  ];
}

export function cautions({ rows, dropped }: Table, inputs: [string, Column][], unlisted: Unlisted): string[] {
  return [...skippedRows(dropped), ...emptyColumns(inputs, rows), ...unseenLevels(unlisted, rows)];
}
