import * as z from "zod";
import { columnName, fraction, oneOrMore } from "./values.ts";

const iqr = z.number().positive().default(1.5).describe("Outliers lie this many IQRs beyond the quartiles.");

export const targetSchema = z.strictObject({
  column: columnName.describe("The column to predict."),
  missing: z.enum(["drop", "zero"]).default("drop").describe("A row without a target is dropped, or gets 0."),
  transform: z
    .enum(["none", "shift", "standardize", "log1p"])
    .default("none")
    .describe("Applied before fitting; shift subtracts the minimum. Predictions and metrics are in original units."),
  outliers: z.strictObject({ iqr }).optional().describe("Drops training rows whose target is an outlier."),
  positive: z
    .union([z.string(), z.number(), z.boolean()])
    .transform(String)
    .optional()
    .describe("The positive one of two classes. Default: 1, true or yes, else the rarer class."),
});

export const featuresSchema = z.strictObject({
  include: oneOrMore(columnName).optional().describe("Names or globs. Default: every usable column."),
  exclude: z
    .union([columnName.transform((name) => [name]), z.array(columnName)])
    .optional()
    .describe("Names or globs to leave out."),
  derive: z.record(z.string().min(1), z.string().min(1)).optional().describe("New column -> expression."),
  maxMissing: z.number().min(0).max(1).default(1).describe("Drops columns with a larger share of missing cells."),
  impute: z.enum(["mean", "median", "mode", "zero"]).default("mean").describe("What fills a missing number."),
  scale: z
    .enum(["standard", "minmax", "robust", "none"])
    .optional()
    .describe("Default: standard, by the population deviation. Indicators are not scaled."),
  outliers: z
    .strictObject({
      iqr,
      action: z.enum(["drop", "clip"]).default("drop").describe("Drop the training row, or clip the value."),
    })
    .optional()
    .describe("Treats outliers in number columns. Test rows are never dropped."),
  numbers: z
    .enum(["raw", "log", "buckets"])
    .optional()
    .describe(
      "Default: raw. log is sign(x) ln(1 + |x|); buckets makes categories: floor(ln(x)^2) above 2, else the integer.",
    ),
  dates: z
    .enum(["number", "parts"])
    .optional()
    .describe(
      "parts adds a date's calendar parts to its number. Default: parts under auto with a target, else number.",
    ),
  categories: z
    .enum(["auto", "onehot", "hash", "rate-buckets"])
    .default("auto")
    .describe("How levels become features. Missing is a level of its own."),
  minCount: z.int().min(1).optional().describe("Rarer levels, and unseen ones, share one level. Default: 1."),
  hashBits: z
    .int()
    .min(1)
    .max(24)
    .optional()
    .describe("Hashed levels and words share 2^hashBits weights. Default: 20."),
  crosses: z.array(z.array(columnName).min(2)).optional().describe("Lists of columns whose joint level is a category."),
  select: z
    .strictObject({
      cramersV: z.number().min(0).max(1).optional().describe("Keeps categories whose V with the target is larger."),
      pValue: z
        .number()
        .gt(0)
        .max(1)
        .optional()
        .describe("Keeps numbers whose test against the target has a smaller p."),
    })
    .optional()
    .describe("Selects columns by their relation to the target, inside each fold."),
  polynomial: z.int().min(1).max(12).optional().describe("Adds powers and products of numbers up to this degree."),
  pca: oneOrMore(z.union([z.int().min(1), fraction]))
    .optional()
    .describe("Principal components to keep; a fraction means that share of the variance. A list is searched."),
});

export type TargetConfig = z.output<typeof targetSchema>;
export type FeaturesConfig = z.output<typeof featuresSchema>;
