import * as z from "zod";

/** A column's name. YAML reads a name such as 2020 as a number. */
export const columnName = z.union([z.string().min(1), z.number()]).transform(String);

export const fraction = z.number().gt(0).lt(1);

/** One value or a list of them, always given back as a list. */
export function oneOrMore<Value extends z.ZodType>(value: Value) {
  return z
    .union([value, z.array(value).min(1)])
    .transform((given) => (Array.isArray(given) ? given : [given]) as z.output<Value>[]);
}

export const paths = oneOrMore(z.string().min(1));

/** What a model builds the schemas of its settings from. Passing all of zod would put all of it into the bundles. */
export const schemaKit = {
  number: z.number,
  int: z.int,
  boolean: z.boolean,
  string: z.string,
  literal: z.literal,
  union: z.union,
  record: z.record,
  enum: z.enum,
  oneOrMore,
  columnName,
};
export type SchemaKit = typeof schemaKit;
export type SettingSchemas = Record<string, z.ZodType>;
/** The validated settings of a function that gives their schemas. */
export type SettingsOf<Schemas extends (z: SchemaKit) => SettingSchemas> = z.output<z.ZodObject<ReturnType<Schemas>>>;
