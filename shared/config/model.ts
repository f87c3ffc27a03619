import * as z from "zod";
import { columnName, oneOrMore } from "./values.ts";

export const MODEL_TYPES = [
  "auto",
  "linear",
  "ridge",
  "lasso",
  "elastic-net",
  "logistic",
  "naive-bayes",
  "kmeans",
] as const;

export const modelSchema = z.strictObject({
  type: z.enum(MODEL_TYPES).default("auto").describe("auto lets the models that suit the task compete."),
  lambda: oneOrMore(z.number().min(0)).optional().describe("The penalty. Default: a path chosen from the data."),
  l1Ratio: oneOrMore(z.number().min(0).max(1))
    .optional()
    .describe("The L1 share of the penalty. Default: 0.5 for elastic-net, 0 for logistic."),
  lambdaScale: z.enum(["mean", "sum"]).optional().describe("Whether the loss is averaged (default) or summed."),
  intercept: z.boolean().optional().describe("Whether to fit an intercept. Default: true."),
  solver: z
    .enum(["auto", "gd", "minibatch", "newton", "lbfgs"])
    .optional()
    .describe("minibatch takes one step a file."),
  learningRate: oneOrMore(z.number().positive()).optional().describe("The step of gd and minibatch. Default: 0.1."),
  schedule: z.enum(["constant", "sqrt"]).optional().describe("sqrt divides the rate by sqrt(t), t from 1."),
  iterations: oneOrMore(z.int().min(1))
    .optional()
    .describe("Steps of gd and minibatch (default 100); for other solvers and k-means, the most allowed."),
  classWeight: z
    .union([z.literal("balanced"), z.record(z.string(), z.number().positive())])
    .optional()
    .describe("balanced, or class -> weight."),
  smoothing: oneOrMore(z.number().positive()).optional().describe("Naive Bayes: added to every count. Default: 1."),
  counts: oneOrMore(columnName).optional().describe("Naive Bayes: number columns (names or globs) that are counts."),
  k: oneOrMore(z.int().min(1)).optional().describe("k-means: the number of clusters. Default: 1 to 10."),
  race: z
    .number()
    .gt(0)
    .max(1)
    .optional()
    .describe("auto: the share of rows on which classifiers compete. Default: 0.3 on large data, else 1."),
});

export type ModelConfig = z.output<typeof modelSchema>;
export type ModelType = ModelConfig["type"];
