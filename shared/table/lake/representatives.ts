// The columns of plain files and their types follow from all rows. So that skipping changes neither, a row group that
// shows something which the kept ones do not is read too. Its rows are then dropped by `where`, like any others.
import type { Field } from "../formats/parquet-fields.ts";
import { MissingMarkers, spellingOf } from "../typing/spelling.ts";
import type { Bounds } from "./filter.ts";

/** A row group, or a whole file. */
export interface Part {
  start: number;
  rows: number;
  isKept: boolean;
  /** Its schema, and then what its bounds show about the type of a column. */
  traits: string[];
}

const usualMissing = new MissingMarkers();

function kindOf(text: string): "missing" | "word" | "boolean" | "number" | "date" {
  const spelling = spellingOf(text, usualMissing);
  if ("point" in spelling) return spelling.long || spelling.hashLike ? "word" : "number";
  if ("dmy" in spelling) return "date";
  if (spelling.kind === "true" || spelling.kind === "false") return "boolean";
  return spelling.kind === "missing" ? "missing" : "word";
}

export function traitsOf(fields: Field[], boundsOf: (field: Field) => Bounds | undefined): string[] {
  const shown = fields.flatMap((field) => {
    const { name, node } = field;
    const bounds = boundsOf(field);
    if (!bounds || bounds.type === "null") return [];
    if (bounds.type !== "string") {
      const isLong =
        node?.element.type !== "DOUBLE" &&
        node?.element.type !== "FLOAT" &&
        Math.max(-bounds.min, bounds.max) >= 2 ** 53;
      return isLong ? [`word ${name}`] : [];
    }
    const kinds = [kindOf(bounds.min), kindOf(bounds.max)];
    // Strings are a category unless nearly all are dates or all are booleans. A folder's values may be numbers too.
    if (node) return kinds.some((kind) => kind === "word" || kind === "number") ? [`word ${name}`] : [];
    return kinds[0] === "missing" ? [] : [`${kinds[0]} ${name}`];
  });
  return [JSON.stringify(fields.map(({ name, type, node }) => [name, type, node?.element.type])), ...shown];
}

/** Keeps the parts that are needed for that. False if no few would do, since types then depend on shares of the rows. */
export function keepRepresentatives(parts: Part[]): boolean {
  const firstWith = new Map<string, Part>();
  const kept = new Set<string>();
  for (const part of parts) {
    for (const trait of part.traits) {
      if (!firstWith.has(trait)) firstWith.set(trait, part);
      if (part.isKept) kept.add(trait);
    }
  }
  const withWords = [...firstWith.keys()].flatMap((trait) => /^word (.*)$/s.exec(trait)?.[1] ?? []);
  if (withWords.some((name) => kept.has(`number ${name}`) || kept.has(`date ${name}`))) return false;
  // The first file of each schema decides the order and the spelling of the columns that it adds.
  const schemas = new Set(parts.map(({ traits }) => traits[0]));
  for (const [trait, part] of firstWith) {
    const isSchema = schemas.has(trait);
    if (isSchema ? schemas.size > 1 : !kept.has(trait) && !kept.has(trait.replace(/^\w+/, "word"))) part.isKept = true;
  }
  // With no row at all, the job could not check `where` against the columns.
  if (parts.length > 0 && !parts.some(({ isKept }) => isKept)) parts[0].isKept = true;
  return true;
}
