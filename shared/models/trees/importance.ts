import type { Design } from "../../features/design.ts";
import { columnShares } from "../../features/importance.ts";
import type { TreePredictor } from "./predictor.ts";

/** Column -> its share of the gain of all splits, largest first. */
export function gainShares({ features, forest }: TreePredictor, design: Design): Record<string, number> {
  const [dense, slots] = [new Float64Array(design.dense.length), new Float64Array(design.slots.length)];
  for (let split = 0; split < forest.feature.length; split++) {
    const feature = features[forest.feature[split]];
    if (feature.kind === "number") dense[feature.term] += forest.gain[split];
    else slots[feature.slot] += forest.gain[split];
  }
  return columnShares(design, { dense, slots });
}
