import { emptyTable, entriesOf, intern, pickEntries } from "../summaries/level-table.ts";
import { allocateCodes, entryCount, floatCells, missingCode, toFloats } from "../table/cells.ts";
import type { Cells, Codes, LevelCells, NumberCells } from "../table/types.ts";

/** Some rows of several columns. */
export type Frame = Cells[];

/** In a list of rows to take: a row of missing cells. */
export const NO_ROW = -1;

export function rowsOf(cells: Cells): number {
  return cells.kind === "levels" ? cells.codes.length : cells.values.length;
}

// Most cells of a wide table are single bytes, and a loop that sees only those runs several times as fast.
function missingBytes(bytes: Uint8Array): number {
  let missing = 0;
  for (let row = 0; row < bytes.length; row++) missing += (bytes[row] + 1) >> 8;
  return missing;
}

function takeBytes(bytes: Uint8Array, rows: Int32Array): Uint8Array {
  const taken = new Uint8Array(rows.length);
  for (let i = 0; i < rows.length; i++) taken[i] = rows[i] < 0 ? 255 : bytes[rows[i]];
  return taken;
}

export function missingIn(cells: Cells): number {
  if (cells.kind === "numbers" && cells.values instanceof Uint8Array) return missingBytes(cells.values);
  const [items, code] = cells.kind === "levels" ? [cells.codes, 0] : [cells.values, missingCode(cells.values)];
  let missing = 0;
  if (Number.isNaN(code)) for (let row = 0; row < items.length; row++) missing += Number(Number.isNaN(items[row]));
  else for (let row = 0; row < items.length; row++) missing += Number(items[row] === code);
  return missing;
}

function takeNumbers(cells: NumberCells, rows: Int32Array): NumberCells {
  const { values } = cells;
  if (values instanceof Uint8Array) return { ...cells, values: takeBytes(values, rows) };
  const missing = missingCode(values);
  const taken = values instanceof Float64Array ? new Float64Array(rows.length) : allocateCodes(rows.length, missing);
  for (let i = 0; i < rows.length; i++) taken[i] = rows[i] === NO_ROW ? missing : values[rows[i]];
  return { ...cells, values: taken };
}

function takeLevels({ codes, dictionary }: LevelCells, rows: Int32Array): LevelCells {
  const newCode = new Uint32Array(entryCount(dictionary));
  const used = [0];
  const taken = new Uint32Array(rows.length);
  for (let i = 0; i < rows.length; i++) {
    const code = rows[i] === NO_ROW ? 0 : codes[rows[i]];
    if (code !== 0 && newCode[code] === 0) newCode[code] = used.push(code) - 1;
    taken[i] = newCode[code];
  }
  const narrow = allocateCodes(rows.length, used.length);
  narrow.set(taken);
  return { kind: "levels", codes: narrow, dictionary: pickEntries(dictionary, used) };
}

/** A copy of these rows, in this order. */
export function take(frame: Frame, rows: Int32Array): Frame {
  return frame.map((cells) => (cells.kind === "levels" ? takeLevels(cells, rows) : takeNumbers(cells, rows)));
}

function stackLevels(parts: LevelCells[], rows: number): LevelCells {
  const table = emptyTable();
  const newCodes = parts.map(({ dictionary: { bytes, offsets } }) =>
    offsets.subarray(1).map((end, entry) => intern(table, bytes, offsets[entry], end)),
  );
  const stacked = allocateCodes(rows, table.size);
  let filled = 0;
  parts.forEach(({ codes }, part) => {
    for (let row = 0; row < codes.length; row++) stacked[filled++] = newCodes[part][codes[row]];
  });
  return { kind: "levels", codes: stacked, dictionary: entriesOf(table) };
}

/** The least and the greatest cell times `divisor`, if all such products are exact integers. */
function wholeRange(parts: NumberCells[], divisor: number): [number, number] | undefined {
  let [min, max] = [Infinity, -Infinity];
  for (const { values, base, divisor: own } of parts) {
    if (values instanceof Float64Array || divisor % own !== 0) return undefined;
    const missing = missingCode(values);
    let maxCode = -1;
    for (let row = 0; row < values.length; row++)
      if (values[row] > maxCode && values[row] !== missing) maxCode = values[row];
    if (maxCode < 0) continue;
    min = Math.min(min, base * (divisor / own));
    max = Math.max(max, (base + maxCode) * (divisor / own));
  }
  if (min > max) return [0, 0];
  const fits = Number.isSafeInteger(min) && Number.isSafeInteger(max) && max - min < 2 ** 32 - 1;
  return fits ? [min, max] : undefined;
}

function recode(from: Codes, to: Codes, factor: number, offset: number): void {
  const [missing, newMissing] = [missingCode(from), missingCode(to)];
  if (missing === newMissing && factor === 1 && offset === 0) to.set(from);
  else
    for (let row = 0; row < from.length; row++)
      to[row] = from[row] === missing ? newMissing : from[row] * factor + offset;
}

/** All that the parts' encoding can hold, if they have the same one: that saves looking at the cells. */
function sharedRange([first, ...others]: NumberCells[]): [number, number] | undefined {
  const { values, base, divisor } = first;
  const isAlike = (part: NumberCells) =>
    part.base === base && part.divisor === divisor && missingCode(part.values) === missingCode(values);
  return !(values instanceof Float64Array) && others.every(isAlike)
    ? [base, base + missingCode(values) - 1]
    : undefined;
}

/** Stays in narrow codes where it can, which is what lets a wide table fit in memory. */
function stackNumbers(parts: NumberCells[], rows: number): NumberCells {
  const divisor = parts.reduce((max, part) => Math.max(max, part.divisor), 1);
  const range = sharedRange(parts) ?? wholeRange(parts, divisor);
  const stacked = range ? allocateCodes(rows, range[1] - range[0] + 2) : new Float64Array(rows);
  let filled = 0;
  for (const part of parts) {
    const factor = divisor / part.divisor;
    if (range) recode(part.values as Codes, stacked.subarray(filled) as Codes, factor, part.base * factor - range[0]);
    else stacked.set(toFloats(part), filled);
    filled += part.values.length;
  }
  return range ? { kind: "numbers", values: stacked, base: range[0], divisor } : floatCells(stacked as Float64Array);
}

/** A copy of the rows of one or more frames, end to end. */
export function stack(frames: Frame[]): Frame {
  return frames[0].map(({ kind }, column) => {
    const parts = frames.map((frame) => frame[column]);
    const rows = parts.reduce((sum, cells) => sum + rowsOf(cells), 0);
    return kind === "levels" ? stackLevels(parts as LevelCells[], rows) : stackNumbers(parts as NumberCells[], rows);
  });
}
