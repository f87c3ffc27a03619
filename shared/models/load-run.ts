import { InputError } from "../base/errors.ts";
import type { ResolvedConfig } from "../config/schema.ts";
import type { TrainResult } from "../results/result.ts";
import type { Store } from "../store/store.ts";
import { folderOf, readJson } from "./file.ts";
import type { SavedModel } from "./learner.ts";

/** A model may have been copied without these two files. */
export const readResult = <Result = TrainResult>(store: Store, run: string) =>
  readJson<Result>(store, `${folderOf(run)}/result.json`);
export const readResolvedConfig = (store: Store, run: string) =>
  readJson<ResolvedConfig>(store, `${folderOf(run)}/config.resolved.json`);

/** The number that a threshold stands for. A model of format 1 has its best one only in `result.json`. */
export async function resolveThreshold(store: Store, run: string, model: SavedModel, threshold?: number | "best") {
  if (threshold !== "best") return threshold;
  // Any number will do for a model that scoring refuses a threshold for.
  if (model.target?.kind !== "class" || model.target.classes.length !== 2) return 0.5;
  const metrics = model.training ? undefined : (await readResult(store, run))?.metrics?.train;
  const best = metrics && "confusion" in metrics ? metrics.bestThreshold?.threshold : model.training?.bestThreshold;
  if (best !== undefined) return best;
  throw new InputError(
    `${run} does not hold a best threshold. Give a probability, or copy the run's result.json there.`,
  );
}
