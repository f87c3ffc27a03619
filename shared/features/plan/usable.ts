/** A category's cells, counted. */
export interface LevelFacts {
  /** Cells that are not missing. */
  present: number;
  /** Levels among them. */
  distinct: number;
  /** Their length together. */
  textBytes: number;
}

/** Why a category cannot help on new rows, if its levels hardly ever repeat. */
export function unrepeatedReason({ present, distinct, textBytes }: LevelFacts): string | undefined {
  const isLong = textBytes > 40 * present;
  // On a handful of rows even a real category may hardly repeat.
  const share = present < 20 ? 1 : isLong ? 0.5 : 0.8;
  if (present < 5 || distinct < share * present) return undefined;
  return isLong
    ? "free text (give it the type text in data.types to use its words)"
    : "an identifier or free text: nearly every row has its own value";
}

export function isKeyName(name: string): boolean {
  return /^id$|[_ .-]id$|^id[_ .-]|serial|^index$/i.test(name) || /[a-z]I[dD]$|^ID[a-z]/.test(name);
}

/** Whether a number column's name and range are those of a key. */
export function looksLikeKey(name: string, { count, min, max }: { count: number; min: number; max: number }): boolean {
  return isKeyName(name) && Number.isInteger(min) && Number.isInteger(max) && max - min + 1 >= count;
}
