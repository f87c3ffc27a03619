import { narrow } from "../../kernels/narrow.ts";
import { levelCells } from "../cells.ts";
import { addLiteral } from "../typing/evidence.ts";
import type { ColumnState, RawColumn } from "../typing/interpret.ts";
import type { MissingMarkers } from "../typing/spelling.ts";

function jsonOf(value: unknown): string {
  return JSON.stringify(value, (_, inner) => {
    if (inner instanceof Float64Array) return Array.from(inner);
    if (typeof inner !== "bigint") return inner;
    return Number.isSafeInteger(Number(inner)) ? Number(inner) : String(inner);
  });
}

/** The value as a file of delimited text would spell it. */
export function spelled(value: unknown): string {
  if (value === undefined || value === null || Number.isNaN(value)) return "";
  if (typeof value === "string") return value;
  if (typeof value !== "object") return String(value);
  if (value instanceof Date)
    return Number.isNaN(value.getTime()) ? "" : value.toISOString().replace("T00:00:00.000Z", "");
  return value instanceof Uint8Array ? Buffer.from(value).toString("hex") : jsonOf(value);
}

function plainNumber(value: unknown): number | undefined {
  if (typeof value === "number") return value;
  const number = typeof value === "bigint" ? Number(value) : undefined;
  return Number.isSafeInteger(number) ? number : undefined;
}

function plain(floats: Float64Array): RawColumn["numbers"] {
  return { ...narrow(floats), marked: 0, ambiguous: 0 };
}

/**
 * A batch's column from values as JSON and Parquet have them. Those that are not there count as `absent`. `literals`
 * are spellings of a missing cell that are kept, to be levels if the column is a category.
 */
export function rawColumn(
  values: ArrayLike<unknown>,
  rows: number,
  { reading, evidence }: ColumnState,
  missing: MissingMarkers,
  absent?: number,
  literals?: ReadonlySet<string>,
): RawColumn {
  const type = reading?.type ?? "number";
  if (type === "number" && values instanceof Float64Array && missing.values.length === 0)
    return { numbers: plain(values) };
  const floats = type === "number" ? new Float64Array(rows).fill(Number.NaN) : undefined;
  let texts: string[] | undefined;
  for (let row = 0; row < rows; row++) {
    const value = values[row] ?? absent;
    if (value === undefined) continue;
    const number = floats && plainNumber(value);
    if (floats && number !== undefined) {
      if (!missing.values.includes(number)) floats[row] = number;
      continue;
    }
    const text = type === "text" ? spelled(value) : spelled(value).trim();
    if (text === "") continue;
    if (type !== "text" && missing.texts.has(text)) {
      if (!literals?.has(text)) continue;
      addLiteral(evidence, text);
    }
    texts ??= new Array(rows).fill("");
    texts[row] = text;
  }
  return {
    numbers: floats && plain(floats),
    texts: texts && { ...levelCells(texts), absent: texts.reduce((sum, text) => sum + Number(text === ""), 0) },
  };
}
