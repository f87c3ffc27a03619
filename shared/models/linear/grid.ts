import type { Penalty } from "../../optimize/optimizer.ts";
import type { Params } from "../../results/result.ts";
import { gridPoints } from "../../search/grid.ts";
import { isSquared, type ModelConfig, type Shape, takesSteps } from "./settings.ts";

export const DEFAULT_RATE = 0.1;
const DEFAULT_STEPS = 100;

/** A point of the grid. */
export interface Setting {
  type: string;
  lambda: number;
  l1Ratio: number;
  pca: number | undefined;
  learningRate: number | undefined;
  iterations: number | undefined;
  /** The values that a result lists, under their config names. */
  params: Params;
  /** Whether `lambda` is from a default path. */
  automatic: boolean;
}

export interface GridOptions {
  /** The default penalties for a mix of L1 and L2. */
  path(l1Ratio: number): number[];
  /** Leaves the fit without a penalty out of `auto`. */
  penalisedOnly?: boolean;
  /** Fits without L1 are solved directly, so that `auto` has no iterations to limit for them. */
  direct?: boolean;
  /** The most principal components that there are. */
  components?: number;
}

function l1Ratios(type: string, { l1Ratio }: ModelConfig): number[] {
  if (type === "elastic-net") return l1Ratio ?? [0.5];
  return type === "logistic" ? (l1Ratio ?? [0]) : [Number(type === "lasso")];
}

/** Every setting, in the order of the config. */
export function gridOf(
  { config: { model, features }, task }: Pick<Shape, "config" | "task">,
  { path, penalisedOnly, direct, components = Infinity }: GridOptions,
): Setting[] {
  const [steps, isAuto] = [takesSteps(model), model.type === "auto"];
  // Every candidate of another loss costs arithmetic in every round, so L1 competes only if the config asks for it.
  const sparse = isSquared(model) ? ["lasso", "elastic-net"] : model.l1Ratio ? ["elastic-net"] : [];
  const regressions = [...(penalisedOnly ? [] : ["linear"]), "ridge", ...sparse];
  const types = task === "classification" ? ["logistic"] : isAuto ? regressions : [model.type];
  return types.flatMap((type) =>
    [...new Set(l1Ratios(type, model))].flatMap((l1Ratio) =>
      gridPoints({
        pca: features.pca,
        lambda: type === "linear" ? [0] : (model.lambda ?? path(l1Ratio)),
        learningRate: steps ? (model.learningRate ?? [DEFAULT_RATE]) : undefined,
        iterations: steps
          ? (model.iterations ?? [DEFAULT_STEPS])
          : direct && isAuto && !l1Ratio
            ? undefined
            : model.iterations,
      }).map((point) => {
        const { lambda, pca, learningRate, iterations } = point;
        const params = {
          ...(type !== "linear" && { lambda }),
          ...((type === "elastic-net" || (type === "logistic" && model.l1Ratio)) && { l1Ratio }),
          ...(learningRate && { learningRate }),
          ...(iterations && { iterations }),
          ...(pca && { pca: pca < 1 ? pca : Math.min(pca, components) }),
        };
        return { ...point, type, l1Ratio, params, automatic: type !== "linear" && !model.lambda };
      }),
    ),
  );
}

/** The penalty beside the mean loss, for a fit whose rows have this total weight. */
export function penaltyOf({ lambdaScale }: ModelConfig, { lambda, l1Ratio }: Setting, weight: number): Penalty {
  const perRow = lambdaScale === "sum" ? lambda / weight : lambda;
  return { l1: perRow * l1Ratio, l2: perRow * (1 - l1Ratio) };
}
