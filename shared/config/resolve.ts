import { resolve } from "node:path";
import { parse as parseYaml } from "yaml";
import { InputError, messageOf } from "../base/errors.ts";
import { checkJobKeys } from "./applicable.ts";
import { pathHolders } from "./paths.ts";
import { describeProblems } from "./problems.ts";
import type { ConfigSchema, ResolvedConfig } from "./schema.ts";

function decodeText(bytes: Uint8Array, name: string): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return new TextDecoder("utf-16le").decode(bytes);
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return new TextDecoder("utf-16be").decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    throw new InputError(`${name} is not UTF-8 text. Save it as UTF-8.`);
  }
}

/** Reads a config file's bytes, JSON or YAML. `name` is for messages. */
export function parseConfigFile(bytes: Uint8Array, name: string): unknown {
  const text = decodeText(bytes, name).replace(/\r\n?/g, "\n");
  let document: unknown;
  try {
    // YAML takes in JSON, and unlike JSON.parse it refuses a key that is given twice.
    document = parseYaml(text, { merge: true });
  } catch (error) {
    const remedy = /(^|\s)\/[/*]/.test(text) ? "\nA comment starts with #, in JSON too." : "";
    throw new InputError(`${name} is not valid JSON or YAML: ${messageOf(error).trim()}${remedy}`);
  }
  if (document === null) throw new InputError(`${name} is empty. A config needs at least the keys data and target.`);
  return document;
}

function absolute(path: string, base: string): string {
  if (path.startsWith("s3://")) return path;
  return base.startsWith("s3://") ? `${base.replace(/\/$/, "")}/${path.replace(/^(\.?\/)+/, "")}` : resolve(base, path);
}

export function valueAt(document: unknown, key: string): unknown {
  return key.split(".").reduce((inner, step) => Reflect.get(Object(inner), step), document);
}

/** Zod silently drops a `__proto__` key from a mapping, so it is refused here. */
function refuseProtoKeys(document: unknown): void {
  for (const key of ["data.types", "data.join.types", "features.derive", "model.classWeight"]) {
    if (!Object.hasOwn(Object(valueAt(document, key)), "__proto__")) continue;
    const remedy = key.endsWith("types") ? 'Match that column with the glob "__proto_?".' : "Use another name.";
    throw new InputError(`${key} cannot have the key "__proto__". ${remedy}`);
  }
}

/** The part of `resolveConfig` that needs no knowledge of models. */
export function parseConfig(schema: ConfigSchema, document: unknown, base: string): ResolvedConfig {
  // Compiling the schema would take longer than its one use.
  const parsed = schema.safeParse(document, { jitless: true });
  if (!parsed.success) throw new InputError(describeProblems(parsed.error, document, schema).join("\n"));
  refuseProtoKeys(document);
  const config = parsed.data;
  checkJobKeys(config);
  const { join } = config.data;
  if (join && valueAt(document, "data.join.badRows") === undefined) join.badRows = config.data.badRows;
  for (const holder of pathHolders(config)) holder.path = holder.path.map((path) => absolute(path, base));
  if (config.run !== undefined) config.run = absolute(config.run, base);
  return config;
}
