import { count, quote } from "../base/words.ts";
import type { TargetConfig } from "../config/features.ts";
import type { RowPlan, TargetPlan } from "../features/experiment.ts";
import { surveyTask } from "../features/plan/survey.ts";
import { classTarget, inferTask, plainTarget } from "../features/plan/target.ts";
import { blockSize } from "../features/rows/scan.ts";
import type { Rounds } from "../pass/rounds.ts";
import { distinctLevels } from "../summaries/levels.ts";
import type { Column, Table } from "../table/types.ts";

const MAX_TESTED_CLASSES = 100;

/** The target on the rows that have one. */
export interface TargetSummary {
  plan: TargetPlan;
  rows: number;
  classRows: number[];
  /** A number's sum of squared deviations. */
  squares: number;
}

/** Reads the target column alone, and decides between classes and a number as training would. */
export async function examineTarget(
  rounds: Rounds,
  table: Table,
  rows: RowPlan,
  config: TargetConfig,
  column: Column,
): Promise<{ target?: TargetSummary; warnings: string[] }> {
  const plain = plainTarget(config, column, undefined);
  const nothingElse = { numbers: [], ordered: [], slots: [], meanOnly: true, maxLevels: 0 };
  const survey = await rounds.pass({
    task: surveyTask,
    params: { ...nothingElse, columns: table.columns, rows: { ...rows, target: plain }, countClasses: true },
    units: table.blocks,
    label: "examining the target",
    reads: "data",
    size: (block) => blockSize(3e-8)({ ...block, bytes: Math.ceil(block.bytes / table.columns.length) }),
  });
  const known = { rows: survey.partRows[0], classRows: [], squares: survey.target.squares[0] };
  const values = distinctLevels(survey.labels[0]);
  const isNumber = inferTask(column, survey).task === "regression";
  if (values < 2 || (!isNumber && values > MAX_TESTED_CLASSES)) {
    const amount = values < 2 ? count(values, "value") : `over ${MAX_TESTED_CLASSES} classes`;
    return {
      warnings: [`The target ${quote(column.name)} has ${amount} in these rows, so no column was tested against it.`],
    };
  }
  if (isNumber && plain.kind === "number") {
    const ignored = `target.positive is for two classes, but ${quote(column.name)} is a quantity, so it has no effect.`;
    const plan = { ...plain, shift: survey.target.mean[0] };
    return { target: { ...known, plan }, warnings: config.positive === undefined ? [] : [ignored] };
  }
  const { target: plan, classRows, warnings } = classTarget(config, column, survey);
  return { target: { ...known, plan, classRows }, warnings };
}
