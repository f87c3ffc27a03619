import { isAscii } from "node:buffer";
import { allocateCodes, dictionaryOf, entryCount, entryText } from "../cells.ts";
import { asBuffer } from "../files/bytes.ts";
import type { Dictionary, LevelCells } from "../types.ts";

// In 1.000 the point may group thousands.
const WHOLE_NUMBER = /^(?![1-9]\d{0,2}\.000$)(-?(?:0|[1-9]\d*))\.0+$/;

/** The one spelling of a category's level: accents composed, and a whole number without zeros after its point. */
export function canonicalLevel(text: string): string {
  return text.endsWith("0") ? text.normalize().replace(WHOLE_NUMBER, "$1") : text.normalize();
}

/** The commonest other spellings of a level, for a reader that can only look text up. */
export function otherSpellings(level: string): string[] {
  return [level.normalize("NFD"), `${level}.0`, `${level}.00`].filter(
    (text) => text !== level && canonicalLevel(text) === level,
  );
}

/** Judges the whole dictionary at once, since most have nothing to respell. */
function mayNeedRespelling({ bytes }: Dictionary): boolean {
  const buffer = asBuffer(bytes);
  if (buffer.includes(".0")) return true;
  const text = isAscii(buffer) ? "" : buffer.toString();
  return text !== text.normalize();
}

/** Entries that `respell` makes equal become one, and those that it empties are missing. */
export function respelledLevels(cells: LevelCells, respell: (text: string) => string): LevelCells {
  const { codes, dictionary } = cells;
  const codeOf = new Map([["", 0]]);
  const table = new Uint32Array(entryCount(dictionary));
  let isChanged = false;
  for (let entry = 1; entry < table.length; entry++) {
    const written = entryText(dictionary, entry);
    const text = respell(written);
    isChanged ||= text !== written;
    table[entry] = codeOf.get(text) ?? codeOf.set(text, codeOf.size).size - 1;
  }
  if (!isChanged) return cells;
  const recoded = allocateCodes(codes.length, codeOf.size);
  for (let row = 0; row < codes.length; row++) recoded[row] = table[codes[row]];
  return { kind: "levels", codes: recoded, dictionary: dictionaryOf([...codeOf.keys()]) };
}

export function canonicalLevels(cells: LevelCells): LevelCells {
  return mayNeedRespelling(cells.dictionary) ? respelledLevels(cells, canonicalLevel) : cells;
}
