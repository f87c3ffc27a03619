import type { Codes, ColumnType, Dictionary, LevelCells, NumberCells } from "./types.ts";

/** Whether a column of this type has `LevelCells`, and not `NumberCells`. */
export function isLevels(type: ColumnType): type is Exclude<ColumnType, "number" | "boolean" | "date"> {
  return type !== "number" && type !== "boolean" && type !== "date";
}

export const holdsNumbers = ({ type }: { type: ColumnType }): boolean => !isLevels(type);

/** The code that marks a missing number; NaN for floats, which equals no code. */
export function missingCode(values: NumberCells["values"]): number {
  return values instanceof Float64Array ? Number.NaN : 2 ** (8 * values.BYTES_PER_ELEMENT) - 1;
}

/** The cells as floats, NaN where missing. Floats are returned as they are, so do not change the result. */
export function toFloats({ values, base, divisor }: NumberCells): Float64Array {
  if (values instanceof Float64Array) return values;
  const missing = missingCode(values);
  const floats = new Float64Array(values);
  for (let row = 0; row < floats.length; row++) {
    floats[row] = floats[row] === missing ? Number.NaN : (base + floats[row]) / divisor;
  }
  return floats;
}

export function floatCells(values: Float64Array): NumberCells {
  return { kind: "numbers", values, base: 0, divisor: 1 };
}

/** The narrowest array that holds codes below `limit`. */
export function allocateCodes(length: number, limit: number): Codes {
  if (limit <= 2 ** 8) return new Uint8Array(length);
  return limit <= 2 ** 16 ? new Uint16Array(length) : new Uint32Array(length);
}

export function entryCount(dictionary: Dictionary): number {
  return dictionary.offsets.length - 1;
}

const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });

export function entryText({ bytes, offsets }: Dictionary, entry: number): string {
  return utf8.decode(bytes.subarray(offsets[entry], offsets[entry + 1]));
}

export function dictionaryOf(entries: readonly string[]): Dictionary {
  const offsets = new Uint32Array(entries.length + 1);
  for (let i = 0; i < entries.length; i++) offsets[i + 1] = offsets[i] + Buffer.byteLength(entries[i]);
  const bytes = Buffer.alloc(offsets[entries.length]);
  for (let i = 0; i < entries.length; i++) bytes.write(entries[i], offsets[i]);
  return { bytes, offsets };
}

/** Empty and absent texts are missing cells. */
export function levelCells(texts: readonly (string | undefined)[]): LevelCells {
  const codeOf = new Map<string, number>([["", 0]]);
  for (const text of texts) if (text !== undefined && !codeOf.has(text)) codeOf.set(text, codeOf.size);
  const codes = allocateCodes(texts.length, codeOf.size);
  for (let row = 0; row < texts.length; row++) codes[row] = codeOf.get(texts[row] ?? "") ?? 0;
  return { kind: "levels", codes, dictionary: dictionaryOf([...codeOf.keys()]) };
}
