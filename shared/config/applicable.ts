import { InputError } from "../base/errors.ts";
import { list } from "../base/words.ts";
import type { ModelType } from "./model.ts";
import type { ResolvedConfig, TaskKind } from "./schema.ts";

type Fitted = Exclude<ModelType, "auto">;

const TASKS: Record<Fitted, TaskKind> = {
  linear: "regression",
  ridge: "regression",
  lasso: "regression",
  "elastic-net": "regression",
  logistic: "classification",
  "naive-bayes": "classification",
  kmeans: "clustering",
};

const ALL = Object.keys(TASKS) as Fitted[];
const REGRESSION = ALL.filter((type) => TASKS[type] === "regression");
const CLASSIFIERS = ALL.filter((type) => TASKS[type] === "classification");
const SUPERVISED = [...REGRESSION, ...CLASSIFIERS];
const WEIGHTED_SUMS: Fitted[] = [...REGRESSION, "logistic"];
const PENALISED = WEIGHTED_SUMS.filter((type) => type !== "linear");

/** The keys that only some models take. */
const TAKEN_BY: Record<string, Fitted[]> = {
  target: SUPERVISED,
  "target.transform": REGRESSION,
  "target.outliers": REGRESSION,
  "target.positive": CLASSIFIERS,
  "features.pca": [...WEIGHTED_SUMS, "kmeans"],
  "features.select": SUPERVISED,
  "model.lambda": PENALISED,
  "model.lambdaScale": PENALISED,
  "model.l1Ratio": ["elastic-net", "logistic"],
  "model.intercept": WEIGHTED_SUMS,
  "model.solver": WEIGHTED_SUMS,
  "model.learningRate": WEIGHTED_SUMS,
  "model.schedule": WEIGHTED_SUMS,
  "model.iterations": [...WEIGHTED_SUMS, "kmeans"],
  "model.classWeight": CLASSIFIERS,
  "model.smoothing": ["naive-bayes"],
  "model.counts": ["naive-bayes"],
  "model.k": ["kmeans"],
  "split.folds": SUPERVISED,
  "split.validation": SUPERVISED,
  "split.nested": REGRESSION,
};

/** What a job other than `train` takes. A section's name stands for all of it. */
const JOB_KEYS = {
  profile: [
    "data",
    "task",
    "target.column",
    "target.positive",
    "features.include",
    "features.exclude",
    "features.derive",
    "features.minCount",
    "features.maxMissing",
    "split.seed",
    "by",
  ],
  predict: ["data", "run", "keep", "output"],
};
const EVERY_JOB = ["$schema", "job", "limits"];
const NOT_FOR_TRAINING = ["by", "run", "keep", "output"];
const NOT_FOR_PREDICTING = ["data.where", "data.sample"];

/** The values that the schema fills in, which say nothing of what the user wants. */
const DEFAULTS = new Map<string, unknown>([
  ["target.missing", "drop"],
  ["target.transform", "none"],
  ["features.maxMissing", 1],
  ["features.impute", "mean"],
  ["features.categories", "auto"],
  ["model.type", "auto"],
  ["split.test", 0.2],
  ["split.seed", 1],
  ["split.nested", false],
]);

/** Such as `weight` and `model.lambda`. */
function givenKeys(config: ResolvedConfig): string[] {
  return Object.entries(config)
    .flatMap(([section, value]): [string, unknown][] =>
      typeof value === "object" && !Array.isArray(value)
        ? Object.entries(value).map(([key, inner]) => [`${section}.${key}`, inner])
        : [[section, value]],
    )
    .filter(([key, value]) => value !== undefined && value !== DEFAULTS.get(key))
    .map(([key]) => key);
}

const isUnder = (key: string, name: string) => key === name || key.startsWith(`${name}.`);

function suitsJob(key: string, job: ResolvedConfig["job"]): boolean {
  if (job === "train") return !NOT_FOR_TRAINING.includes(key);
  if (job === "predict" && NOT_FOR_PREDICTING.includes(key)) return false;
  return [...EVERY_JOB, ...JOB_KEYS[job]].some((name) => isUnder(key, name));
}

/** The config for another job: the keys that do not suit it go back to their defaults. */
export function asJob(config: ResolvedConfig, job: ResolvedConfig["job"]): ResolvedConfig {
  const copy: Record<string, unknown> = structuredClone({ ...config, job });
  if (job === "predict") copy.target = undefined;
  for (const key of givenKeys(copy as ResolvedConfig).filter((given) => !suitsJob(given, job))) {
    const [section, inner] = key.split(".");
    if (inner === undefined) copy[section] = undefined;
    else (copy[section] as Record<string, unknown>)[inner] = DEFAULTS.get(key);
  }
  return copy as ResolvedConfig;
}

/** The task, where the config alone decides it. */
export function impliedTask({ task, model, target }: ResolvedConfig): TaskKind | undefined {
  return (model.type === "auto" ? task : TASKS[model.type]) ?? (target ? undefined : "clustering");
}

/** The model types that compete in a run. */
export function contenders(config: ResolvedConfig, task: TaskKind): Fitted[] {
  if (config.model.type !== "auto") return [config.model.type];
  return ALL.filter((type) => TASKS[type] === task && !(type === "naive-bayes" && config.features.pca));
}

function conflicts(config: ResolvedConfig, task: TaskKind | undefined): unknown[] {
  const { model, split, features, target } = config;
  const takesSteps = model.solver === "gd" || model.solver === "minibatch";
  const isDirect = (model.type === "linear" || model.type === "ridge") && (model.solver ?? "auto") === "auto";
  const held = [split.test, split.validation].reduce<number>(
    (sum, share) => sum + (typeof share === "number" ? share : 0),
    0,
  );
  const isSeeded =
    held > 0 || (split.validation === undefined && typeof split.folds !== "object" && task !== "clustering");
  return [
    config.task &&
      config.task !== task &&
      `model.type ${model.type} is for ${task}, but task is ${config.task}. Remove one of the two.`,
    task !== "clustering" && !target && `A ${task} needs a target. Name the column to predict in target (or --target).`,
    split.folds !== undefined &&
      split.validation !== undefined &&
      "split.validation is a holdout in place of split.folds. Keep one of the two.",
    held >= 1 &&
      "split.test and split.validation are shares of all rows, and together leave none to train on. Lower them.",
    split.nested &&
      (split.validation !== undefined || split.folds === 2) &&
      "split.nested needs three or more folds. Set split.folds.",
    split.group !== undefined &&
      !isSeeded &&
      "split.group applies to splits by fraction or by a number of folds, and this config has none. Remove it.",
    (model.learningRate || model.schedule) &&
      !takesSteps &&
      `model.${model.learningRate ? "learningRate" : "schedule"} applies to gradient descent. Set model.solver to gd or minibatch, or remove it.`,
    model.iterations &&
      isDirect &&
      `model.iterations does not apply, because ${model.type} is solved directly. Set model.solver to gd, or remove it.`,
    model.race !== undefined &&
      (model.type !== "auto" || (task ?? "classification") !== "classification") &&
      "model.race applies when model.type auto chooses a classifier. Remove it.",
    features.select && Object.keys(features.select).length === 0 && "features.select needs cramersV, pValue or both.",
    features.categories === "rate-buckets" &&
      (task ?? "classification") !== "classification" &&
      "features.categories: rate-buckets needs a target of two classes. Use onehot or hash.",
    features.numbers === "buckets" &&
      (features.polynomial || features.outliers) &&
      `features.numbers: buckets makes categories, to which features.${features.polynomial ? "polynomial" : "outliers"} does not apply. Remove one of the two.`,
  ];
}

/** Refuses keys that would have no effect. It runs again once the data has decided the `task`. */
export function checkApplicable(config: ResolvedConfig, task = impliedTask(config)): void {
  const given = givenKeys(config);
  const foreign = given.find((key) => !suitsJob(key, config.job));
  if (foreign) throw new InputError(`${foreign} does not apply to job: ${config.job}. Remove it, or change job.`);
  if (config.job === "predict" && config.run === undefined) {
    throw new InputError("job: predict needs run, the folder of the trained run, such as runs/NAME/RUN_ID.");
  }
  if (config.job !== "train") return;
  const types = task ? contenders(config, task) : SUPERVISED;
  const conflict = conflicts(config, task).find(Boolean);
  for (const [name, takers] of Object.entries(TAKEN_BY)) {
    if (!given.some((key) => isUnder(key, name)) || types.some((type) => takers.includes(type))) continue;
    const chosen =
      config.model.type === "auto" ? `the task ${task ?? "of a run with a target"}` : `model.type ${config.model.type}`;
    const other =
      config.model.type === "auto" && task && takers.every((type) => TASKS[type] === TASKS[takers[0]])
        ? `set task: ${TASKS[takers[0]]}`
        : "change model.type";
    throw new InputError(`${name} does not apply to ${chosen}; it is for ${list(takers)}. Remove it, or ${other}.`);
  }
  if (typeof conflict === "string") throw new InputError(conflict);
}
