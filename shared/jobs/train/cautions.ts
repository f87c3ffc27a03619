import { count, list, quote } from "../../base/words.ts";
import { TEST_PART } from "../../features/batch.ts";
import type { Experiment } from "../../features/experiment.ts";
import type { Evaluation } from "./evaluate.ts";

const HEAVY_OUTLIER_SHARE = 0.2;

function absentClasses({ source, folds }: Experiment, { classesIn }: Evaluation): string[] {
  const { target } = source.rows;
  if (target?.kind !== "class") return [];
  const absentFrom = (parts: number[]) =>
    target.classes.filter((_, label) => !parts.some((part) => classesIn.get(part)?.has(label))).map(quote);
  const parts = [...classesIn.keys()];
  const untrained = absentFrom(parts.filter((part) => part !== TEST_PART));
  const untested = parts.includes(TEST_PART) ? absentFrom([TEST_PART]) : [];
  const unfolded = parts.filter((part) => part !== TEST_PART && folds.length > 0).flatMap((part) => absentFrom([part]));
  const rare = [...new Set(unfolded)].filter((name) => !untrained.includes(name));
  const told = (names: string[], rest: string) =>
    names.length > 0
      ? [
          `The ${names.length > 1 ? "classes" : "class"} ${list(names)} ${names.length > 1 ? "are" : "is"} missing from ${rest}.`,
        ]
      : [];
  return [
    ...told(untrained, "the training rows, so the model never predicts that"),
    ...told(rare, "some folds, so the validation scores are less reliable"),
    ...told(untested, "the test rows, so the test metrics say nothing about that"),
  ];
}

function outlierLosses({ source }: Experiment, { tally, train }: Evaluation): string[] {
  const lost = tally.outliers.reduce((sum, { first }) => sum + first, 0);
  if (lost <= HEAVY_OUTLIER_SHARE * (lost + train.rows)) return [];
  const costliest = source.rows.outliers
    .map(({ column }, bound) => ({ column, rows: tally.outliers[bound].rows }))
    .filter(({ rows }) => rows > 0)
    .sort((a, b) => b.rows - a.rows)
    .slice(0, 3)
    .map(({ column, rows }) => `${quote(column)} (${count(rows, "row")})`);
  return [
    `Dropping outliers cost ${Math.round((100 * lost) / (lost + train.rows))}% of the training rows, most of all in ` +
      `${list(costliest)}. Raise iqr, clip in place of dropping, or exclude those columns.`,
  ];
}

/** What the scored rows show to be wrong with the split or the filters. */
export function rowWarnings(experiment: Experiment, evaluation: Evaluation): string[] {
  const lacksTest = evaluation.test.rows === 0 && experiment.config.split.test !== 0;
  return [
    ...(lacksTest ? ["No row fell in the test set, so there are no test metrics. Check split.test."] : []),
    ...absentClasses(experiment, evaluation),
    ...outlierLosses(experiment, evaluation),
  ];
}
