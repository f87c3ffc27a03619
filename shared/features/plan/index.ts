import { InputError } from "../../base/errors.ts";
import type { ResolvedConfig, TaskKind } from "../../config/schema.ts";
import type { Rounds } from "../../pass/rounds.ts";
import type { AnyTask, Ref } from "../../pass/task.ts";
import type { ColumnUse } from "../../results/result.ts";
import type { Table } from "../../table/types.ts";
import { TEST_PART } from "../batch.ts";
import type { Design } from "../design.ts";
import type { Experiment, RowPlan } from "../experiment.ts";
import type { DropCounts } from "../rows/tally.ts";
import { refineScales } from "../scaling.ts";
import { associationTask } from "./association.ts";
import { type Examined, type ExamineOptions, examine } from "./examine.ts";
import { planForms } from "./forms.ts";
import type { LongCategories } from "./level-terms.ts";
import { spillLevels, sumLevels } from "./long-levels.ts";
import type { FeatureForm, ModelNeeds } from "./needs.ts";
import { refineColumns } from "./order-statistics.ts";
import { missesFolds, plannedSplit } from "./parts.ts";
import { countWarnings, forgoneWarnings, idleSettings, samePeriodWarnings, treatmentRemarks } from "./remarks.ts";
import { assignRoles, type Roles } from "./roles.ts";
import { hasFeatures, noFeatures, screen } from "./screen.ts";
import { countSplitKeys, withSplitCuts } from "./split-cuts.ts";
import { surveyTask } from "./survey.ts";
import { classTarget, inferTask, numberTarget, plainTarget } from "./target.ts";

export const featureTasks: AnyTask[] = [
  surveyTask,
  refineColumns,
  spillLevels,
  sumLevels,
  associationTask,
  refineScales,
  countSplitKeys,
];

/** A run's rows and features in one form. */
export interface Prepared {
  form: FeatureForm;
  /** Without the design and the table, which are stored apart. */
  experiment: Omit<Experiment, "design" | "blocks" | "files" | "fileCount" | "taskMemoryBytes" | "config">;
  /** The terms of the final fit. */
  savedDesign: Ref<Design>;
  columns: ColumnUse[];
  testRows: number;
  /** Why rows were left out, outliers aside. */
  tally: DropCounts;
  /** The weighted mean of a number target on the training rows, outliers included. */
  targetMean: number;
  longCategories: LongCategories;
  /** Of the input columns, on the training rows. */
  distributions: Examined["distributions"];
  /** Why the task was chosen, if the config did not fix it. */
  taskReason?: string;
  explanation: string[];
  warnings: string[];
}

/** What codes, words and long lists of levels may add to a run: they can take a fit from moments to L-BFGS. */
const EXTRA_PASSES = [{ label: "iterating", rounds: 100, secondsPerRow: 3e-7 }];

async function planRows(
  rounds: Rounds,
  config: ResolvedConfig,
  table: Table,
  roles: Roles,
  models: ModelNeeds,
): Promise<RowPlan> {
  const { data, split } = config;
  const mayNeedFolds = models.task === undefined || models.forTask(models.task)[0].hasChoice;
  return {
    ...(await plannedSplit(rounds.store, table, split, mayNeedFolds)),
    seed: split.seed,
    derive: roles.derive,
    matchedColumn: table.matchedColumn,
    where: data.where,
    sample: data.sample,
    target: config.target && roles.target && plainTarget(config.target, roles.target, models.task),
    weight: roles.weight?.name,
    exposure: roles.exposure?.name,
    offset: roles.offset?.name,
    group: roles.group?.name,
    time: roles.time?.name,
    outliers: [],
  };
}

/** Examines the columns, and decides the task. Where a class would miss a fold, it stratifies and examines again. */
async function examineRows(
  rounds: Rounds,
  config: ResolvedConfig,
  table: Table,
  roles: Roles,
  models: ModelNeeds,
  options: ExamineOptions,
) {
  const { split } = config;
  const planned = await rounds.stage("split", () => planRows(rounds, config, table, roles, models));
  const examineWith = async (isCut: boolean) => {
    const rows = isCut ? await rounds.stage("cuts", () => withSplitCuts(rounds, table, planned)) : planned;
    return {
      rows,
      examined: await rounds.stage("columns", () => examine(rounds, config, table, roles, rows, options)),
    };
  };
  const first = await examineWith(split.time !== undefined || split.stratify === true);
  const inferred =
    models.task === undefined && roles.target ? inferTask(roles.target, first.examined.survey) : undefined;
  const task = inferred?.task ?? (models.task as TaskKind);
  const isValidated = models.forTask(task)[0].hasChoice || split.folds !== undefined;
  const isFree = split.stratify === undefined && !first.rows.cuts && !roles.group && planned.parts.kind === "folds";
  const stratifies =
    task === "classification" &&
    isValidated &&
    isFree &&
    missesFolds(first.examined.survey) &&
    (await rounds.affords(EXTRA_PASSES, table.blocks));
  return { ...(stratifies ? await examineWith(true) : first), task, taskReason: inferred?.reason, stratifies };
}

function planTarget(config: ResolvedConfig, task: TaskKind, roles: Roles, rows: RowPlan, { survey, target }: Examined) {
  if (!config.target || !roles.target || !rows.target) return { target: undefined, classRows: [], warnings: [] };
  if (task === "regression" && target) {
    return { target: numberTarget(config.target, rows.target, survey, target.stats), classRows: [], warnings: [] };
  }
  const planned = classTarget(config.target, roles.target, survey);
  if (roles.offset && planned.classRows.length > 2) {
    throw new InputError(
      `offset is for regression and two classes, but the target has ${planned.classRows.length}. Remove it.`,
    );
  }
  return planned;
}

/** From a table to what the models are fitted on, in each form that one of them needs and that has any features. */
export async function prepare(
  rounds: Rounds,
  config: ResolvedConfig,
  table: Table,
  models: ModelNeeds,
): Promise<Prepared[]> {
  const roles = assignRoles(config, table);
  const choosesTransforms = models.automatic && config.target !== undefined;
  const mayAddPasses = choosesTransforms && (await rounds.affords(EXTRA_PASSES, table.blocks));
  const options = { ...models, choosesTransforms, mayAddPasses };
  const { rows, examined, task, taskReason, stratifies } = await rounds.stage("examine", () =>
    examineRows(rounds, config, table, roles, models, options),
  );
  const { target, classRows, warnings } = planTarget(config, task, roles, rows, examined);
  const forms = models.forTask(task).map((needs) => ({
    ...needs,
    screened: screen(config, { ...needs, task, automatic: models.automatic }, roles, examined),
  }));
  if (!hasFeatures(forms[0].screened)) throw noFeatures(forms[0].screened);
  const longCategories = forms[0].form === "binned" || mayAddPasses ? "listed" : choosesTransforms ? "merged" : "plain";
  const context = {
    config,
    table,
    roles,
    examined,
    task,
    classRows,
    choosesTransforms,
    longCategories,
    rows: { ...rows, target },
  } as const;
  const planned = await planForms(
    rounds,
    context,
    forms.filter(({ screened }) => hasFeatures(screened)),
  );
  const { survey } = examined;
  return planned.map(({ screened, design, ...own }) => ({
    ...own,
    testRows: survey.partRows[TEST_PART],
    tally: survey.tally,
    targetMean: survey.target.mean[0],
    longCategories,
    distributions: examined.distributions,
    taskReason,
    explanation: [
      ...(stratifies
        ? ["The split is stratified by class, because a rare class would otherwise have missed a fold."]
        : []),
      ...treatmentRemarks(screened, design),
    ],
    warnings: [
      ...warnings,
      ...(taskReason ? countWarnings(target, classRows) : []),
      ...screened.warnings,
      ...idleSettings(config, design),
      ...own.warnings,
      ...forgoneWarnings(examined.forgone),
      ...samePeriodWarnings(config, screened),
    ],
  }));
}
