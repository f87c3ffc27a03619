import { z } from "zod";
import { fullSchema } from "../shared/jobs/config.ts";

const INTRODUCTION = `# Config

<!-- Generated from the schemas in shared/config and shared/models by \`npm run docs\`. -->

A config is a YAML or JSON file. \`data\` and \`target\` make a complete one:

\`\`\`yaml
data: houses.csv
target: price
\`\`\`

- Relative paths start at the config's folder on your machine, and at the bucket's root on AWS.
- A list where a number is expected, under \`model\` or at \`features.pca\`, is an axis of the search grid.
- An unknown key is an error, and so is a key that the job or the model would not use.
- Each run's folder holds \`config.resolved.json\`, which is the config in full and can be run again.

For completion and checking in an editor, name the JSON Schema that the package ships. In JSON, give the same path as
the key \`$schema\`.

\`\`\`yaml
# yaml-language-server: $schema=node_modules/bucketfit/schema/config.schema.json
data:
  path: census/*.csv
  types: {ST: category}
target: {column: PINCP, transform: log1p}
features: {exclude: [PERNP, WAGP], pca: [10, 50, 100]}
model: {type: ridge, lambda: [0.01, 0.1, 1]}
split: {test: 0.1, folds: 5}
\`\`\`
`;

export function jsonSchema() {
  return { title: "bucketfit config", ...z.toJSONSchema(fullSchema(), { io: "input", target: "draft-7" }) };
}

const branches = (schema) =>
  schema.anyOf?.flatMap(branches) ?? [schema.type].flat().map((type) => ({ ...schema, type }));
const section = (schema) => branches(schema).find(({ properties }) => properties);
const code = (value) => `\`${value === "," || value === "." ? JSON.stringify(value) : value}\``;

function range({ minimum, exclusiveMinimum, maximum, exclusiveMaximum }) {
  const bounds = { "≥": minimum, ">": exclusiveMinimum, "≤": maximum, "<": exclusiveMaximum };
  const given = Object.entries(bounds).filter(([, bound]) => Math.abs(bound) < Number.MAX_SAFE_INTEGER);
  return given.map(([sign, bound]) => ` ${sign} ${bound}`).join(" and");
}

function kindsOf(branch) {
  if (branch.enum || "const" in branch) return (branch.enum ?? [branch.const]).map(code);
  if (branch.type === "array") return [`list of ${kinds(branch.items).join(" or ")}`];
  if (branch.properties) return [code(`{${Object.keys(branch.properties).join(", ")}}`)];
  if (branch.type === "object") return [`name → ${kinds(branch.additionalProperties).join(", ")}`];
  if (branch.type === "boolean") return [code(true), code(false)];
  return [branch.type === "string" ? "text" : branch.type + range(branch)];
}

function kinds(schema) {
  const all = [...new Set(branches(schema).flatMap(kindsOf))];
  // A name may be written as a number.
  const named = all.includes("text") ? all.filter((kind) => kind !== "number") : all;
  const single = named.filter((kind) => !kind.startsWith("list of"));
  return named.map((kind) => (kind === `list of ${single.join(" or ")}` ? "or a list" : kind));
}

function row(key, schema, values) {
  const plainDefault = schema.default !== undefined && typeof schema.default !== "object";
  const meaning = `${schema.description}${plainDefault ? ` Default: ${code(schema.default)}.` : ""}`;
  return `| ${[code(key), values, meaning].map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
}

/** A section's keys, then those of its own mappings. Keys that `parent` has too, as a join does, are not repeated. */
function rows({ properties }, prefix = "", parent = {}) {
  return Object.entries(properties).flatMap(([key, schema]) => {
    if (parent[key]?.description === schema.description) return [];
    if (!schema.properties) return [row(prefix + key, schema, kinds(schema).join(", "))];
    return [row(prefix + key, schema, "mapping"), ...rows(schema, `${prefix}${key}.`, properties)];
  });
}

const table = (title, lines) => `## ${title}\n\n| Key | Values | Meaning |\n|---|---|---|\n${lines.join("\n")}\n`;

export function configPage() {
  const entries = Object.entries(jsonSchema().properties);
  const top = entries.map(([key, schema]) =>
    row(key, schema, section(schema) ? `[see below](#${key})` : kinds(schema).join(", ")),
  );
  const sections = entries.flatMap(([key, schema]) => (section(schema) ? [table(key, rows(section(schema)))] : []));
  return [INTRODUCTION, table("Top level", top), ...sections].join("\n");
}
