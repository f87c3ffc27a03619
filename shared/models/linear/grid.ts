import { rotated } from "../../moments/basis.ts";
import type { FittedType, Params } from "../../results/result.ts";
import { meanOf, squaresOf } from "../../summaries/moments.ts";
import { type Training, targetPulls } from "./problem.ts";
import type { ModelConfig, ResolvedConfig } from "./settings.ts";

export const LINEAR_TYPES: FittedType[] = ["linear", "ridge", "lasso", "elastic-net"];

const DEFAULT_RATE = 0.1;

/** A type with one mix of penalties. Without `lambda`, the data decides. */
export interface Family {
  type: FittedType;
  l1Ratio: number;
  lambda?: number[];
}

/** A point of the grid. */
export interface Setting {
  type: FittedType;
  lambda: number;
  l1Ratio: number;
  learningRate?: number;
  iterations?: number;
  pca?: number;
}

export const takesSteps = ({ solver }: ModelConfig) => solver === "gd" || solver === "minibatch";

const distinct = <Value>(values: readonly Value[]) => [...new Set(values)];

export function families(model: ModelConfig): Family[] {
  return (model.type === "auto" ? LINEAR_TYPES : [model.type]).flatMap((type) => {
    if (type === "linear") return [{ type, l1Ratio: 0, lambda: [0] }];
    const ratios = type === "elastic-net" ? (model.l1Ratio ?? [0.5]) : [Number(type === "lasso")];
    return distinct(ratios).map((l1Ratio): Family => ({ type, l1Ratio, lambda: model.lambda }));
  });
}

/** Rounded, so that they read well and do not depend on how the rows were summed. */
function logSpaced(low: number, high: number, length: number): number[] {
  return Array.from({ length }, (_, i) => Number((low * (high / low) ** (i / (length - 1))).toPrecision(3)));
}

function scaledVariances({ moments, basis }: Training): Float64Array {
  const variances = basis.scale.map((scale, i) => {
    const column = basis.columns[i];
    return (
      (squaresOf(moments, column) / moments.weight + (basis.centered ? 0 : meanOf(moments, column) ** 2)) / scale ** 2
    );
  });
  return variances.filter((variance) => variance > 0).sort();
}

/** From a penalty that hardly matters up to one that leaves next to nothing of the weights. */
function automaticPath(model: ModelConfig, training: Training, l1Ratio: number): number[] {
  const { moments, basis } = training;
  const variances = scaledVariances(training);
  const [typical, largest] = [variances[variances.length >> 1] ?? 1, variances.at(-1) ?? 1];
  const unit = model.lambdaScale === "sum" ? moments.weight : 1;
  // A larger L2 penalty would by itself make a descent overshoot.
  const stable = takesSteps(model)
    ? 0.5 / Math.max(...(model.learningRate ?? [DEFAULT_RATE])) / (1 - l1Ratio)
    : Infinity;
  const path = (low: number, high: number, length: number) => {
    const top = Math.min(high, stable);
    return logSpaced(unit * Math.min(low, top / 1e3), unit * top, length);
  };
  if (l1Ratio === 0) return path(typical * Math.min(1e-5, 0.01 / moments.rows), largest * 100, 15);
  const pull = rotated(basis, targetPulls(training)).reduce((most, own) => Math.max(most, Math.abs(own)), 0) || 1;
  const high = (1.01 * pull) / l1Ratio;
  // The L1 part is in the target's units and the L2 part is not, so a mix must go low enough for both.
  const low = 1e-4 * Math.min(high * Math.sqrt(typical / largest), typical / (1 - l1Ratio));
  const isCostly = model.type === "auto" && !basis.pca && variances.length > 500;
  return path(low, high, isCostly ? 9 : 21);
}

/** Every point, in the order of the config. Automatic penalties follow from `training`. */
export function gridOf({ model, features }: ResolvedConfig, training: Training): Setting[] {
  const steps = takesSteps(model);
  return families(model).flatMap(({ type, l1Ratio, lambda }) => {
    const isDirect = !steps && model.type === "auto" && l1Ratio === 0;
    const axes = {
      pca: features.pca,
      lambda: lambda ?? automaticPath(model, training, l1Ratio),
      learningRate: steps ? (model.learningRate ?? [DEFAULT_RATE]) : undefined,
      iterations: isDirect ? undefined : (model.iterations ?? (steps ? [100] : undefined)),
    };
    let settings: Setting[] = [{ type, l1Ratio, lambda: 0 }];
    for (const [name, values] of Object.entries(axes)) {
      if (values)
        settings = settings.flatMap((setting) => distinct(values).map((value) => ({ ...setting, [name]: value })));
    }
    return settings;
  });
}

/** Under their config names. `components` is the most that there are. */
export function paramsOf({ type, lambda, l1Ratio, pca, ...steps }: Setting, components = Infinity): Params {
  return {
    ...(type !== "linear" && { lambda }),
    ...(type === "elastic-net" && { l1Ratio }),
    ...steps,
    ...(pca !== undefined && { pca: pca < 1 ? pca : Math.min(pca, components) }),
  };
}

/** The places of the items that share each key. */
export function groupPlaces<Item>(items: readonly Item[], key: (item: Item) => unknown): number[][] {
  const groups = new Map<string, number[]>();
  items.forEach((item, place) => {
    const own = String(JSON.stringify(key(item)));
    groups.get(own)?.push(place) ?? groups.set(own, [place]);
  });
  return [...groups.values()];
}
