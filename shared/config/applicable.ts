import { InputError } from "../base/errors.ts";
import type { ResolvedConfig, TaskKind } from "./schema.ts";

const PREDICTION_KEYS = ["keep", "output", "probabilities", "threshold", "interval", "explain"];

/** The keys that each job other than `train` accepts. A section's name stands for all of its keys. */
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
  predict: ["data", "run", ...PREDICTION_KEYS],
  evaluate: ["data", "run"],
};
const EVERY_JOB = ["$schema", "job", "limits"];
const NOT_FOR_TRAINING = ["by", "run", ...PREDICTION_KEYS];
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
export function givenKeys(config: ResolvedConfig): string[] {
  return Object.entries(config)
    .flatMap(([section, value]): [string, unknown][] =>
      typeof value === "object" && !Array.isArray(value)
        ? Object.entries(value).map(([key, inner]) => [`${section}.${key}`, inner])
        : [[section, value]],
    )
    .filter(([key, value]) => value !== undefined && value !== DEFAULTS.get(key))
    .map(([key]) => key);
}

export const isUnder = (key: string, name: string) => key === name || key.startsWith(`${name}.`);

function suitsJob(key: string, job: ResolvedConfig["job"]): boolean {
  if (job === "train") return !NOT_FOR_TRAINING.includes(key);
  if (job === "predict" && NOT_FOR_PREDICTING.includes(key)) return false;
  return [...EVERY_JOB, ...JOB_KEYS[job]].some((name) => isUnder(key, name));
}

/** The config for another job: the keys that do not suit it go back to their defaults. */
export function asJob(config: ResolvedConfig, job: ResolvedConfig["job"]): ResolvedConfig {
  const copy: Record<string, unknown> = structuredClone({ ...config, job });
  if (job === "predict" || job === "evaluate") copy.target = undefined;
  for (const key of givenKeys(copy as ResolvedConfig).filter((given) => !suitsJob(given, job))) {
    const [section, inner] = key.split(".");
    if (inner === undefined) copy[section] = undefined;
    else (copy[section] as Record<string, unknown>)[inner] = DEFAULTS.get(key);
  }
  return copy as ResolvedConfig;
}

function timeConflict({ split, features, target }: ResolvedConfig): string | undefined {
  const clashes = {
    "split.group": split.group !== undefined,
    "split.stratify": split.stratify,
    "split.nested": split.nested,
    "split.folds.column": typeof split.folds === "object",
    "a condition or path in split.validation": typeof split.validation === "object",
  };
  const [clash] = Object.entries(clashes).find(([, isGiven]) => isGiven) ?? [];
  if (clash) return `split.time decides which rows are held out, and so does ${clash}. Keep one of the two.`;
  if (target?.outliers || features.outliers?.action === "drop") {
    return "Under split.time no outliers can be dropped, because their bounds would come from later rows. Clip them, or use data.where.";
  }
  return undefined;
}

/** The first clash among the settings of a training run that are not a model's own. */
export function settingConflict(config: ResolvedConfig, task: TaskKind | undefined): string | undefined {
  const { split, features, target } = config;
  const held = [split.test, split.validation].reduce<number>(
    (sum, share) => sum + (typeof share === "number" ? share : 0),
    0,
  );
  const isSeeded =
    held > 0 || (split.validation === undefined && typeof split.folds !== "object" && task !== "clustering");
  return [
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
    split.time !== undefined && timeConflict(config),
    split.stratify &&
      (split.group !== undefined || !isSeeded) &&
      "split.stratify applies to splits by fraction or by a number of folds, without split.group. Remove it.",
    features.select && Object.keys(features.select).length === 0 && "features.select needs cramersV, pValue or both.",
    features.categories === "rate-buckets" &&
      (task ?? "classification") !== "classification" &&
      "features.categories: rate-buckets needs a target of two classes. Use onehot or hash.",
    features.numbers === "buckets" &&
      (features.polynomial || features.outliers) &&
      `features.numbers: buckets makes categories, to which features.${features.polynomial ? "polynomial" : "outliers"} does not apply. Remove one of the two.`,
  ].find((problem) => typeof problem === "string");
}

/** Refuses keys that the job would not use. */
export function checkJobKeys(config: ResolvedConfig): void {
  const foreign = givenKeys(config).find((key) => !suitsJob(key, config.job));
  if (foreign) throw new InputError(`${foreign} does not apply to job: ${config.job}. Remove it, or change job.`);
  if ((config.job === "predict" || config.job === "evaluate") && config.run === undefined) {
    throw new InputError(`job: ${config.job} needs run, the folder of the trained run, such as runs/NAME/RUN_ID.`);
  }
}
