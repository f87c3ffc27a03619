import type { ResolvedConfig as AnyConfig, ModelConfig as AnyModelConfig, TaskKind } from "../../config/schema.ts";
import type { SchemaKit, SettingsOf } from "../../config/values.ts";
import type { Experiment as AnyExperiment, ExperimentShape } from "../../features/experiment.ts";
import { createLoss } from "../../losses/index.ts";
import { LOSS_KEYS, lossConflict, lossOf, lossSettings } from "../../losses/settings.ts";
import { classWeightSetting } from "../class-weights.ts";
import type { ModelType } from "../learner.ts";

export const settings = (z: SchemaKit) => ({
  ...lossSettings(z),
  lambda: z.oneOrMore(z.number().min(0)).optional().describe("The penalty. Default: a path chosen from the data."),
  l1Ratio: z
    .oneOrMore(z.number().min(0).max(1))
    .optional()
    .describe("The L1 share of the penalty. Default: 0.5 for elastic-net, 0 for logistic."),
  lambdaScale: z.enum(["mean", "sum"]).optional().describe("Whether the loss is averaged (default) or summed."),
  intercept: z.boolean().optional().describe("Whether to fit an intercept. Default: true."),
  solver: z
    .enum(["auto", "gd", "minibatch", "newton", "lbfgs"])
    .optional()
    .describe("minibatch takes one step a file."),
  learningRate: z.oneOrMore(z.number().positive()).optional().describe("The step of gd and minibatch. Default: 0.1."),
  schedule: z.enum(["constant", "sqrt"]).optional().describe("sqrt divides the rate by sqrt(t), t from 1."),
  iterations: z
    .oneOrMore(z.int().min(1))
    .optional()
    .describe("Steps of gd and minibatch (default 100); for other solvers, the most allowed."),
  earlyStopping: z
    .number()
    .gt(0)
    .lt(1)
    .optional()
    .describe("logistic: ends a fit once its steps gain less than this share of the validation loss, such as 0.0005."),
  ...classWeightSetting(z),
});

export type LinearSettings = SettingsOf<typeof settings>;
export type ModelConfig = AnyModelConfig<LinearSettings>;
type ResolvedConfig = AnyConfig<LinearSettings>;
export type Experiment = AnyExperiment<LinearSettings>;
export type Shape = ExperimentShape<LinearSettings>;

export const lossFor = ({ config, classRows }: Shape) => createLoss(lossOf(config.model, classRows.length));
export const isSquared = ({ loss = "squared" }: ModelConfig) => loss === "squared";
export const takesSteps = ({ solver }: ModelConfig) => solver === "gd" || solver === "minibatch";

const COMMON_KEYS = [
  "features.pca",
  "features.select",
  "offset",
  ...["intercept", "solver", "learningRate", "schedule", "iterations"].map((key) => `model.${key}`),
];
const PENALTY_KEYS = ["model.lambda", "model.lambdaScale"];

function modelType(label: string, task: TaskKind, keys: string[]): ModelType {
  const forTask =
    task === "regression" ? ["split.nested", "exposure", ...LOSS_KEYS] : ["model.classWeight", "model.earlyStopping"];
  return { label, tasks: [task], keys: () => [...COMMON_KEYS, ...forTask, ...keys] };
}

export const types = {
  linear: modelType("Linear regression", "regression", []),
  ridge: modelType("Ridge regression", "regression", PENALTY_KEYS),
  lasso: modelType("Lasso regression", "regression", PENALTY_KEYS),
  "elastic-net": modelType("Elastic net", "regression", [...PENALTY_KEYS, "model.l1Ratio"]),
  logistic: modelType("Logistic regression", "classification", [...PENALTY_KEYS, "model.l1Ratio"]),
};

export function conflict(config: ResolvedConfig): string | undefined {
  const { model, split } = config;
  const { type, solver = "auto", learningRate, schedule, iterations } = model;
  if ((learningRate || schedule) && !takesSteps(model)) {
    return `model.${learningRate ? "learningRate" : "schedule"} applies to gradient descent. Set model.solver to gd or minibatch, or remove it.`;
  }
  if (iterations && (type === "linear" || type === "ridge") && solver === "auto" && isSquared(model)) {
    return `model.iterations does not apply, because ${type} is solved directly. Set model.solver to gd, or remove it.`;
  }
  if (model.earlyStopping && takesSteps(model)) {
    return `model.earlyStopping does not apply to model.solver: ${solver}, which takes model.iterations steps. Remove one of the two.`;
  }
  if (split.nested && !isSquared(model)) {
    return `split.nested works on moments, which model.loss: ${model.loss} does not use. Remove one of the two.`;
  }
  return lossConflict(config);
}
