import type { TypedBytes, TypedFile } from "./typed.ts";

export async function openTyped(format: "avro" | "arrow", bytes: TypedBytes, label: string): Promise<TypedFile> {
  if (format === "avro") return (await import("./avro/table.ts")).openAvro(bytes, label);
  return (await import("./arrow/table.ts")).openArrow(bytes, label);
}
