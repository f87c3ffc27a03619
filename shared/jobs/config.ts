import { parseConfig, valueAt } from "../config/resolve.ts";
import { configSchema, type ResolvedConfig, type WrittenConfig } from "../config/schema.ts";
import { checkModelKeys } from "../models/applicable.ts";
import { modelSchema, type WrittenModel } from "../models/settings.ts";

/** A config as users write it. */
export type Config = WrittenConfig & { model?: WrittenModel };

/** The schema of a whole config, with the settings of every registered model. */
export function fullSchema(modelType?: unknown) {
  return configSchema(modelSchema(modelType));
}

/** Validates a config and makes its paths absolute. `base` is a folder or an `s3://` prefix. */
export function resolveConfig(document: unknown, base: string): ResolvedConfig {
  const config = parseConfig(fullSchema(valueAt(document, "model.type")), document, base);
  if (config.job === "train") checkModelKeys(config);
  return config;
}
