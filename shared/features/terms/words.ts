import { hashBytes } from "../../summaries/level-table.ts";
import { entryCount, entryText } from "../../table/cells.ts";
import type { Batch, Cells, Dictionary } from "../../table/types.ts";
import { type Bag, NO_FEATURE } from "../batch.ts";
import type { BagTerm } from "../design.ts";
import { asLevels } from "./levels.ts";
import { featureHasher } from "./slots.ts";
import { encodeVector } from "./vectors.ts";

/** As scikit-learn's vectorisers have it: two or more letters, digits or underscores, in lower case. */
export const WORD = /[\p{L}\p{N}_]{2,}/gu;

export const wordsOf = (text: string): string[] => text.toLowerCase().match(WORD) ?? [];

const vocabularies = new WeakMap<Dictionary, Map<string, number>>();

function listedFeatures(first: number, { words, start }: NonNullable<BagTerm["vocabulary"]>) {
  const indexes =
    vocabularies.get(words) ??
    new Map(Array.from({ length: entryCount(words) }, (_, index) => [entryText(words, index), index]));
  vocabularies.set(words, indexes);
  return (word: string) => (indexes.has(word) ? first + start + (indexes.get(word) as number) : NO_FEATURE);
}

function hashedFeatures(term: BagTerm) {
  const hashToFeature = featureHasher(term.column, term);
  const seen = new Map<string, number>();
  return (word: string) => {
    let feature = seen.get(word);
    if (feature === undefined) {
      const bytes = Buffer.from(word);
      feature = hashToFeature(hashBytes(bytes, 0, bytes.length));
      seen.set(word, feature);
    }
    return feature;
  };
}

/** Gives a word's feature, or `NO_FEATURE`. */
export function wordFeatures(term: BagTerm): (word: string) => number {
  return term.vocabulary ? listedFeatures(term.first, term.vocabulary) : hashedFeatures(term);
}

export function encodeBag(term: BagTerm, batch: Batch, rows: Uint16Array): Bag {
  const cells = asLevels(batch.cells.get(term.column) as Cells);
  if (term.vector) return encodeVector(term, term.vector, cells, rows);
  const { codes, dictionary } = cells;
  const featureOf = wordFeatures(term);
  const starts = new Uint32Array(rows.length + 1);
  const features: number[] = [];
  const counts: number[] = [];
  rows.forEach((row, index) => {
    const words = wordsOf(entryText(dictionary, codes[row]));
    let previous = -1;
    for (const feature of new Uint32Array(words.map(featureOf)).sort()) {
      if (feature === NO_FEATURE) break;
      if (feature === previous) {
        counts[counts.length - 1]++;
      } else {
        features.push(feature);
        counts.push(1);
      }
      previous = feature;
    }
    starts[index + 1] = features.length;
  });
  return { starts, features: new Uint32Array(features), counts: new Float32Array(counts) };
}
