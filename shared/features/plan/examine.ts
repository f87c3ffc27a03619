import { InputError } from "../../base/errors.ts";
import { count, list } from "../../base/words.ts";
import type { ResolvedConfig } from "../../config/schema.ts";
import type { Rounds } from "../../pass/rounds.ts";
import type { Ref } from "../../pass/task.ts";
import type { NumberStats } from "../../summaries/numbers.ts";
import type { Wanted } from "../../summaries/quantiles.ts";
import { holdsNumbers } from "../../table/cells.ts";
import { allDropped } from "../../table/lake/origin.ts";
import type { Column, Table } from "../../table/types.ts";
import { TEST_PART } from "../batch.ts";
import { Derivation } from "../derive.ts";
import { type Distribution, distributionsOf, emptySample, planSample, type SamplePlan } from "../distributions.ts";
import type { OutlierBounds, RowPlan } from "../experiment.ts";
import { blockSize } from "../rows/scan.ts";
import { refuseInvalidValues } from "./invalid-values.ts";
import type { LevelFacts } from "./level-terms.ts";
import type { ModelNeeds } from "./needs.ts";
import { type NumberFacts, outlierBounds } from "./number-terms.ts";
import { orderStatistics } from "./order-statistics.ts";
import { plannedSplit } from "./parts.ts";
import type { Roles } from "./roles.ts";
import { type Survey, type SurveyParams, surveyTask } from "./survey.ts";
import { plainTarget } from "./target.ts";

/** The levels that the survey counts exactly: of one term, and of all together. */
const TERM_LEVELS = 2 ** 17;
const ALL_LEVELS = 2 ** 23;
/** Hashing needs no list of levels, only enough of them to know a constant or a short identifier. */
const HASHED_TERM_LEVELS = 1024;

/** The candidate columns on the training rows. */
export interface Examined {
  rows: RowPlan;
  survey: Survey;
  distributions: Ref<Distribution[]>;
  trainingRows: number;
  numbers: NumberFacts[];
  levels: LevelFacts[];
  target?: { stats: NumberStats; bounds?: OutlierBounds };
}

function refuseNoRows(table: Table, survey: Survey, trainingRows: number): void {
  if (trainingRows > 0) return;
  const fates = [
    ...Object.entries(allDropped(table, survey.tally.dropped)),
    ["in the test set", survey.partRows[TEST_PART]] as const,
  ];
  const told = fates.filter(([, rows]) => rows > 0).map(([fate, rows]) => `${count(rows, "row")} ${fate}`);
  throw new InputError(
    `No rows are left to train on: ${list(told)}. Check target, data.where, data.sample and split.test.`,
  );
}

/** The most levels of each of so many terms that the survey counts exactly. */
export function exactLevelLimit({ categories, minCount = 1 }: ResolvedConfig["features"], terms: number): number {
  if (categories === "hash" && minCount === 1) return HASHED_TERM_LEVELS;
  return Math.min(TERM_LEVELS, Math.floor(ALL_LEVELS / terms));
}

function surveyed({ features, target }: ResolvedConfig, roles: Roles, automatic: boolean) {
  const isBucketed = (column: Column) => features.numbers === "buckets" && column.type === "number";
  const sourceOf = (column: Column) => ({ column: column.name, ...(isBucketed(column) && { buckets: true }) });
  const numbers = roles.candidates.filter((column) => holdsNumbers(column) && !isBucketed(column));
  const categories = roles.candidates.filter((column) => column.type === "category" || isBucketed(column));
  const slots = [...categories.map((column) => [column]), ...roles.crosses].map((columns) => columns.map(sourceOf));
  const numberTarget = roles.target && holdsNumbers(roles.target) ? [roles.target] : [];
  const needsOrder = features.outliers !== undefined || features.impute === "median" || features.impute === "mode";
  const ordered = [...(needsOrder ? numbers : []), ...(target?.outliers ? numberTarget : [])];
  const params = {
    numbers: [...numbers, ...numberTarget].map(({ name }) => name),
    meanOnly: !automatic || features.numbers !== undefined,
    ordered: ordered.map(({ name }) => name),
    slots,
    maxLevels: exactLevelLimit(features, slots.length),
  };
  return { numbers, params };
}

/** The stored columns that the features, the exposure and the offset may be made from. */
function inputSample({ data, split }: ResolvedConfig, table: Table, roles: Roles): SamplePlan {
  const used = [...roles.candidates, ...roles.crosses.flat(), roles.exposure, roles.offset];
  const { stored } = new Derivation(table.columns, roles.derive).reader(used.flatMap((column) => column?.name ?? []));
  // How many rows a condition keeps is not yet known.
  const share = (data.sample ?? 1) * (data.where === undefined ? 1 : 0.25);
  return planSample(stored, table.rows * share, split.seed);
}

/** Column -> [fill, lower quartile, upper quartile], of which only those that the config needs are sought. */
async function fillsAndQuartiles(
  rounds: Rounds,
  config: ResolvedConfig,
  table: Table,
  params: SurveyParams,
  survey: Survey,
) {
  const { impute, outliers } = config.features;
  const wanted = params.ordered.map((name, i): Wanted => {
    const isTarget = name === params.rows.target?.column;
    const fill = isTarget ? [] : { median: [0.5], mode: ["mode" as const], mean: [], zero: [] }[impute];
    return { counts: survey.ordered[i], statistics: [...fill, ...(isTarget || outliers ? [0.25, 0.75] : [])] };
  });
  const found = await orderStatistics(rounds, table.blocks, params, wanted);
  return new Map(params.ordered.map((name, i) => [name, { fill: found[i][0], quartiles: found[i].slice(-2) }]));
}

/** The pass after ingest: all that is fitted once, on the rows outside the test set. */
export async function examine(
  rounds: Rounds,
  config: ResolvedConfig,
  table: Table,
  roles: Roles,
  { task, automatic, targets }: ModelNeeds,
  mayNeedFolds: boolean,
): Promise<Examined> {
  const { data, split, features } = config;
  const rows: RowPlan = {
    ...(await rounds.stage("split", () => plannedSplit(rounds.store, table, split, mayNeedFolds))),
    seed: split.seed,
    derive: roles.derive,
    matchedColumn: table.matchedColumn,
    where: data.where,
    sample: data.sample,
    target: config.target && roles.target && plainTarget(config.target, roles.target, task),
    weight: roles.weight?.name,
    exposure: roles.exposure?.name,
    offset: roles.offset?.name,
    group: roles.group?.name,
    outliers: [],
  };
  const { numbers, params: own } = surveyed(config, roles, automatic);
  const params = {
    ...own,
    columns: table.columns,
    rows,
    countClasses: task !== "regression",
    foldColumn: roles.folds?.name,
    sampled: inputSample(config, table, roles),
  };
  const survey = await rounds.pass({
    task: surveyTask,
    params,
    units: table.blocks,
    label: "examining columns",
    reads: "data",
    size: blockSize(params.numbers.length * 1e-9 + params.ordered.length * 3e-8 + params.slots.length * 1.5e-8),
    partialBytes: params.slots.length * Math.min(params.maxLevels, table.blocks[0].rows) * 8,
  });
  const trainingRows = survey.partRows.subarray(0, TEST_PART).reduce((sum, own) => sum + own);
  refuseInvalidValues(table, rows, survey.suspects, targets);
  refuseNoRows(table, survey, trainingRows);

  const order = await fillsAndQuartiles(rounds, config, table, params, survey);
  const boundsOf = (name: string, rule: { iqr: number } | undefined) => {
    const quartiles = order.get(name)?.quartiles;
    return rule && quartiles && outlierBounds(name, quartiles[0], quartiles[1], rule.iqr);
  };
  const targetStats = survey.numbers[numbers.length];
  return {
    rows,
    survey: { ...survey, sample: emptySample([]) },
    distributions: await rounds.save(distributionsOf(params.sampled, survey.sample)),
    trainingRows,
    numbers: numbers.map((column, i) => ({
      column,
      stats: survey.numbers[i],
      fill:
        features.impute === "mean"
          ? survey.numbers[i].mean
          : features.impute === "zero"
            ? 0
            : (order.get(column.name)?.fill ?? 0),
      bounds: column.type === "boolean" ? undefined : boundsOf(column.name, features.outliers),
    })),
    levels: params.slots.map((sources, i) => ({
      name: sources.map(({ column }) => column).join("*"),
      sources,
      counts: survey.slots[i],
    })),
    target: targetStats && {
      stats: targetStats,
      bounds: boundsOf(params.numbers[numbers.length], config.target?.outliers),
    },
  };
}
