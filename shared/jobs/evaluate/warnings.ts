import { brief, count, list, quote } from "../../base/words.ts";
import { describeRow } from "../../features/plan/invalid-values.ts";
import type { SavedModel } from "../../models/learner.ts";
import type { EvaluateResult } from "../../results/evaluation.ts";
import { ERROR_WORDS, mainError, metricOf } from "../../results/metrics.ts";
import type { Table } from "../../table/types.ts";
import { otherLoss } from "./scores.ts";
import type { ScoredRows } from "./task.ts";

const MAX_COLUMNS_NAMED = 5;
/** A score is worse than at training from this ratio of errors, on at least so many rows. */
const WORSE = { ratio: 1.2, minRows: 100 };

function validValues(reason: string, { target, predictor }: SavedModel): string {
  if (target?.kind === "class" && reason === "unknown class")
    return `The model's classes are ${list(target.classes.map(quote))}`;
  if (reason === "invalid target")
    return `It must be ${otherLoss(predictor)?.targets.description ?? "above -1, for log1p"}`;
  return reason === "invalid offset" ? "It must be finite" : "It must be finite and above zero";
}

export function invalidRowWarnings(model: SavedModel, table: Table, { invalid, tally }: ScoredRows): string[] {
  return [...invalid]
    .sort(([, a], [, b]) => a.position - b.position)
    .map(([reason, { position, problem }]) => {
      const rows = count(tally.dropped.get(reason) ?? 0, "row");
      return `${rows} could not be scored (${reason}): ${problem} in ${describeRow(table, position)}. ${validValues(reason, model)}.`;
    });
}

export function driftWarnings(
  { training }: SavedModel,
  { drift, drifted }: Pick<EvaluateResult, "drift" | "drifted">,
  inputs: string[],
): string[] {
  if (!training) {
    return [
      "This model was saved by an earlier version, without the distributions of its training columns, so drift " +
        "cannot be measured, and the baseline is fitted to the new rows. Train it again to have both.",
    ];
  }
  const worst = drifted.map((name) => `${quote(name)} (${drift[name].toFixed(2)})`);
  const unmeasured = inputs.filter((name) => !Object.hasOwn(drift, name)).map(quote);
  return [
    worst.length > 0 &&
      `The data has drifted from the training rows. The population stability index is high for ${list(worst, MAX_COLUMNS_NAMED)}. ` +
        "Check how those columns are made, or train on newer rows.",
    unmeasured.length > 0 &&
      `The model keeps no training distribution of ${list(unmeasured, MAX_COLUMNS_NAMED)}, so their drift is not measured.`,
  ].filter((warning) => warning !== false);
}

export function scoreWarnings({
  metrics,
  trainingMetrics,
  rows,
}: Pick<EvaluateResult, "metrics" | "trainingMetrics" | "rows">): string[] {
  const key = mainError(metrics.test);
  // A sum of squared distances grows with the rows, so it cannot be set beside that of others.
  if (key === "wssse" || rows < WORSE.minRows) return [];
  const [now, baseline, before] = [metrics.test, metrics.baseline, trainingMetrics?.test].map((one) =>
    metricOf(one, key),
  );
  if (now >= baseline) {
    return [
      `The model does no better than its baseline on these rows: its ${ERROR_WORDS[key]} is ${brief(now)} against ${brief(baseline)}.`,
    ];
  }
  if (!(now > WORSE.ratio * before && now - before > 1e-9 * baseline)) return [];
  return [
    `The model does worse than on its test rows at training: its ${ERROR_WORDS[key]} is ${brief(now)}, and was ${brief(before)}.`,
  ];
}
