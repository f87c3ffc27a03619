import * as z from "zod";
import { quote } from "../../../base/words.ts";
import { areVectorFields } from "../../formats/parquet-schema.ts";
import { checkDepth, checked, parseJson, unsupported } from "../metadata.ts";
import type { SchemaColumn } from "../types.ts";
import { defaultValue } from "./values.ts";

const structShape = z.object({
  fields: z.array(
    z.object({
      id: z.int(),
      name: z.string(),
      type: z.union([z.string(), z.looseObject({ type: z.string() })]),
      "initial-default": z.unknown().optional(),
    }),
  ),
});

const mappingShape = z.array(
  z.object({ "field-id": z.int().nullish(), names: z.array(z.string()), fields: z.unknown().optional() }),
);

const TYPES: [RegExp, SchemaColumn["type"]][] = [
  [/^(int|long|float|double|decimal.*|time|unknown)$/, "number"],
  [/^(date|timestamp(tz)?(_ns)?)$/, "date"],
  [/^boolean$/, "boolean"],
  [/^(string|uuid|binary|fixed.*|list|map|struct)$/, "category"],
];

export interface IcebergSchema {
  columns: SchemaColumn[];
  /** Iceberg's own name for each column's type. */
  typeNames: Map<SchemaColumn, string>;
}

/** `nameMapping` gives the names of each field in files without ids, which were added to the table as they were. */
export function icebergSchema(root: string, schema: unknown, nameMapping: unknown): IcebergSchema {
  const label = `The schema of ${root}`;
  const typeNames = new Map<SchemaColumn, string>();

  function addFields(struct: unknown, mapping: unknown, names: string[], parents: string[][]): void {
    checkDepth(root, names);
    const mapped = new Map(checked(mappingShape, mapping ?? [], label).map((field) => [field["field-id"], field]));
    for (const { id, name, type, "initial-default": initial } of checked(structShape, struct, label).fields) {
      const aliases = nameMapping ? (mapped.get(id)?.names ?? []) : [name];
      const paths = parents.flatMap((parent) => aliases.map((alias) => [...parent, alias]));
      const typeName = typeof type === "string" ? type : type.type;
      const members = typeName === "struct" ? checked(structShape, type, label).fields : undefined;
      if (members && !areVectorFields(members.map((member) => member.name))) {
        addFields(type, mapped.get(id)?.fields, [...names, name], paths);
        continue;
      }
      const own = TYPES.find(([pattern]) => pattern.test(typeName))?.[1];
      if (!own) throw unsupported(root, `the type ${quote(typeName)}, in column ${quote(name)}`);
      const value = defaultValue(typeName, initial);
      if (value === undefined)
        throw unsupported(root, `a default value of the type ${quote(typeName)}, in column ${quote(name)}`);
      typeNames.set({ name: [...names, name].join("."), type: own, id, paths, initial: value ?? undefined }, typeName);
    }
  }
  addFields(schema, typeof nameMapping === "string" ? parseJson(nameMapping, label) : undefined, [], [[]]);
  return { columns: [...typeNames.keys()], typeNames };
}
