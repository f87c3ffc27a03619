import { pairsOf } from "../../table/sparse.ts";
import type { LevelCells } from "../../table/types.ts";
import type { Bag } from "../batch.ts";
import type { BagTerm, VectorElements } from "../design.ts";
import { featureHasher } from "./slots.ts";

/** Hashes the indexes in place. Elements of a row that meet in one feature are added up. */
function hashed(term: BagTerm, { starts, features, counts }: Bag): Bag {
  const featureOf = featureHasher(term.column, term);
  const ends = starts.slice(1);
  let [read, filled] = [0, 0];
  ends.forEach((end, row) => {
    const sums = new Map<number, number>();
    for (; read < end; read++) {
      const feature = featureOf(features[read]);
      sums.set(feature, (sums.get(feature) ?? 0) + counts[read]);
    }
    for (const [feature, sum] of sums) {
      features[filled] = feature;
      counts[filled++] = sum;
    }
    starts[row + 1] = filled;
  });
  return { starts, features: features.subarray(0, filled), counts: counts.subarray(0, filled) };
}

/** Elements past the length that training saw have no weight, and are passed over. */
export function encodeVector(
  term: BagTerm,
  { length, start }: VectorElements,
  cells: LevelCells,
  rows: Uint16Array,
): Bag {
  const {
    codes,
    dictionary: { offsets },
  } = cells;
  const { indexes, values } = pairsOf(cells);
  const pairs = rows.reduce((sum, row) => sum + (offsets[codes[row] + 1] - offsets[codes[row]]) / 8, 0);
  const [starts, features, counts] = [
    new Uint32Array(rows.length + 1),
    new Uint32Array(pairs),
    new Float32Array(pairs),
  ];
  const first = start === undefined ? 0 : term.first + start;
  let filled = 0;
  for (let i = 0; i < rows.length; i++) {
    const code = codes[rows[i]];
    const end = offsets[code + 1] >> 2;
    for (let at = offsets[code] >> 2; at < end && indexes[at] < length; at += 2) {
      features[filled] = first + indexes[at];
      counts[filled++] = values[at + 1];
    }
    starts[i + 1] = filled;
  }
  const bag = { starts, features: features.subarray(0, filled), counts: counts.subarray(0, filled) };
  return start === undefined ? hashed(term, bag) : bag;
}
