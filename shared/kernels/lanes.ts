import binary from "./generated/lanes.ts";
import { type Kernel, loadKernel } from "./loader.ts";

type Names =
  | "addColumnProducts"
  | "addRows"
  | "addScaled"
  | "combineColumns"
  | "excessOfSquares"
  | "expand"
  | "gather"
  | "gatherBag"
  | "logisticLoss"
  | "multiplyColumns"
  | "pairCells"
  | "pickRows"
  | "rankFeatures"
  | "scatter"
  | "scatterBag"
  | "softmaxCurvature"
  | "softmaxLoss"
  | "squaredLoss"
  | "standardise";

export type LaneKernel = Kernel<Record<Names, (...args: number[]) => void>>;

/** A worker meets the same shapes round after round, and fresh memory is slow to touch. */
const idle: LaneKernel[] = [];

/** Its memory may hold anything. */
export function borrowLaneKernel(): LaneKernel {
  return idle.pop() ?? loadKernel(binary);
}

export function returnLaneKernel(kernel: LaneKernel): void {
  idle.push(kernel);
}
