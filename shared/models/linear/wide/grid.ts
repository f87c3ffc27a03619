import type { FittedType, Params } from "../../../results/result.ts";
import type { Experiment } from "../settings.ts";
import { takesSteps } from "./geometry.ts";

/** A kind of penalty to search. Without `lambda`, its strength follows a default path. */
export interface Penalty {
  type: FittedType;
  l1Ratio: number;
  lambda?: number[];
}

/** One point of the grid. */
export interface Setting {
  type: FittedType;
  params: Params;
  lambda: number;
  l1Ratio: number;
  /** The index among the values of `features.pca`. */
  pca: number;
  learningRate: number;
  /** As the config gave it. */
  iterations: number | undefined;
  /** Whether its penalty is from a default path. */
  byDefault: boolean;
}

const PATH_LENGTH = { short: 4, long: 8 };
const DEFAULT_RATE = 0.1;

/**
 * Mean-loss penalties, strongest first. A short path covers the few orders of magnitude where the best summed-loss
 * penalty lies when features are many or rows plentiful; a long one runs from almost no fit to almost no penalty.
 * `noise` is the deviation of a number target, which sets the scale of L1. Squared loss also curves five times as much
 * as log loss, and so takes five times the L2 penalty.
 */
export function defaultPath(short: boolean, l1Ratio: number, rows: number, noise?: number): number[] {
  const units = noise === undefined ? 1 : 5 * (1 - l1Ratio) + 2 * noise * l1Ratio;
  const [strongest, weakest] = short
    ? [100 / (1 + 4 * l1Ratio) / rows, (0.8 - 0.2 * l1Ratio) / rows]
    : [1 / (1 + 5 * l1Ratio), 0.01 / rows];
  const length = short ? PATH_LENGTH.short : PATH_LENGTH.long;
  return Array.from({ length }, (_, i) => units * strongest * (weakest / strongest) ** (i / (length - 1)));
}

/** `path` gives the default penalties for a ratio, in the config's units. */
export function gridOf(experiment: Experiment, penalties: Penalty[], path: (l1Ratio: number) => number[]): Setting[] {
  const { model, features } = experiment.config;
  const stepping = takesSteps(experiment);
  const schedules = (stepping ? (model.learningRate ?? [DEFAULT_RATE]) : [0]).flatMap((learningRate) =>
    (model.iterations ?? [stepping ? 100 : undefined]).map((iterations) => ({ learningRate, iterations })),
  );
  return (features.pca ?? [undefined]).flatMap((components, pca) =>
    penalties.flatMap(({ type, l1Ratio, lambda: given }) =>
      (given ?? path(l1Ratio).map((lambda) => Number(lambda.toPrecision(2)))).flatMap((lambda) =>
        schedules.map(({ learningRate, iterations }) => {
          const params = {
            ...(type !== "linear" && { lambda }),
            ...((type === "elastic-net" || (type === "logistic" && model.l1Ratio)) && { l1Ratio }),
            ...(components !== undefined && { pca: components }),
            ...(stepping && { learningRate }),
            ...(iterations !== undefined && { iterations }),
          };
          return { type, params, lambda, l1Ratio, pca, learningRate, iterations, byDefault: !given };
        }),
      ),
    ),
  );
}
