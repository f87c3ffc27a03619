import { gammaLoss } from "./gamma.ts";
import { huberLoss } from "./huber.ts";
import { logisticLoss } from "./logistic.ts";
import type { Loss } from "./loss.ts";
import { poissonLoss } from "./poisson.ts";
import { quantileLoss } from "./quantile.ts";
import { softmaxLoss } from "./softmax.ts";
import { squaredLoss } from "./squared.ts";
import { tweedieLoss } from "./tweedie.ts";

export { allocateTerms, type Loss, type LossTerms, totalLoss, type WeightedRows } from "./loss.ts";

/** A loss as plain data, which can be stored or sent to a thread. */
export type LossSpec =
  | { name: "squared" | "logistic" | "poisson" | "gamma" }
  | { name: "softmax"; classes: number }
  | { name: "tweedie"; power: number }
  | { name: "huber"; delta: number }
  | { name: "quantile"; quantile: number };

export function createLoss(spec: LossSpec): Loss {
  switch (spec.name) {
    case "squared":
      return squaredLoss;
    case "logistic":
      return logisticLoss;
    case "softmax":
      return softmaxLoss(spec.classes);
    case "poisson":
      return poissonLoss;
    case "gamma":
      return gammaLoss;
    case "tweedie":
      return tweedieLoss(spec.power);
    case "huber":
      return huberLoss(spec.delta);
    case "quantile":
      return quantileLoss(spec.quantile);
  }
}
