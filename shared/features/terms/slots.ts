import { mix, seedFor } from "../../base/random.ts";
import { entryHashes } from "../../kernels/codes.ts";
import { pickItems } from "../../kernels/rows.ts";
import { findEntry, type LevelTable, tableOf } from "../../summaries/level-table.ts";
import type { Batch, Codes, Dictionary } from "../../table/types.ts";
import { NO_FEATURE, type Slot } from "../batch.ts";
import type { SlotTerm } from "../design.ts";
import { isEveryRow } from "../rows/order.ts";
import { sourceLevels } from "./levels.ts";

const tables = new WeakMap<Dictionary, LevelTable>();

/** For each entry of `dictionary`, its index among `known`, or -1. */
function lookUp(known: Dictionary, { bytes, offsets }: Dictionary, hashes: Int32Array): Int32Array {
  const table = tables.get(known) ?? tableOf(known);
  tables.set(known, table);
  const indexes = new Int32Array(offsets.length - 1);
  for (let entry = 0; entry < indexes.length; entry++) {
    indexes[entry] = findEntry(table, bytes, offsets[entry], offsets[entry + 1], hashes[entry]);
  }
  return indexes;
}

/** Salting the hash with the term's name keeps equal levels of two columns apart. */
const saltOf = (name: string) => seedFor(0, name) | 0;

function featureOf(hash: number, salt: number, first: number, width: number): number {
  return first + (mix(hash ^ salt) & (width - 1));
}

/** Gives the feature of a word from its hash. */
export function featureHasher(name: string, { first, width }: { first: number; width: number }) {
  const salt = saltOf(name);
  return (hash: number) => featureOf(hash, salt, first, width);
}

function hashedFeatures(hashes: Int32Array, salt: number, first: number, width: number): Uint32Array {
  const features = new Uint32Array(hashes.length);
  for (let entry = 0; entry < hashes.length; entry++) features[entry] = featureOf(hashes[entry], salt, first, width);
  return features;
}

function featureTable(term: SlotTerm, dictionary: Dictionary): Uint32Array {
  const { encoding, first } = term;
  const hashes = entryHashes(dictionary);
  if (encoding.kind === "hash") {
    const kept = encoding.kept && lookUp(encoding.kept, dictionary, hashes);
    for (let entry = 0; kept && entry < kept.length; entry++) if (kept[entry] < 0) hashes[entry] = -1;
    return hashedFeatures(hashes, saltOf(term.name), first, term.width);
  }
  const features = new Uint32Array(hashes.length);
  const levels = lookUp(encoding.levels, dictionary, hashes);
  for (let entry = 0; entry < features.length; entry++) {
    const level = levels[entry];
    if (encoding.kind === "rate-buckets") {
      features[entry] = first + (level < 0 ? encoding.otherBucket : encoding.buckets[level]);
    } else if (level >= 0) {
      features[entry] = first + level;
    } else {
      features[entry] = encoding.other ? first + term.width - 1 : NO_FEATURE;
    }
  }
  return features;
}

/** The items of these rows, in an array of the same kind, which may be `items` itself. */
export function pickRows<Items extends Codes | Float64Array>(items: Items, rows: Uint16Array): Items {
  if (rows.length === items.length && isEveryRow(rows)) return items;
  return pickItems(items, rows);
}

export function encodeSlot(term: SlotTerm, batch: Batch, rows: Uint16Array): Slot {
  const { codes, dictionary } = sourceLevels(term.sources, batch);
  return { codes: pickRows(codes, rows), features: featureTable(term, dictionary) };
}
