import { basename, dirname, resolve } from "node:path";
import { InputError } from "../shared/base/errors.ts";
import { asJob } from "../shared/config/applicable.ts";
import { parseConfigFile } from "../shared/config/resolve.ts";
import type { ResolvedConfig } from "../shared/config/schema.ts";
import { resolveConfig } from "../shared/jobs/config.ts";
import { openStore } from "../shared/store/index.ts";
import { isS3 } from "../shared/store/store.ts";

const MAX_CONFIG_BYTES = 4 * 2 ** 20;

export type Mapping = Record<string, unknown>;

/** A config before validation. */
export interface Draft {
  document: Mapping;
  /** Where its relative paths start. */
  base: string;
  /** The file that it came from. */
  file?: string;
}

export const absolute = (path: string): string => (isS3(path) ? path : resolve(path));

export function isMapping(value: unknown): value is Mapping {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export async function readConfigFile(path: string): Promise<Draft> {
  const notConfig = new InputError(
    `${path} is not a config, which is a YAML or JSON file with keys such as data and target. ` +
      "If it is data, give it as --data, and put a glob in quotes.",
  );
  if (/\.(csv|tsv|jsonl|ndjson|parquet|gz|tgz|zip|xlsx?)$/i.test(path)) throw notConfig;
  const file = absolute(path);
  const bytes = await openStore().read(file, { start: 0, end: MAX_CONFIG_BYTES });
  if (bytes.length === MAX_CONFIG_BYTES) throw notConfig;
  const document = parseConfigFile(bytes, path);
  if (!isMapping(document)) throw notConfig;
  return { document, base: isS3(file) ? file.split("/", 3).join("/") : dirname(file), file };
}

export async function draftOf(path: string | undefined): Promise<Draft> {
  return path === undefined ? { document: {}, base: process.cwd() } : readConfigFile(path);
}

/** What a section means when it is given as one value. */
const SHORTHANDS: Record<string, string> = { data: "path", target: "column", model: "type" };

/** Other data takes the place of a config's path or table, and so of the version that it gave for that. */
function withoutSource(data: unknown): unknown {
  if (!isMapping(data) || (data.path ?? data.table) === undefined) return data;
  const { table: _table, version: _version, schemaId: _schemaId, ...rest } = data;
  return rest;
}

/** `overrides` has keys such as `job` or `data.path`. Those whose value is undefined change nothing. */
export function overridden(document: Mapping, overrides: Mapping): Mapping {
  const changed = { ...document };
  for (const [path, value] of Object.entries(overrides)) {
    if (value === undefined) continue;
    const [key, inner] = path.split(".");
    const section = path === "data.path" ? withoutSource(changed.data ?? {}) : (changed[key] ?? {});
    if (inner === undefined) changed[key] = value;
    else if (isMapping(section)) changed[key] = { ...section, [inner]: value };
    else if (key in SHORTHANDS) changed[key] = { [SHORTHANDS[key]]: section, [inner]: value };
  }
  return changed;
}

/** The config, with `overrides`, for this job. One for another job lends it the keys that suit both. */
export function configFor(
  job: Exclude<ResolvedConfig["job"], "train">,
  { document, base }: Draft,
  overrides: Mapping,
): ResolvedConfig {
  const resolved = (given: Mapping) => resolveConfig(overridden(given, { ...overrides, job }), base);
  try {
    return resolved(document);
  } catch (error) {
    if (document.job === job || !(error instanceof InputError)) throw error;
    return resolved(asJob(resolveConfig(overridden(document, { "data.path": overrides["data.path"] }), base), job));
  }
}

/** The name of a config or of the data, fit for a folder: `census/*.csv` gives `census`. */
export function runName(path: string): string {
  const name = basename(path.replace(/[^/\\]*[*?[{].*$/, "")).replace(/(\.(tar|csv|tsv|jsonl?))?\.\w+$/i, "");
  return name.replace(/[^\p{L}\p{N}._-]+/gu, "-").replace(/^[.-]+/, "") || "run";
}
