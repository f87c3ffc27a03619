import * as z from "zod";
import { dataSchema } from "./data.ts";
import { featuresSchema, targetSchema } from "./features.ts";
import { columnName, fraction, oneOrMore, paths } from "./values.ts";

const rowsWhere = z.strictObject({ where: z.string().min(1).describe("The rows for which this expression is true.") });
const rowsOfFiles = z.strictObject({
  path: paths.describe("The rows of these files, which need not be in data.path."),
});

const splitSchema = z.strictObject({
  test: z
    .union([z.number().min(0).lt(1), rowsWhere, rowsOfFiles])
    .default(0.2)
    .describe("The test rows: a fraction (0: none), {where} or {path}."),
  folds: z
    .union([z.int().min(2).max(100), z.strictObject({ column: columnName.describe("Each value is a fold.") })])
    .optional()
    .describe("A number or {column}. Default: 5, when there is a choice to make."),
  validation: z
    .union([fraction, rowsWhere, rowsOfFiles])
    .optional()
    .describe("A holdout in place of folds: a fraction of all rows, {where} or {path}."),
  nested: z.boolean().optional().describe("Regression: also scores the search itself, by nested cross-validation."),
  group: columnName.optional().describe("Rows that share a value stay on one side of every split."),
  time: columnName
    .optional()
    .describe("A date or number. The test rows are the latest, and each fold is validated on rows later than its own."),
  stratify: z
    .boolean()
    .optional()
    .describe("Gives each class the same share in every part. Default: only where a class would miss a fold."),
  seed: z.int().min(0).default(1).describe("Decides splits, samples and starting points."),
});

const limitsSchema = z.strictObject({
  maxCost: z.number().positive().optional().describe("Dollars that a run on AWS may cost. Default: 5."),
  maxRounds: z.int().min(1).optional().describe("Rounds that a run may take. Default: 10,000."),
  concurrency: z.int().min(1).max(10_000).optional().describe("Tasks at once."),
  chunkBytes: z.int().min(1).optional().describe("Bytes of input for one task."),
});

/** `Settings` are those of one learner. */
export type ModelConfig<Settings = object> = { type: string; families?: string[]; race?: number } & Settings;

/** The models describe their own settings, so the schema of `model` comes from them. */
export const configSchema = (model: z.ZodType<ModelConfig>) =>
  z.strictObject({
    $schema: z.string().optional().describe("The JSON Schema, for editors."),
    job: z.enum(["train", "profile", "predict", "evaluate"]).default("train").describe("What to do."),
    task: z
      .enum(["regression", "classification", "clustering"])
      .optional()
      .describe("Default: follows from the model type, else from the target."),
    data: z
      .union([paths.transform((path) => dataSchema.parse({ path })), dataSchema])
      .describe("The input, or just its path."),
    target: z
      .union([columnName.transform((column) => targetSchema.parse({ column })), targetSchema])
      .optional()
      .describe("What to predict, or just the column."),
    weight: columnName.optional().describe("A column of row weights."),
    exposure: columnName
      .optional()
      .describe("Losses with a log link: the logarithm of this column is added to the linear predictor."),
    offset: columnName.optional().describe("A column that is added to the linear predictor as it is."),
    features: featuresSchema.prefault({}).describe("From columns to features."),
    model: model.describe("The model, or just its type. A list where a number is expected is an axis of the search."),
    split: splitSchema.prefault({}).describe("Test and validation rows."),
    limits: limitsSchema.prefault({}).describe("Bounds on a run."),
    by: columnName.optional().describe("job: profile. Counts the rows for each value of this column."),
    run: z.string().min(1).optional().describe("job: predict or evaluate. The folder of the trained run."),
    keep: oneOrMore(columnName).optional().describe("job: predict. Columns to copy to the output."),
    output: z.enum(["csv", "parquet"]).optional().describe("job: predict. The format of the output. Default: csv."),
    probabilities: z.boolean().optional().describe("job: predict. Adds the probability of every class."),
    threshold: z
      .union([z.number().min(0).max(1), z.literal("best")])
      .optional()
      .describe("job: predict. Two classes: positive from this probability. `best` takes the run's bestThreshold."),
    interval: fraction.optional().describe("job: predict. Regression: adds bounds that cover this share of rows."),
    explain: z.boolean().optional().describe("job: predict. Adds each input column's contribution to the score."),
  });

export type ConfigSchema = ReturnType<typeof configSchema>;
/** A config as users write it, apart from `model`. */
export type WrittenConfig = Omit<z.input<ConfigSchema>, "model">;
/** A config with its shorthands spelled out and its paths absolute. Defaults that depend on the data stay unset. */
export type ResolvedConfig<Settings = object> = Omit<z.output<ConfigSchema>, "model"> & {
  model: ModelConfig<Settings>;
};
export type SplitConfig = ResolvedConfig["split"];
export type TaskKind = NonNullable<ResolvedConfig["task"]>;
