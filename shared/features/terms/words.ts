import { hashBytes } from "../../summaries/level-table.ts";
import { entryText } from "../../table/cells.ts";
import type { Batch, Cells } from "../../table/types.ts";
import type { Bag } from "../batch.ts";
import type { BagTerm } from "../design.ts";
import { asLevels } from "./levels.ts";
import { featureHasher } from "./slots.ts";

/** As scikit-learn's vectorisers have it: two or more letters, digits or underscores, in lower case. */
const WORD = /[\p{L}\p{N}_]{2,}/gu;

export function encodeBag(term: BagTerm, batch: Batch, rows: Uint16Array): Bag {
  const { codes, dictionary } = asLevels(batch.cells.get(term.column) as Cells);
  const hashToFeature = featureHasher(term.column, term);
  const seen = new Map<string, number>();
  const featureOf = (word: string) => {
    let feature = seen.get(word);
    if (feature === undefined) {
      const bytes = Buffer.from(word);
      feature = hashToFeature(hashBytes(bytes, 0, bytes.length));
      seen.set(word, feature);
    }
    return feature;
  };
  const starts = new Uint32Array(rows.length + 1);
  const features: number[] = [];
  const counts: number[] = [];
  rows.forEach((row, index) => {
    const words = entryText(dictionary, codes[row]).toLowerCase().match(WORD) ?? [];
    let previous = -1;
    for (const feature of new Uint32Array(words.map(featureOf)).sort()) {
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
