import { mix, seedFor } from "../../base/random.ts";
import type { ExampleBatch, PartRange } from "../../features/batch.ts";
import type { TargetPlan } from "../../features/experiment.ts";
import { toOriginalUnits } from "../../features/rows/target.ts";
import type { Fingerprint } from "../../results/result.ts";

export const emptyFingerprint = (): Fingerprint => ({ positions: 0, targets: 0 });

/** A class counts by its name, and a number in its own units, so that no choice of model changes the sums. */
export function addToFingerprint(
  sums: Fingerprint,
  target: TargetPlan | undefined,
  batch: ExampleBatch,
  range: PartRange,
) {
  const { position, target: values } = batch;
  const classes = target?.kind === "class" ? target.classes.map((name) => seedFor(0, name) / 2 ** 32) : [0];
  for (let row = range.start; row < range.end; row++) {
    const hash = mix(position[row] + 1);
    const value = target?.kind === "number" ? Math.abs(toOriginalUnits(target, values[row])) : classes[values[row]];
    sums.positions = (sums.positions + hash) >>> 0;
    sums.targets += (hash / 2 ** 32) * value;
  }
}

export function mergeFingerprints(a: Fingerprint, b: Fingerprint): Fingerprint {
  return { positions: (a.positions + b.positions) >>> 0, targets: a.targets + b.targets };
}
