import * as z from "zod";
import { list, quote, suggest } from "../base/words.ts";

type Issue = z.core.$ZodIssue;
type Path = PropertyKey[];
type JsonSchema = z.core.JSONSchema.JSONSchema;

/** Every key that the schema knows, such as `model.lambda`. */
function knownKeys(schema: JsonSchema, prefix = ""): string[] {
  return [
    ...(schema.anyOf ?? []).flatMap((branch) => knownKeys(branch, prefix)),
    ...Object.entries(schema.properties ?? {}).flatMap(([key, inner]) => [
      prefix + key,
      ...knownKeys(inner as JsonSchema, `${prefix}${key}.`),
    ]),
  ];
}

function unknownKey(path: Path, key: string, schema: z.ZodType): string {
  const known = [...new Set(knownKeys(z.toJSONSchema(schema, { io: "input" })))];
  const prefix = path.map((step) => `${String(step)}.`).join("");
  const siblings = known.filter((name) => name.startsWith(prefix)).map((name) => name.slice(prefix.length));
  const elsewhere = known.filter((name) => name === key || name.endsWith(`.${key}`));
  const remedy =
    elsewhere.length > 0
      ? `Did you mean ${quote(elsewhere[0])}?`
      : suggest(
          key,
          siblings.filter((name) => !name.includes(".")),
        );
  return `Unknown key ${quote(prefix + key)}. ${remedy}`;
}

/** Whether a union's branch failed only because the value is of another kind altogether. */
function isOtherKind(issues: Issue[], value: unknown): boolean {
  return issues.every((issue) => {
    if (issue.path.length > 0) return false;
    if (issue.code === "invalid_union") return issue.errors.every((branch) => isOtherKind(branch, value));
    if (issue.code === "invalid_value") return typeof value !== "string";
    return issue.code === "invalid_type" && !(issue.expected === "int" && typeof value === "number");
  });
}

const KINDS: Record<string, string> = {
  string: "text",
  int: "a whole number",
  array: "a list",
  object: "a mapping",
  record: "a mapping",
  boolean: "true or false",
};

function expectedKinds(issue: Issue): string[] {
  if (issue.code === "invalid_union") return issue.errors.flat().flatMap(expectedKinds);
  if (issue.code === "invalid_value") return issue.values.map((value) => JSON.stringify(value));
  return issue.code === "invalid_type" ? [KINDS[issue.expected] ?? `a ${issue.expected}`] : [];
}

function describe(issue: Issue, parent: Path, document: unknown, schema: z.ZodType): string[] {
  const path = [...parent, ...issue.path];
  const key = path.join(".") || "The config";
  const value = path.reduce<unknown>((inner, step) => (inner as Record<PropertyKey, unknown>)?.[step], document);
  const shown = typeof value === "number" ? value : JSON.stringify(value)?.slice(0, 80);
  if (issue.code === "unrecognized_keys") return issue.keys.map((unknown) => unknownKey(path, unknown, schema));
  if (value === undefined) return [`${key} is missing. Add it to the config.`];
  if (value === null) return [`${key} has no value. Give it one, or remove the key.`];
  if (issue.code === "invalid_union") {
    const fitting = issue.errors.filter((branch) => !isOtherKind(branch, value)).sort((a, b) => a.length - b.length);
    if (fitting.length > 0) return fitting[0].flatMap((inner) => describe(inner, path, document, schema));
  }
  if (issue.code === "invalid_value" && typeof value === "string") {
    const allowed = issue.values.map(String);
    return [`${key} cannot be ${shown}; its values are ${list(allowed, 12)}. ${suggest(value, allowed)}`];
  }
  if (issue.code === "too_small" && typeof value === "number") {
    return [`${key} is ${shown}, but must be ${issue.inclusive ? "at least" : "above"} ${issue.minimum}.`];
  }
  if (issue.code === "too_big" && typeof value === "number") {
    return [`${key} is ${shown}, but must be ${issue.inclusive ? "at most" : "below"} ${issue.maximum}.`];
  }
  if (issue.code === "too_small") return [`${key} is ${shown}, but needs a length of at least ${issue.minimum}.`];
  const kinds = [...new Set(expectedKinds(issue))];
  if (kinds.length === 0) return [`${key}: ${issue.message}.`];
  const isQuoted = typeof value === "string" && /^(-?[\d.]+(e-?\d+)?|true|false)$/.test(value);
  return [`${key} is ${shown}, but must be ${kinds.join(" or ")}.${isQuoted ? " Remove the quotes." : ""}`];
}

/** One sentence or two for each fault that validation found in `document`. */
export function describeProblems(error: z.ZodError, document: unknown, schema: z.ZodType): string[] {
  return error.issues.flatMap((issue) => describe(issue, [], document, schema));
}
