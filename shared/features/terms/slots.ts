import { mix, seedFor } from "../../base/random.ts";
import { findEntry, hashBytes, type LevelTable, tableOf } from "../../summaries/level-table.ts";
import { entryCount } from "../../table/cells.ts";
import type { Batch, Codes, Dictionary } from "../../table/types.ts";
import { NO_FEATURE, type Slot } from "../batch.ts";
import type { SlotTerm } from "../design.ts";
import { isEveryRow } from "../rows/order.ts";
import { sourceLevels } from "./levels.ts";

const tables = new WeakMap<Dictionary, LevelTable>();

/** For each entry of `dictionary`, its index among `known`, or -1. */
function lookUp(known: Dictionary, { bytes, offsets }: Dictionary): Int32Array {
  const table = tables.get(known) ?? tableOf(known);
  tables.set(known, table);
  const indexes = new Int32Array(offsets.length - 1);
  for (let entry = 0; entry < indexes.length; entry++) {
    indexes[entry] = findEntry(table, bytes, offsets[entry], offsets[entry + 1]);
  }
  return indexes;
}

/** Gives the feature of a level or word from its hash. The term's name keeps equal levels of two columns apart. */
export function featureHasher(name: string, { first, width }: { first: number; width: number }) {
  const salt = seedFor(0, name);
  return (hash: number) => first + (mix(hash ^ salt) & (width - 1));
}

function featureTable(term: SlotTerm, dictionary: Dictionary): Uint32Array {
  const { encoding, first } = term;
  const features = new Uint32Array(entryCount(dictionary));
  if (encoding.kind === "hash") {
    const { bytes, offsets } = dictionary;
    const featureOf = featureHasher(term.name, term);
    const kept = encoding.kept && lookUp(encoding.kept, dictionary);
    for (let entry = 0; entry < features.length; entry++) {
      features[entry] = featureOf(kept && kept[entry] < 0 ? -1 : hashBytes(bytes, offsets[entry], offsets[entry + 1]));
    }
    return features;
  }
  const levels = lookUp(encoding.levels, dictionary);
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
  const Kind = (items instanceof Uint8Array ? Uint8Array : items.constructor) as new (length: number) => Items;
  const picked = new Kind(rows.length);
  for (let i = 0; i < rows.length; i++) picked[i] = items[rows[i]];
  return picked;
}

export function encodeSlot(term: SlotTerm, batch: Batch, rows: Uint16Array): Slot {
  const { codes, dictionary } = sourceLevels(term.sources, batch);
  return { codes: pickRows(codes, rows), features: featureTable(term, dictionary) };
}
