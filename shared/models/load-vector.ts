// The sparse vectors of a record.
import { InputError, messageOf } from "../base/errors.ts";
import { quote } from "../base/words.ts";
import { LIBSVM_VECTOR, MAX_SPARSE_LENGTH, type SparseVector, sparseVector, vectorCells } from "../table/sparse.ts";
import type { Cells } from "../table/types.ts";

export const isList = (value: unknown): value is ArrayLike<number> => Array.isArray(value) || ArrayBuffer.isView(value);

function vectorOf(value: unknown): SparseVector {
  const { indices, values } = (isList(value) ? { values: value } : value) as { indices?: unknown; values?: unknown };
  if (!isList(values) || (indices && !(isList(indices) && indices.length === values.length)))
    throw new RangeError("it is neither a list nor as many indices as values");
  const vector = sparseVector(MAX_SPARSE_LENGTH, values, isList(indices) ? indices : undefined);
  if (vector.hasGaps) throw new RangeError("a value is no finite number");
  return vector;
}

/** Takes a list of all elements, or `{indices, values}` as Spark has them. */
export function vectorField(name: string): { cells: Cells; put(value: unknown): void } {
  const cells = vectorCells([undefined]);
  function put(value: unknown): void {
    try {
      Object.assign(cells, vectorCells([value === null ? undefined : vectorOf(value)]));
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      throw new InputError(`${quote(name)} is no vector: ${messageOf(error)}. Give a list, or {indices, values}.`);
    }
  }
  return { cells, put };
}

/** The record with its keys f1, f2, ... gathered into one vector. One without any such key stays as it is. */
export function withLibsvmVector(record: object): object {
  const elements = Object.entries(record).filter(([key]) => /^f\d+$/.test(key));
  if (elements.length === 0) return record;
  const indices = elements.map(([key]) => Number(key.slice(1)));
  return { ...record, [LIBSVM_VECTOR]: { indices, values: elements.map(([, value]) => value) } };
}
