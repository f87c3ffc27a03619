// A column whose values are all lists of numbers of one length is a vector, and is stored as a column for each element.

import { elementName } from "../names.ts";
import { type Evidence, total } from "./evidence.ts";
import type { Reading } from "./spelling.ts";

/** A longer list stays one cell. */
export const MAX_LENGTH = 16_384;

export const VECTOR_READING: Reading = { type: "number", decimal: ".", dateOrder: "mdy", isVector: true };

export type NumberList = ArrayLike<number | bigint | null | undefined>;

function isElement(value: unknown): boolean {
  return typeof value === "number" || typeof value === "bigint" || value === null || value === undefined;
}

/** A Uint8Array is a binary value, and no list. */
export function isNumberList(value: unknown): value is NumberList {
  if (typeof value !== "object" || value === null || value instanceof Uint8Array) return false;
  const isList = Array.isArray(value) ? value.every(isElement) : ArrayBuffer.isView(value);
  return isList && (value as NumberList).length > 0 && (value as NumberList).length <= MAX_LENGTH;
}

/** The number of elements, if the column is a vector. */
export function vectorLength(evidence: Evidence): number | undefined {
  const { listLength, present } = evidence;
  return typeof listLength === "number" && total(evidence, "list") === present ? listLength : undefined;
}

/** Puts each vector's elements in its place, and leaves out the elements of what turned out to be no vector. */
export function withElements<Column extends { evidence: Evidence; decision: Reading }>(
  columns: [name: string, Column][],
): [name: string, Column][] {
  const byName = new Map(columns);
  return columns.flatMap(([name, column]): [string, Column][] => {
    if (column.evidence.isElement) return [];
    if (!column.decision.isVector) return [[name, column]];
    const names = Array.from({ length: vectorLength(column.evidence) ?? 0 }, (_, index) => elementName(name, index));
    return names.map((element) => [element, byName.get(element) as Column]);
  });
}
