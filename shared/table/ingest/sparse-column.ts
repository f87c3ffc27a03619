import { quote } from "../../base/words.ts";
import { SparseVector, sparseVector, vectorCells } from "../sparse.ts";
import type { Cells } from "../types.ts";
import type { Reading } from "../typing/spelling.ts";
import type { Collector } from "./collector.ts";

export const SPARSE_READING: Reading = { type: "vector", decimal: ".", dateOrder: "mdy" };

/** Whether these values are to be stored by `sparseCells`. */
export function isSparseColumn(collector: Collector, name: string, values: ArrayLike<unknown>): boolean {
  if (collector.params.readings.get(name)?.type === "vector" || collector.params.given.get(name) === "vector")
    return true;
  return !ArrayBuffer.isView(values) && Array.prototype.some.call(values, (value) => value instanceof SparseVector);
}

function asSparse(value: unknown): SparseVector | undefined {
  if (value instanceof SparseVector) return value;
  const isList = Array.isArray(value)
    ? value.every((element) => typeof element === "number")
    : value instanceof Float64Array;
  return isList ? sparseVector((value as number[]).length, value as number[]) : undefined;
}

/** Spark writes each vector in the shorter of two forms, so lists may stand among the sparse ones. */
export function sparseCells(collector: Collector, name: string, values: ArrayLike<unknown>, rows: number): Cells {
  const column = collector.column(name);
  const vectors = Array.from({ length: rows }, (_, row) => asSparse(values[row]));
  // Other values that the chunk has stored in this column are not vectors, so it has to be read again.
  if (column.evidence.present === 0) column.reading = SPARSE_READING;
  column.vectorLength ??= 0;
  column.evidence.rows += rows;
  for (const [row, vector] of vectors.entries()) {
    if (vector) {
      column.evidence.present++;
      column.vectorLength = Math.max(column.vectorLength, vector.length);
    }
    if (vector ? vector.hasGaps : (values[row] ?? "") !== "")
      collector.note(`some values in ${quote(name)} are not finite numbers of a vector, and were read as 0.`);
  }
  return vectorCells(vectors);
}
