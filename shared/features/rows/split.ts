import { mix, seedFor, uniformAt } from "../../base/random.ts";
import { hashBytes } from "../../summaries/level-table.ts";
import { toFloats } from "../../table/cells.ts";
import type { Batch, Cells } from "../../table/types.ts";

function reverseBits(value: number): number {
  let x = ((value >>> 1) & 0x55555555) | ((value & 0x55555555) << 1);
  x = ((x >>> 2) & 0x33333333) | ((x & 0x33333333) << 2);
  x = ((x >>> 4) & 0x0f0f0f0f) | ((x & 0x0f0f0f0f) << 4);
  return (x >>> 24) | ((x >>> 8) & 0xff00) | ((x & 0xff00) << 8) | (x << 24);
}

/** A seeded permutation in which each bit depends only on itself and the bits below it. */
function permuteUpwards(value: number, seed: number): number {
  let x = value ^ Math.imul(value, 0x3d20adea);
  x = Math.imul((x + seed) | 0, (seed >>> 16) | 1);
  x ^= Math.imul(x, 0x05526c56);
  return x ^ Math.imul(x, 0x53a22864);
}

/**
 * A row's place in [0, 1), from the seed and its position alone. It is a shuffled, scrambled van der Corput sequence:
 * uniform like an independent draw, but any run of rows covers the interval evenly, so small tables get even folds.
 */
export function splitPoints(seed: number, firstRow: number, rows: number): Float64Array {
  const points = new Float64Array(rows);
  const [shuffle, scramble] = [seedFor(seed, "shuffle"), seedFor(seed, "scramble")];
  for (let row = 0; row < rows; row++) {
    const position = firstRow + row;
    const index = reverseBits(permuteUpwards(reverseBits(position | 0), shuffle));
    points[row] = (reverseBits(permuteUpwards(index, (scramble + position / 2 ** 32) | 0)) >>> 0) / 2 ** 32;
  }
  return points;
}

/** A hash of each row's value; NaN where it is missing. */
function valueHashes(cells: Cells): Float64Array {
  if (cells.kind === "levels") {
    const { bytes, offsets } = cells.dictionary;
    const hashes = Float64Array.from(offsets.subarray(1), (end, entry) => hashBytes(bytes, offsets[entry], end) >>> 0);
    hashes[0] = Number.NaN;
    return Float64Array.from(cells.codes, (code) => hashes[code]);
  }
  const bits = new DataView(new ArrayBuffer(8));
  return toFloats(cells).map((value) => {
    bits.setFloat64(0, value + 0);
    return Number.isNaN(value) ? value : mix(mix(bits.getInt32(0)) ^ bits.getInt32(4));
  });
}

/** Rows that share a value of `group` share a place. A row without a value is a group of its own. */
export function groupedSplitPoints(seed: number, batch: Batch, group: string | undefined): Float64Array {
  const points = splitPoints(seed, batch.firstRow, batch.rows);
  if (group === undefined) return points;
  const groupSeed = seedFor(seed, "group");
  return valueHashes(batch.cells.get(group) as Cells).map((hash, row) =>
    Number.isNaN(hash) ? points[row] : uniformAt(groupSeed, hash),
  );
}
