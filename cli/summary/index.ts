import { count, list, quote } from "../../shared/base/words.ts";
import type { PredictResult } from "../../shared/jobs/predict/result.ts";
import type { EvaluateResult } from "../../shared/results/evaluation.ts";
import type { ProfileResult } from "../../shared/results/profile.ts";
import type { TrainResult } from "../../shared/results/result.ts";
import { evaluateSummary } from "./evaluate.ts";
import { droppedRows, figure, wrapped } from "./format.ts";
import { profileSummary } from "./profile.ts";
import { trainSummary } from "./train.ts";

export type AnyResult = TrainResult | ProfileResult | PredictResult | EvaluateResult;

function predictSummary({ rows, dropped, columns, threshold, positiveClass }: PredictResult): string[][] {
  const rule = threshold === undefined ? "" : `, positive from a probability of ${figure(threshold)}`;
  const meaning = positiveClass === undefined ? "" : ` The probability is that of ${quote(positiveClass)}.`;
  return [
    wrapped(`Predicted ${count(rows, "row")}${rule}${droppedRows(dropped)}. Columns: ${list(columns)}.${meaning}`),
  ];
}

function paragraphs(result: AnyResult): string[][] {
  if (result.job === "train") return trainSummary(result);
  if (result.job === "evaluate") return evaluateSummary(result);
  return result.job === "profile" ? profileSummary(result) : predictSummary(result);
}

/** A result in a screenful of plain text, without its warnings. */
export function summarise(result: AnyResult): string {
  return paragraphs(result)
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join("\n"))
    .join("\n\n");
}
