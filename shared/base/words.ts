import { distance } from "fastest-levenshtein";

/** Users' text inside a message: quoted, on one line and of bounded length. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 77)}...` : text);
}

/** Writes an integer with thousands separators. It avoids `toLocaleString`, which takes milliseconds to start. */
export function grouped(amount: number): string {
  return Number.isSafeInteger(amount) ? String(amount).replace(/\B(?=(\d{3})+$)/g, ",") : String(amount);
}

/** To four significant digits. */
export function brief(value: number): string {
  return grouped(Number(value.toPrecision(4)));
}

export function count(amount: number, singular: string, plural = `${singular}s`): string {
  return `${grouped(amount)} ${amount === 1 ? singular : plural}`;
}

/** "a, b and c", or "a, b and 12 more". */
export function list(items: readonly string[], maxShown = 8): string {
  const shown = items.length > maxShown ? [...items.slice(0, maxShown), `${items.length - maxShown} more`] : items;
  return shown.length < 2 ? shown.join("") : `${shown.slice(0, -1).join(", ")} and ${shown.at(-1)}`;
}

/** Suggests the known name that is nearest to an unknown one, or lists the known names if none is near. */
export function suggest(name: string, known: readonly string[]): string {
  const typed = name.toLowerCase();
  let nearest: string | undefined;
  let minEdits = Math.max(2, Math.floor(name.length / 2)) + 1;
  for (const candidate of known) {
    const lower = candidate.toLowerCase();
    const sharesStart =
      Math.min(lower.length, typed.length) >= 4 && (lower.startsWith(typed) || typed.startsWith(lower));
    const edits = Math.min(distance(typed, lower), sharesStart ? 2.5 : Infinity);
    if (edits < minEdits && edits < Math.max(name.length, 2)) [nearest, minEdits] = [candidate, edits];
  }
  return nearest === undefined ? `Choose from ${list(known.map(quote), 12)}.` : `Did you mean ${quote(nearest)}?`;
}
