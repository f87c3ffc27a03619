import type { ResolvedConfig } from "../config/schema.ts";
import type { SchemaKit, SettingsOf } from "../config/values.ts";
import type { LossSpec } from "./index.ts";

const DEFAULTS = { power: 1.5, quantile: 0.5, delta: 1.35 };
const LOSS_OF_PARAMETER = { power: "tweedie", quantile: "quantile", delta: "huber" } as const;

/** The settings of every regression that can take another loss. */
export const lossSettings = (z: SchemaKit) => ({
  loss: z
    .enum(["squared", "poisson", "gamma", "tweedie", "huber", "quantile"])
    .optional()
    .describe("What a regression minimises. poisson, gamma and tweedie have a log link. Default: squared."),
  power: z.number().gt(1).lt(2).optional().describe(`tweedie: the variance's power. Default: ${DEFAULTS.power}.`),
  quantile: z.number().gt(0).lt(1).optional().describe(`quantile: the one to predict. Default: ${DEFAULTS.quantile}.`),
  delta: z
    .number()
    .positive()
    .optional()
    .describe(`huber: the error, in the target's units, from which the loss is linear. Default: ${DEFAULTS.delta}.`),
});

export type LossSettings = SettingsOf<typeof lossSettings>;

export const LOSS_KEYS = ["model.loss", "model.power", "model.quantile", "model.delta"];

export function regressionLoss(model: LossSettings): LossSpec {
  const {
    loss: name = "squared",
    power = DEFAULTS.power,
    quantile = DEFAULTS.quantile,
    delta = DEFAULTS.delta,
  } = model;
  if (name === "tweedie") return { name, power };
  if (name === "quantile") return { name, quantile };
  return name === "huber" ? { name, delta } : { name };
}

/** For a target that has no classes, `classes` is 0. */
export function lossOf(model: LossSettings, classes: number): LossSpec {
  if (classes === 0) return regressionLoss(model);
  return classes > 2 ? { name: "softmax", classes } : { name: "logistic" };
}

export function lossConflict({ model, target, exposure, offset }: ResolvedConfig<LossSettings>): string | undefined {
  const { loss = "squared" } = model;
  for (const key of ["power", "quantile", "delta"] as const) {
    const own = LOSS_OF_PARAMETER[key];
    if (model[key] !== undefined && loss !== own)
      return `model.${key} applies to model.loss: ${own}. Set that, or remove it.`;
  }
  if (exposure !== undefined && loss !== "poisson" && loss !== "gamma" && loss !== "tweedie") {
    return "exposure needs a log link. Set model.loss to poisson, gamma or tweedie, or use offset or weight in its place.";
  }
  if (loss !== "squared" && (target?.transform ?? "none") !== "none") {
    return `model.loss: ${loss} is measured on the target as it is. Remove target.transform.`;
  }
  if (offset !== undefined && target?.transform === "standardize") {
    return "offset is in the target's units, which target.transform: standardize would change. Remove one of the two.";
  }
  return undefined;
}
