import * as z from "zod";
import type { ModelConfig } from "../config/schema.ts";
import { oneOrMore, type SettingSchemas, schemaKit } from "../config/values.ts";
import { familyOf } from "./contenders.ts";
import type { Learner } from "./learner.ts";
import { type BuiltInLearner, learners, modelTypes, typeNamed } from "./registry.ts";

type Intersection<Union> = (Union extends unknown ? (value: Union) => void : never) extends (value: infer All) => void
  ? All
  : never;
type TypeName<Each> = Each extends { types: infer Types } ? keyof Types : never;
type SettingsIn<Each> =
  Each extends Learner<infer Settings, infer _Model, infer _Chosen, infer _Name> ? Settings : never;
/** A list may be written as its one value, and a column's name as a number. */
type Shorthand<Value> = Value extends string[]
  ? string | number | (string | number)[]
  : Value extends (infer Item)[]
    ? Item | Item[]
    : Value;
type Written<Settings> = { [Key in keyof Settings]: Shorthand<Settings[Key]> };
type WrittenType = "auto" | TypeName<BuiltInLearner>;

/** The `model` of a config as users write it. */
export type WrittenModel =
  | WrittenType
  | ({ type?: WrittenType; families?: string | string[]; race?: number } & Written<
      Intersection<SettingsIn<BuiltInLearner>>
    >);

/** For a key that several learners take, any of their schemas, under all of their descriptions. */
function anyOf(schemas: z.ZodType[]): z.ZodType {
  const byDescription = new Map(schemas.map((schema) => [schema.description, schema]));
  if (byDescription.size === 1) return schemas[0];
  return z
    .union([...byDescription.values()])
    .optional()
    .describe([...byDescription.keys()].join(" "));
}

/** Every learner's settings. Where learners share a key, the schema of the `chosen` type's learner decides. */
function settingSchemas(chosen: unknown): SettingSchemas {
  const byKey = new Map<string, z.ZodType[]>();
  for (const [key, schema] of learners.flatMap((learner) => Object.entries(learner.settings(schemaKit)))) {
    byKey.set(key, [...(byKey.get(key) ?? []), schema]);
  }
  return {
    ...Object.fromEntries([...byKey].map(([key, schemas]) => [key, anyOf(schemas)])),
    ...typeNamed(String(chosen))?.learner.settings(schemaKit),
  };
}

/** The schema of a config's `model`: a mapping, or just the type. `chosen` is the type that the config gives, if any. */
export function modelSchema(chosen?: unknown): z.ZodType<ModelConfig> {
  const type = z.enum(["auto", ...modelTypes().map(({ name }) => name)]);
  const section = z.strictObject({
    type: type.default("auto").describe("auto lets the models that suit the task compete."),
    ...settingSchemas(chosen),
    families: oneOrMore(z.enum(learners.map(familyOf)))
      .optional()
      .describe("auto: the families that compete, such as linear alone. Default: all that suit the task."),
    race: z
      .number()
      .gt(0)
      .max(1)
      .optional()
      .describe("auto: the share of rows on which classifiers compete. Default: 0.3 on large data, else 1."),
  });
  return z.union([type.transform((name) => section.parse({ type: name })), section]).prefault({});
}
