import { isVector } from "../sparse.ts";
import { readsAlike } from "../typing/decide.ts";
import type { Reading } from "../typing/spelling.ts";
import { VECTOR_READING } from "../typing/vectors.ts";
import type { Schema } from "./schema.ts";
import { SPARSE_READING } from "./sparse-column.ts";
import type { ChunkColumn } from "./types.ts";

const USUAL = { decimal: ".", dateOrder: "mdy" } as const;

/** Every reading that `decide` can give. */
const READINGS: Reading[] = [
  { ...USUAL, type: "number" },
  { ...USUAL, type: "number", decimal: "," },
  { ...USUAL, type: "date" },
  { ...USUAL, type: "date", dateOrder: "dmy" },
  { ...USUAL, type: "boolean" },
  { ...USUAL, type: "category" },
  { ...USUAL, type: "text" },
  VECTOR_READING,
  SPARSE_READING,
];

function bitOf(reading: Reading): number {
  const keys = ["type", "decimal", "dateOrder", "isVector"] as const;
  const place = READINGS.findIndex((known) => keys.every((key) => known[key] === reading[key]));
  if (place < 0) throw new Error(`${JSON.stringify(reading)} is not among the known readings.`);
  return 1 << place;
}

/** Neighbouring chunks whose stored cells are wrong under the same readings, which are bits of `mask`. */
type Run = { first: number; last: number; mask: number };

/**
 * For each column, the chunks that each decision would make us read again. Neighbours mostly agree, so this stays
 * small where a record for each chunk and column would not.
 */
export type Misfits = Map<string, Run[]>;

function fits({ reading, evidence, vectorLength }: ChunkColumn, wanted: Reading): boolean {
  if (vectorLength === undefined || !reading) return readsAlike(reading, wanted, evidence);
  return isVector(reading) === isVector(wanted);
}

export function misfitsOf(chunk: number, columns: Map<string, ChunkColumn>): Misfits {
  const misfits: Misfits = new Map();
  for (const [name, column] of columns) {
    if (column.unread) continue;
    const mask = READINGS.reduce((bits, wanted, place) => (fits(column, wanted) ? bits : bits | (1 << place)), 0);
    misfits.set(name, [{ first: chunk, last: chunk, mask }]);
  }
  return misfits;
}

export function mergeMisfits(into: Misfits, later: Misfits): void {
  for (const [name, added] of later) {
    const runs = into.get(name) ?? [];
    for (const run of added) {
      const previous = runs.at(-1);
      if (previous?.mask === run.mask && previous.last + 1 === run.first) previous.last = run.last;
      else runs.push(run);
    }
    into.set(name, runs);
  }
}

/** The chunks whose stored cells are not what the schema would give. */
export function misfitChunks(misfits: Misfits, { columns }: Schema): Set<number> {
  const chunks = new Set<number>();
  for (const [name, { decision }] of columns) {
    const bit = bitOf(decision);
    for (const { first, last, mask } of misfits.get(name) ?? [])
      if (mask & bit) for (let chunk = first; chunk <= last; chunk++) chunks.add(chunk);
  }
  return chunks;
}
