import { type Progress, type TrialFit, watchedLoss } from "./batch.ts";
import type { Trial } from "./trials.ts";

/** A fold has lost once this many more steps like its latest would still leave it behind another setting. */
const CATCH_UP_STEPS = 5;

/**
 * Whether a fit of a batch should end under `model.earlyStopping`: two steps in a row gained less than `tolerance`, or
 * it has lost. A final fit also ends when its folds in the same batch have, since no validation rows watch it.
 */
export function earlyStopping(trials: Trial[], batch: TrialFit[], tolerance: number) {
  return function stops(index: number, progress: Progress[]): boolean {
    const fit = batch[index];
    const { gains = [], last, ended } = progress[index];
    if (ended) return true;
    if (!last || gains.length < 2) return false;
    const gain = Math.max(...gains);
    if (gain < tolerance) return true;
    if (fit.final) {
      const folds = trials.find(({ final }) => final === fit)?.folds.map((fold) => batch.indexOf(fold)) ?? [];
      return folds.length > 0 && folds.every((fold) => fold >= 0 && stops(fold, progress));
    }
    const rivals = trials
      .flatMap(({ folds }) => folds)
      .filter((other) => other.coordinates.fit === fit.coordinates.fit);
    const losses = rivals
      .flatMap((other) => (other.solved ?? progress[batch.indexOf(other)])?.last ?? [])
      .map(watchedLoss);
    return watchedLoss(last) * (1 - CATCH_UP_STEPS * gain) > Math.min(...losses);
  };
}
