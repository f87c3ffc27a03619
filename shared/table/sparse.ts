// A vector too long for a column each is one column of the type `vector`. Its cells are stored as those of a text are,
// so that blocks and joins need nothing new: a row's dictionary entry is its pairs of a uint32 index and a float32 value.
import { InputError } from "../base/errors.ts";
import { quote } from "../base/words.ts";
import { allocateCodes } from "./cells.ts";
import { findColumn } from "./names.ts";
import type { Column, LevelCells } from "./types.ts";

export const MAX_SPARSE_LENGTH = 2 ** 24 + 1;
/** The vector of a wide LIBSVM file, whose elements are called f1, f2, ... as the columns of a narrow one are. */
export const LIBSVM_VECTOR = "f";

export const isVector = ({ type }: Pick<Column, "type">): boolean => type === "vector";

/** As `findColumn`, for a setting that cannot take a vector. */
export function findScalar<Item extends Pick<Column, "name" | "type">>(
  columns: readonly Item[],
  name: string,
  setting: string,
): Item {
  const column = findColumn(columns, name, setting);
  if (!isVector(column)) return column;
  throw new InputError(
    `${setting} names ${quote(column.name)}, a sparse vector, which can only be a feature. Name another column.`,
  );
}

export class SparseVector {
  constructor(
    readonly length: number,
    /** Each index, then the bits of its value. Indexes ascend, and no value is 0. */
    readonly pairs: Uint32Array,
    /** Some values were not finite as float32, and are left out. */
    readonly hasGaps: boolean,
  ) {}
}

/** Collects one vector after another. */
export class SparseBuilder {
  private pairs = new Uint32Array(256);
  private values = new Float32Array(this.pairs.buffer);
  private filled = 0;

  clear(): void {
    this.filled = 0;
  }

  add(index: number, value: number): void {
    if (this.filled === this.pairs.length) {
      const grown = new Uint32Array(2 * this.filled);
      grown.set(this.pairs);
      [this.pairs, this.values] = [grown, new Float32Array(grown.buffer)];
    }
    this.pairs[this.filled++] = index;
    this.values[this.filled++] = value;
  }

  /** Gives an index that was added twice, if any. */
  sort(): number | undefined {
    const { pairs, filled } = this;
    let at = 2;
    while (at < filled && pairs[at] > pairs[at - 2]) at += 2;
    if (at >= filled) return undefined;
    const sorted = Array.from({ length: filled / 2 }, (_, i) => [pairs[2 * i], pairs[2 * i + 1]]);
    pairs.set(sorted.sort(([a], [b]) => a - b).flat());
    return sorted.find(([index], i) => index === sorted[i - 1]?.[0])?.[0];
  }

  /** Call `sort` first. Without a `length`, the vector ends at its last index. */
  finish(length = this.filled > 0 ? this.pairs[this.filled - 2] + 1 : 0): SparseVector {
    const { pairs, values, filled } = this;
    let [kept, hasGaps] = [0, false];
    for (let at = 0; at < filled; at += 2) {
      if (!Number.isFinite(values[at + 1])) hasGaps = true;
      else if (values[at + 1] !== 0) {
        pairs[kept++] = pairs[at];
        pairs[kept++] = pairs[at + 1];
      }
    }
    this.clear();
    return new SparseVector(length, pairs.slice(0, kept), hasGaps);
  }
}

const builder = new SparseBuilder();

/** Without `indexes`, the values are all its elements. Throws a RangeError unless each index is in range and occurs once. */
export function sparseVector(length: number, values: ArrayLike<unknown>, indexes?: ArrayLike<number>): SparseVector {
  if (length > MAX_SPARSE_LENGTH) throw new RangeError(`a vector has ${length} elements, and the limit is 2^24`);
  builder.clear();
  for (let place = 0; place < (indexes ?? values).length; place++) {
    const index = indexes ? indexes[place] : place;
    if (!(Number.isInteger(index) && index >= 0 && index < length))
      throw new RangeError(`a vector of size ${length} has the index ${index}`);
    builder.add(index, Number(values[place] ?? Number.NaN));
  }
  const repeated = builder.sort();
  if (repeated !== undefined) throw new RangeError(`a vector has the index ${repeated} twice`);
  return builder.finish(length);
}

/** A row without a vector, or with only zeros, has the code 0. */
export function vectorCells(vectors: readonly (SparseVector | undefined)[]): LevelCells {
  const pairs = new Uint32Array(vectors.reduce((sum, vector) => sum + (vector?.pairs.length ?? 0), 0));
  const codes = allocateCodes(vectors.length, vectors.length + 1);
  const offsets = [0, 0];
  let filled = 0;
  vectors.forEach((vector, row) => {
    if (!vector?.pairs.length) return;
    pairs.set(vector.pairs, filled);
    filled += vector.pairs.length;
    codes[row] = offsets.push(4 * filled) - 2;
  });
  return {
    kind: "levels",
    codes,
    dictionary: { bytes: new Uint8Array(pairs.buffer), offsets: Uint32Array.from(offsets) },
  };
}

/** The pair at byte `offset` of the dictionary is `indexes[offset / 4]` and `values[offset / 4 + 1]`. */
export function pairsOf({ dictionary }: LevelCells): { indexes: Uint32Array; values: Float32Array } {
  const { buffer, byteOffset, length } =
    dictionary.bytes.byteOffset % 4 ? new Uint8Array(dictionary.bytes) : dictionary.bytes;
  return {
    indexes: new Uint32Array(buffer, byteOffset, length >> 2),
    values: new Float32Array(buffer, byteOffset, length >> 2),
  };
}
