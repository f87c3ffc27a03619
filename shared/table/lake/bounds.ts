import { type Bounds, isoDays } from "./filter.ts";
import type { Constant, SchemaColumn } from "./types.ts";

export const DAY_MS = 86_400_000;

/** The bounds of a column that has one value in a file. */
export function constantBounds({ type }: Pick<SchemaColumn, "type">, value: Constant): Bounds {
  if (value === null || value === "") return { type: "null" };
  if (type === "category") return { type: "string", min: String(value), max: String(value) };
  const number = type === "date" ? isoDays(String(value)) : Number(value);
  return { type, min: number, max: number, mayBeMissing: Number.isNaN(number) };
}
