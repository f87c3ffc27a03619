import { InputError } from "../base/errors.ts";
import type { ResolvedConfig } from "./schema.ts";

/** Refuses keys that would have no effect. */
export function checkApplicable(config: ResolvedConfig): void {
  if (config.split.folds !== undefined && config.split.validation !== undefined) {
    throw new InputError("split.validation is a holdout in place of split.folds. Keep one of the two.");
  }
}
