import type { Metrics, Subject } from "./result.ts";

type AnyMetrics = Metrics | Record<string, number> | undefined;

/** The errors that a model may minimise, as they are called within a sentence. */
export const ERROR_WORDS: Record<string, string> = {
  deviance: "mean deviance",
  huber: "Huber loss",
  pinball: "pinball loss",
  logLoss: "log loss",
  wssse: "squared error",
  rmse: "error (RMSE)",
};

/** NaN where there is no such metric. */
export function metricOf(metrics: AnyMetrics, key: string): number {
  const value = (metrics as Record<string, unknown> | undefined)?.[key];
  return typeof value === "number" ? value : Number.NaN;
}

export function hasLogLink({ loss }: Pick<Subject, "loss">): boolean {
  return ["poisson", "gamma", "tweedie"].includes(loss?.name ?? "");
}

/** Such as "Tweedie loss (power 1.5)". */
export function lossLabel({ name, ...settings }: NonNullable<Subject["loss"]>): string {
  const label = ["gamma", "quantile"].includes(name) ? name : name[0].toUpperCase() + name.slice(1);
  return `${label} loss${Object.entries(settings).map(([key, value]) => ` (${key === name ? "" : `${key} `}${value})`)}`;
}

/** The key of the error that the model was fitted to minimise. */
export function mainError(metrics: Metrics): string {
  return Object.keys(ERROR_WORDS).find((key) => key in metrics) ?? "rmse";
}

/** The significant digits that show how the factor e^weight differs from 1. */
export function factorDigits(weight: number): number {
  return weight === 0 ? 4 : Math.max(4, Math.min(9, 2 - Math.floor(Math.log10(Math.abs(weight)))));
}

/** The classes, by index, that occur in the rows and are predicted for none. */
export function neverPredicted(metrics: Metrics): number[] {
  if (!("confusion" in metrics)) return [];
  const { confusion } = metrics;
  return [...confusion.keys()].filter(
    (label) => confusion[label].some((rows) => rows > 0) && confusion.every((row) => row[label] === 0),
  );
}

const RARE_SHARE = 0.02;

/** Whether the positive class is so rare, or so hard to find, that accuracy says nothing. */
export function hasRarePositives(metrics: Metrics): boolean {
  if (!("confusion" in metrics) || metrics.confusion.length !== 2 || metrics.prAuc === undefined) return false;
  const [negatives, positives] = metrics.confusion.map(([left, right]) => left + right);
  return positives < RARE_SHARE * (negatives + positives) || neverPredicted(metrics).includes(1);
}
