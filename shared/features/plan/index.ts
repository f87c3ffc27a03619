import { InputError } from "../../base/errors.ts";
import type { ResolvedConfig, TaskKind } from "../../config/schema.ts";
import type { Rounds } from "../../pass/rounds.ts";
import type { AnyTask, Ref } from "../../pass/task.ts";
import type { ColumnUse } from "../../results/result.ts";
import type { Table } from "../../table/types.ts";
import { TEST_PART } from "../batch.ts";
import type { Design } from "../design.ts";
import type { Experiment, RowPlan } from "../experiment.ts";
import { designOfFit, layOut, ownWidth, usesAllTerms } from "../layout.ts";
import type { RowTally } from "../rows/tally.ts";
import { toModelUnits } from "../rows/target.ts";
import { refineScales } from "../scaling.ts";
import { associationTask } from "./association.ts";
import { columnUses } from "./column-use.ts";
import { type Examined, examine } from "./examine.ts";
import { type LongCategories, levelTerms } from "./level-terms.ts";
import { frequentLongLevels, MAX_WEIGHTS, spillLevels, sumLevels, tooManyLevels } from "./long-levels.ts";
import type { FeatureForm, ModelNeeds } from "./needs.ts";
import { numberTerms, rawTerms } from "./number-terms.ts";
import { refineColumns } from "./order-statistics.ts";
import { partition } from "./parts.ts";
import { assignRoles, type Roles } from "./roles.ts";
import { type Screened, screen } from "./screen.ts";
import { surveyTask } from "./survey.ts";
import { classTarget, inferTask, numberTarget } from "./target.ts";
import { learnFromTarget, type TargetTerms } from "./target-terms.ts";

export const featureTasks: AnyTask[] = [
  surveyTask,
  refineColumns,
  spillLevels,
  sumLevels,
  associationTask,
  refineScales,
];

export const DEFAULT_HASH_BITS = 20;

export interface Prepared {
  /** Without the design and the table, which are stored apart. */
  experiment: Omit<Experiment, "design" | "blocks" | "files" | "fileCount" | "taskMemoryBytes" | "config">;
  /** The terms of the final fit. */
  savedDesign: Ref<Design>;
  columns: ColumnUse[];
  /** Of the input columns, on the training rows. */
  distributions: Examined["distributions"];
  testRows: number;
  /** Why rows were left out, outliers aside. */
  tally: RowTally;
  /** The weighted mean of a number target on the training rows, outliers included. */
  targetMean: number;
  /** Why the task was chosen, if the config did not fix it. */
  taskReason?: string;
  warnings: string[];
}

function planTarget(config: ResolvedConfig, task: TaskKind, roles: Roles, { rows, survey, target }: Examined) {
  if (!config.target || !roles.target || !rows.target) return { target: undefined, classRows: [], warnings: [] };
  if (task === "classification" || !target) return classTarget(config.target, roles.target, survey);
  return { target: numberTarget(config.target, rows.target, survey, target.stats), classRows: [], warnings: [] };
}

export function longCategoriesFor(
  { target }: ResolvedConfig,
  form: FeatureForm,
  { automatic }: { automatic: boolean },
): LongCategories {
  if (form === "binned") return "listed";
  return automatic && target ? "merged" : "plain";
}

async function planDesign(
  rounds: Rounds,
  config: ResolvedConfig,
  table: Table,
  rows: RowPlan,
  screened: Screened,
  style: { form: FeatureForm; automatic: boolean },
) {
  const { features, target } = config;
  const choosesTransforms = style.automatic && target !== undefined;
  const addLogs = choosesTransforms && features.numbers === undefined && features.polynomial === undefined;
  const numbers =
    style.form === "binned" ? rawTerms(config, screened.numbers) : numberTerms(config, screened.numbers, addLogs);
  const slots = await levelTerms(features, screened.levels, longCategoriesFor(config, style.form, style), (terms) =>
    frequentLongLevels(rounds, table.blocks, { columns: table.columns, rows }, terms),
  );
  if (slots.reduce((sum, slot) => sum + ownWidth(slot), 0) > MAX_WEIGHTS) {
    const [widest] = slots.toSorted((a, b) => ownWidth(b) - ownWidth(a));
    throw tooManyLevels(widest.name, ownWidth(widest));
  }
  const bags = screened.texts.map((column) => ({ column }));
  return layOut(
    { derive: rows.derive, exposure: rows.exposure, offset: rows.offset, ...numbers, slots, bags },
    2 ** (features.hashBits ?? DEFAULT_HASH_BITS),
  );
}

function idleSettings({ features }: ResolvedConfig, design: Design): string[] {
  const hashes = design.bags.length > 0 || design.slots.some(({ encoding }) => encoding.kind === "hash");
  return features.hashBits !== undefined && !hashes
    ? ["features.hashBits has no effect, because no column is hashed. Set features.categories to hash, or remove it."]
    : [];
}

/** From a table to what a model is fitted on. */
export async function prepare(
  rounds: Rounds,
  config: ResolvedConfig,
  table: Table,
  models: ModelNeeds,
): Promise<Prepared> {
  const { features } = config;
  const roles = assignRoles(config, table);
  const givenTask = models.task;
  const mayNeedFolds = givenTask === undefined || models.forTask(givenTask).hasChoice;
  const examined = await rounds.stage("examine", () => examine(rounds, config, table, roles, models, mayNeedFolds));
  const { survey } = examined;
  const inferred = givenTask === undefined && roles.target ? inferTask(roles.target, survey) : undefined;
  const task = inferred?.task ?? (givenTask as TaskKind);
  const needs = { ...models.forTask(task), task, automatic: models.automatic };
  const { target, classRows, warnings } = planTarget(config, task, roles, examined);
  if (roles.offset && classRows.length > 2) {
    throw new InputError(
      `offset is for regression and two classes, but the target has ${classRows.length}. Remove it.`,
    );
  }
  const screened = screen(config, needs, roles, examined);
  const plain = await rounds.stage("design", async () =>
    rounds.save(await planDesign(rounds, config, table, examined.rows, screened, needs)),
  );
  let design = await rounds.load(plain);

  const large = needs.isLarge({ task, rows: examined.trainingRows, features: design.width });
  const byDefault = !needs.hasChoice ? "single" : large ? "holdout" : "folds";
  const parted = partition(config.split, examined.rows, roles.folds?.name, survey, byDefault);
  const featureBounds = features.outliers?.action === "drop" ? screened.numbers.map(({ bounds }) => bounds) : [];
  const outliers = [examined.target?.bounds, ...featureBounds].filter((bounds) => bounds !== undefined);
  const source = {
    columns: table.columns,
    rows: { ...examined.rows, target, parts: parted.parts, outliers },
    design: plain,
  };

  const fitParts = [...parted.folds, { training: [...parted.partRows.keys()], validation: [] }];
  let fits = fitParts.map((parts) => ({
    ...parts,
    dense: [...design.dense.keys()],
    slots: [...design.slots.keys()],
  }));
  let measures: TargetTerms["measures"] = new Map();
  if (features.select || features.categories === "rate-buckets") {
    const pivot = target?.kind === "number" ? toModelUnits(target, survey.target.mean[0]) : 0;
    const params = { source, parts: parted.partRows.length, classes: classRows.length, pivot };
    ({ design, fits, measures } = await learnFromTarget(rounds, table.blocks, features, params, fitParts));
    source.design = await rounds.save(design);
  }
  const final = fits[fits.length - 1];
  const saved = designOfFit(design, final);
  return {
    experiment: { task, source, partRows: parted.partRows, classRows, folds: fits.slice(0, -1), final, large },
    savedDesign: usesAllTerms(design, final) ? source.design : await rounds.save(saved),
    columns: columnUses(roles, screened, saved, measures),
    distributions: examined.distributions,
    testRows: survey.partRows[TEST_PART],
    tally: survey.tally,
    targetMean: survey.target.mean[0],
    taskReason: inferred?.reason,
    warnings: [...warnings, ...screened.warnings, ...idleSettings(config, design), ...parted.warnings],
  };
}
