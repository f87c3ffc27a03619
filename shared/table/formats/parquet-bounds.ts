import type { SchemaTree } from "hyparquet";
import { DAY_MS } from "../lake/bounds.ts";
import type { Bounds } from "../lake/filter.ts";
import type { Group, ParquetFile } from "./parquet-file.ts";
import { annotationOf, isNested, leafOf } from "./parquet-schema.ts";
import { seconds } from "./parquet-values.ts";

/** What the statistics of a row group say about a field. The old `min` and `max` had no agreed order, and are not used. */
export function groupBounds(file: ParquetFile, group: Group, node: SchemaTree): Bounds | undefined {
  if (isNested(node)) return undefined;
  const { min_value: low, max_value: high, null_count: nulls } = file.chunkOf(group, node).statistics ?? {};
  if (Number(nulls) === group.rows) return { type: "null" };
  const { type } = leafOf(node);
  if (type === "category") {
    const isText =
      /^(STRING|UTF8|ENUM)$/.test(annotationOf(node.element)) && typeof low === "string" && typeof high === "string";
    return isText ? { type: "string", min: low, max: high } : undefined;
  }
  const { ticksPerSecond } = file.conversionOf(node);
  const [min, max] = [low, high].map((value) => {
    if (value instanceof Date) return value.getTime() / DAY_MS;
    if (type === "date" || value === undefined || typeof value === "object" || typeof value === "string")
      return Number.NaN;
    return ticksPerSecond && typeof value !== "boolean" ? seconds(value, ticksPerSecond) : Number(value);
  });
  // Statistics do not count NaN, which is a missing cell.
  const mayBeNaN = !node.element.type?.startsWith("INT") && type === "number";
  return { type, min, max, mayBeMissing: Number(nulls) !== 0 || mayBeNaN };
}
