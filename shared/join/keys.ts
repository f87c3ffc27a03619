import { entryCount, entryText, floatCells, isLevels, levelCells, toFloats } from "../table/cells.ts";
import { type Batch, type Cells, type Column, type Dictionary, type LevelCells, verbatimName } from "../table/types.ts";
import type { Frame } from "./frame.ts";

/** One of the two tables, as the join reads it. */
export interface Side {
  key: Column;
  /** Keys are compared as numbers, as written, or by the value of a date or boolean. */
  match: "number" | "text" | "value";
  /** The columns that go into the result. */
  moved: Column[];
}

/** Any number of this many characters survives a float. */
const EXACT_LENGTH = 15;
const DECIMAL = /^(?:(-)|\+)?0*(\d+)(?:\.(\d*?)0*)?$/;

export function matchFor(main: Column, joined: Column): Side["match"] {
  if (main.type === "number" || joined.type === "number") return "number";
  return main.type === joined.type && (main.type === "date" || main.type === "boolean") ? "value" : "text";
}

/** What to scan for a side's keys. */
export function keyColumns({ key }: Side): Column[] {
  return isLevels(key.type) ? [key] : [key, { name: verbatimName(key.name), type: "text", missing: 0 }];
}

/** A decimal without padding, by its digits alone so that nothing is rounded. Other text stays as it is. */
function unpadded(text: string): string {
  const [, minus = "", whole, fraction] = DECIMAL.exec(text) ?? [];
  if (whole === undefined) return text;
  const digits = fraction ? `${whole}.${fraction}` : whole;
  return digits === "0" ? digits : minus + digits;
}

function holdsPlainIntegers({ bytes, offsets }: Dictionary): boolean {
  for (let entry = 1; entry + 1 < offsets.length; entry++) {
    const [start, end] = [offsets[entry], offsets[entry + 1]];
    if (bytes[start] === 0x30 && end - start > 1) return false;
    for (let at = start; at < end; at++) if (bytes[at] < 0x30 || bytes[at] > 0x39) return false;
  }
  return true;
}

function respelled({ codes, dictionary }: LevelCells, spell: (text: string, row: number) => string): LevelCells {
  const spellings = new Array<string>(entryCount(dictionary));
  return levelCells(Array.from(codes, (code, row) => (spellings[code] ??= spell(entryText(dictionary, code), row))));
}

/** Each row's key, spelled so that keys that match are equal. */
export function keysOf({ key, match }: Side, batch: Batch): LevelCells {
  const cells = batch.cells.get(key.name) as Cells;
  if (cells.kind === "levels") {
    return match === "text" || holdsPlainIntegers(cells.dictionary) ? cells : respelled(cells, unpadded);
  }
  const values = toFloats(cells);
  const written = batch.cells.get(verbatimName(key.name)) as LevelCells;
  const isPlain = key.type === "number" && holdsPlainIntegers(written.dictionary);
  if (isPlain && !values.some((value, row) => Number.isNaN(value) && written.codes[row] !== 0)) return written;
  return respelled(written, (text, row) => {
    if (Number.isNaN(values[row])) return "";
    if (match === "value" || (key.type === "number" && text.length <= EXACT_LENGTH)) return String(values[row]);
    return match === "number" ? unpadded(text.trim()) : text.trim();
  });
}

/** The key and the position of each row, and then `columns`. Copy it to keep it beyond its batch. */
export function keyedFrame(side: Side, batch: Batch, columns: Column[]): Frame {
  const positions = new Float64Array(batch.rows);
  for (let row = 0; row < batch.rows; row++) positions[row] = batch.firstRow + row;
  return [keysOf(side, batch), floatCells(positions), ...columns.map(({ name }) => batch.cells.get(name) as Cells)];
}

export function splitKeyed([keys, positions, ...cells]: Frame) {
  return { keys: keys as LevelCells, positions: toFloats(positions as Exclude<Cells, LevelCells>), cells };
}
