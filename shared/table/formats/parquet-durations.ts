// Parquet has no type for a duration. Its unit is only in the Arrow schema that the writer adds to the footer.
import { type DataType, Type, tableFromIPC } from "@uwdata/flechette";

function ticksIn(type: DataType): (number | undefined)[] {
  if ("children" in type && type.children) return type.children.flatMap((child) => ticksIn(child.type));
  if (type.typeId === Type.Dictionary) return ticksIn(type.dictionary);
  return [type.typeId === Type.Duration ? 1000 ** type.unit : undefined];
}

/** For each column chunk that holds durations, the ticks in a second. */
export function durationTicks(arrowSchema: string): (number | undefined)[] {
  try {
    const { schema } = tableFromIPC(new Uint8Array(Buffer.from(arrowSchema, "base64")));
    return schema.fields.flatMap(({ type }) => ticksIn(type));
  } catch {
    // The schema is optional, and the file is whole without it.
    return [];
  }
}
