// When the scores should not be trusted, or do not mean what they seem to.
import { brief, list, quote } from "../../base/words.ts";
import type { ScoredCharts } from "../../results/charts.ts";
import { ERROR_WORDS, mainError, metricOf, neverPredicted } from "../../results/metrics.ts";
import type { TrainResult } from "../../results/result.ts";
import type { Scores } from "../evaluate/scores.ts";

/** Two errors are far apart at this ratio, if the gap is also this share of the baseline's error, on enough rows. */
const FAR = { ratio: 1.4, gap: 0.1, minRows: 30 };
/** A smaller gain on the baseline is none. */
const MIN_GAIN = 0.001;
const ROWS_NAMED = 3;

export interface JudgedModel extends Pick<TrainResult, "metrics" | "ranking" | "log1p" | "target"> {
  classes: string[] | undefined;
  /** The test rows, or else the training rows. */
  scores: Scores;
  worst: ScoredCharts["worstPredictions"];
}

function worstRows({ worst }: JudgedModel): string {
  const shown = (value: number | string | undefined) => (typeof value === "number" ? brief(value) : quote(value ?? ""));
  const fileOf = (origin = "") => origin.slice(origin.indexOf(" of "));
  const rows = worst.slice(0, ROWS_NAMED).map(({ origin, actual, predicted }, i) => {
    const row = fileOf(origin) === fileOf(worst[i - 1]?.origin) ? origin.replace(fileOf(origin), "") : origin;
    return `${row} (${shown(actual)}, predicted ${shown(predicted)})`;
  });
  return `The worst predicted: ${list(rows)}.`;
}

function againstBaseline(judged: JudgedModel): string | false {
  const { test, baseline } = judged.metrics;
  if (!test) return false;
  const key = mainError(test);
  const [own, other] = [metricOf(test, key), metricOf(baseline, key)];
  return (
    other > 0 &&
    own >= (1 - MIN_GAIN) * other &&
    `On the test rows the model is no better than a baseline that ignores the features: its ${ERROR_WORDS[key]} is ` +
      `${brief(own)} against ${brief(other)}. ${worstRows(judged)}`
  );
}

function againstValidation(judged: JudgedModel): string | false {
  const { metrics, ranking, scores, log1p } = judged;
  if (!metrics.test || ranking.length === 0 || scores.rows < FAR.minRows) return false;
  const key = mainError(metrics.test);
  const { metric, score } = ranking[0];
  const validation = metric === "mse" ? Math.sqrt(score) : score;
  if (metric !== (key === "rmse" ? "mse" : key) || (log1p && key !== "rmse")) return false;
  const [test, baseline] = log1p
    ? [Math.sqrt(scores.logErrors.squared / scores.logErrors.actual.weight), logDeviation(scores)]
    : [metricOf(metrics.test, key), metricOf(metrics.baseline, key)];
  const [low, high] = [Math.min(test, validation), Math.max(test, validation)];
  return (
    high > FAR.ratio * low &&
    high - low > FAR.gap * baseline &&
    `The test score is far from the validation score: the ${ERROR_WORDS[key]}${log1p ? " of the logarithms" : ""} is ` +
      `${brief(test)} against ${brief(validation)}. The test rows differ from the training rows, or a few rows decide the score. ` +
      (test > validation ? worstRows(judged) : "New data may well score worse than the test rows.")
  );
}

const logDeviation = ({ logErrors: { actual } }: Scores) => Math.sqrt(actual.squares[0] / actual.weight);

function missedClasses({ metrics, classes = [] }: JudgedModel): string | false {
  const own = metrics.test ?? metrics.train;
  const missed = neverPredicted(own).map((label) => quote(classes[label]));
  if (missed.length === 0 || !("confusion" in own)) return false;
  const best = own.bestThreshold;
  const remedy = best
    ? `Judge it by its PR AUC, ${brief(own.prAuc ?? Number.NaN)}. The best threshold, ${brief(best.threshold)}, gives precision ` +
      `${brief(best.precision)} and recall ${brief(best.recall)}: use it with predict --threshold best.`
    : "Use the probabilities (predict --probabilities), or set model.classWeight: balanced.";
  return (
    `The model never predicts the ${missed.length > 1 ? "classes" : "class"} ${list(missed, 8)} on the ` +
    `${metrics.test ? "test" : "training"} rows, so its accuracy misleads. ${remedy}`
  );
}

function logBias({ log1p, metrics, scores, target = "" }: JudgedModel): string | false {
  const { weight, mean } = scores.errors.actual;
  const share = scores.predictedTotal / (weight * mean[0]);
  return (
    log1p === true &&
    mainError(metrics.train) === "rmse" &&
    `Under log1p the model predicts a typical ${quote(target)}, not its mean, so totals are biased and mostly too low. ` +
      (Number.isFinite(share)
        ? `On the ${metrics.test ? "test" : "training"} rows the predictions add up to ${(100 * share).toFixed(1)}% of the actual total. `
        : "") +
      "For totals, use model.loss: poisson, gamma or tweedie in place of log1p."
  );
}

export function scoreWarnings(judged: JudgedModel): string[] {
  return [againstBaseline(judged) || againstValidation(judged), missedClasses(judged), logBias(judged)].filter(
    (warning) => warning !== false,
  );
}
