// Parquet has no type for a duration. Its unit is only in the Arrow schema that the writer adds to the footer.
import { MAX_DEPTH } from "../limits.ts";
import { FlatTable } from "./arrow/flatbuffer.ts";

// The places of fields in Arrow's Message, Schema, Field and Duration tables.
const [HEADER, FIELDS, TYPE_ID, TYPE, CHILDREN, UNIT] = [2, 1, 2, 3, 5, 0];
const [DURATION, MILLISECONDS] = [18, 1];

/** For each column chunk that holds durations, the ticks in a second. */
export function durationTicks(arrowSchema: string): (number | undefined)[] {
  const bytes = Buffer.from(arrowSchema, "base64");
  let visited = 0;
  function ticksIn(field: FlatTable, depth: number): (number | undefined)[] {
    if (depth > MAX_DEPTH || ++visited > bytes.length) throw new Error("the schema has no end");
    const children = field.tables(CHILDREN);
    if (children.length > 0) return children.flatMap((child) => ticksIn(child, depth + 1));
    const type = field.integer(TYPE_ID, 1) === DURATION ? field.table(TYPE) : undefined;
    return [type && 1000 ** type.integer(UNIT, 2, MILLISECONDS)];
  }
  try {
    // The message comes after its length, and that after a mark which old writers leave out.
    const schema = new FlatTable(bytes.subarray(bytes.readInt32LE(0) === -1 ? 8 : 4)).table(HEADER);
    return schema?.tables(FIELDS).flatMap((field) => ticksIn(field, 0)) ?? [];
  } catch {
    // The schema is optional, and the file is whole without it.
    return [];
  }
}
