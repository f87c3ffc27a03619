import * as z from "zod";
import { quote } from "../../../base/words.ts";
import { areVectorFields } from "../../formats/parquet-schema.ts";
import { checkDepth, checked, parseJson, unsupported } from "../metadata.ts";
import type { SchemaColumn } from "../types.ts";
import type { Metadata } from "./actions.ts";

const structShape = z.object({
  fields: z.array(
    z.object({
      name: z.string(),
      type: z.union([z.string(), z.looseObject({ type: z.string() })]),
      metadata: z
        .object({
          "delta.columnMapping.id": z.int().optional(),
          "delta.columnMapping.physicalName": z.string().optional(),
        })
        .nullish(),
    }),
  ),
});

const TYPES: [RegExp, SchemaColumn["type"]][] = [
  [/^(byte|short|integer|long|float|double|decimal.*|interval .*|void)$/, "number"],
  [/^(date|timestamp|timestamp_ntz)$/, "date"],
  [/^boolean$/, "boolean"],
  [/^(string|binary|(var)?char\(.*|array|map|struct|udt)$/, "category"],
];

export interface DeltaSchema {
  columns: SchemaColumn[];
  /** Delta's own name for each column's type. */
  typeNames: Map<SchemaColumn, string>;
}

/** A column's path is its physical one, by which partition values and statistics name it too. */
export function deltaSchema(root: string, { schemaString, configuration }: Metadata): DeltaSchema {
  const label = `The schema of ${root}`;
  const mode = configuration?.["delta.columnMapping.mode"]?.toLowerCase() ?? "none";
  if (!["none", "name", "id"].includes(mode)) throw unsupported(root, `the column mapping mode ${quote(mode)}`);
  const typeNames = new Map<SchemaColumn, string>();

  function addFields(struct: unknown, names: string[], path: string[]): void {
    checkDepth(root, path);
    for (const { name, type, metadata } of checked(structShape, struct, label).fields) {
      const physical = (mode !== "none" && metadata?.["delta.columnMapping.physicalName"]) || name;
      const typeName = typeof type === "string" ? type : type.type;
      const members = typeName === "struct" ? checked(structShape, type, label).fields : undefined;
      if (members && !areVectorFields(members.map((member) => member.name))) {
        addFields(type, [...names, name], [...path, physical]);
        continue;
      }
      const own = TYPES.find(([pattern]) => pattern.test(typeName))?.[1];
      if (!own) throw unsupported(root, `the type ${quote(typeName)}, in column ${quote(name)}`);
      const id = mode === "id" ? metadata?.["delta.columnMapping.id"] : undefined;
      typeNames.set({ name: [...names, name].join("."), type: own, id, paths: [[...path, physical]] }, typeName);
    }
  }
  addFields(parseJson(schemaString, label), [], []);
  return { columns: [...typeNames.keys()], typeNames };
}
