import { InputError } from "../../base/errors.ts";
import { count, list } from "../../base/words.ts";
import type { ResolvedConfig } from "../../config/schema.ts";
import type { Rounds } from "../../pass/rounds.ts";
import type { Ref } from "../../pass/task.ts";
import type { NumberStats } from "../../summaries/numbers.ts";
import type { StatisticsRequest } from "../../summaries/quantiles.ts";
import { holdsNumbers } from "../../table/cells.ts";
import { allDropped } from "../../table/lake/origin.ts";
import { matchingColumns } from "../../table/names.ts";
import { isVector } from "../../table/sparse.ts";
import type { Column, Table } from "../../table/types.ts";
import { TEST_PART } from "../batch.ts";
import { Derivation } from "../derive.ts";
import type { LevelSource } from "../design.ts";
import { type Distribution, distributionsOf, planSample, type SamplePlan } from "../distributions.ts";
import type { OutlierBounds, RowPlan } from "../experiment.ts";
import { blockSize } from "../rows/scan.ts";
import { type Discoveries, discover, NO_DISCOVERIES } from "./discover.ts";
import { planInspection } from "./inspection.ts";
import { refuseInvalidValues } from "./invalid-values.ts";
import type { LevelFacts } from "./level-terms.ts";
import type { ModelNeeds } from "./needs.ts";
import { type NumberFacts, outlierBounds } from "./number-terms.ts";
import { orderStatistics } from "./order-statistics.ts";
import type { Roles } from "./roles.ts";
import { type ColumnSummaries, type Survey, type SurveyParams, surveyTask } from "./survey.ts";

/** The levels that the survey counts exactly: of one term, and of all together. */
const TERM_LEVELS = 2 ** 17;
const ALL_LEVELS = 2 ** 23;
/** A hashed column needs no list of levels. This many are counted to detect constants and identifiers. */
const HASHED_TERM_LEVELS = 1024;

/** The candidate columns on some rows. */
export interface ColumnFacts {
  numbers: NumberFacts[];
  levels: LevelFacts[];
}

/** The candidate columns on the training rows. */
export interface Examined extends ColumnFacts {
  survey: Pick<Survey, "tally" | "partRows" | "target" | "labels" | "minTarget" | "classParts">;
  trainingRows: number;
  target?: { stats: NumberStats; bounds?: OutlierBounds };
  /** Folds in time order: the same on the first 1, 2, ... parts. */
  earlier: ColumnFacts[];
  discoveries: Discoveries;
  /** Dates, codes or words that `auto` would have made more of, had the limits left room. */
  forgone: string[];
  distributions: Ref<Distribution[]>;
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

/** Minutes hardly ever matter, and the date's own number stands for its year. */
const DATE_PARTS = ["month", "day", "weekday", "hour", "dayofyear"] as const;

function slotSources({ features }: ResolvedConfig, roles: Roles, partsByDefault: boolean): LevelSource[][] {
  const sourceOf = (column: Column) => ({
    column: column.name,
    ...(isBucketed(features, column) && { buckets: true }),
  });
  const categories = roles.candidates.filter((column) => column.type === "category" || isBucketed(features, column));
  const wantsParts = (features.dates ?? (partsByDefault ? "parts" : "number")) === "parts";
  const dates = roles.candidates.filter(({ type }) => type === "date" && wantsParts);
  return [
    ...[...categories.map((column) => [column]), ...roles.crosses].map((columns) => columns.map(sourceOf)),
    ...dates.flatMap(({ name }) => DATE_PARTS.map((part) => [{ column: name, part }])),
  ];
}

const isBucketed = ({ numbers }: ResolvedConfig["features"], { type }: Column) =>
  numbers === "buckets" && type === "number";

function levelFacts(slots: LevelSource[][], summaries: ColumnSummaries): LevelFacts[] {
  return slots.map((sources, i) => ({
    name: sources.map(({ column, part }) => (part ? `${part}(${column})` : column)).join("*"),
    sources,
    counts: summaries.slots[i],
  }));
}

function surveyPass(rounds: Rounds, table: Table, params: SurveyParams, label: string): Promise<Survey> {
  const { numbers, ordered, slots, maxLevels, earlierParts = 0 } = params;
  const copies = 1 + earlierParts / 2;
  return rounds.pass({
    task: surveyTask,
    params,
    units: table.blocks,
    label,
    reads: "data",
    size: blockSize(copies * (numbers.length * 1e-9 + ordered.length * 3e-8 + slots.length * 1.5e-8)),
    partialBytes: copies * slots.length * Math.min(maxLevels, table.blocks[0].rows) * 8,
  });
}

/** Column -> [fill, lower quartile, upper quartile], of which only those that the config needs are sought. */
async function fillsAndQuartiles(
  rounds: Rounds,
  config: ResolvedConfig,
  table: Table,
  params: SurveyParams,
  summaries: ColumnSummaries,
  lastPart: number,
) {
  const { impute, outliers } = config.features;
  const wanted = params.ordered.map((name, i): StatisticsRequest => {
    const isTarget = name === params.rows.target?.column;
    const fill = isTarget ? [] : { median: [0.5], mode: ["mode" as const], mean: [], zero: [] }[impute];
    return { counts: summaries.ordered[i], statistics: [...fill, ...(isTarget || outliers ? [0.25, 0.75] : [])] };
  });
  const found = await orderStatistics(rounds, table.blocks, params, wanted, lastPart);
  return new Map(params.ordered.map((name, i) => [name, { fill: found[i][0], quartiles: found[i].slice(-2) }]));
}

/** Only what the config leaves open may be guessed. */
function guessable({ data, features }: ResolvedConfig, roles: Roles): Column[] {
  const typed = Object.keys(data.types ?? {}).flatMap((pattern) => matchingColumns(roles.candidates, pattern));
  const derived = new Set(roles.derive.map(({ name }) => name));
  return roles.candidates.filter(
    (column) =>
      column.type === "text" ||
      (!typed.includes(column) &&
        !isVector(column) &&
        !derived.has(column.name) &&
        (column.type !== "number" || features.numbers === undefined)),
  );
}

/** The stored columns that the features, the exposure and the offset may be made from. */
function inputSample({ data, split }: ResolvedConfig, table: Table, roles: Roles): SamplePlan {
  const used = [...roles.candidates, ...roles.crosses.flat(), roles.exposure, roles.offset];
  const { stored } = new Derivation(table.columns, roles.derive).reader(used.flatMap((column) => column?.name ?? []));
  // How many rows a condition keeps is not yet known.
  const share = (data.sample ?? 1) * (data.where === undefined ? 1 : 0.25);
  return planSample(
    stored.filter((column) => !isVector(column)),
    table.rows * share,
    split.seed,
  );
}

export interface ExamineOptions extends Pick<ModelNeeds, "task" | "targets"> {
  /** `auto` with a target: add transforms, and find out what the columns hold. */
  choosesTransforms: boolean;
  /** It chooses transforms, and there is room for the passes that date parts, codes and words may add. */
  mayAddPasses: boolean;
}

/** The pass after ingest: all that is fitted once, on the rows outside the test set. */
export async function examine(
  rounds: Rounds,
  config: ResolvedConfig,
  table: Table,
  roles: Roles,
  rows: RowPlan,
  options: ExamineOptions,
): Promise<Examined> {
  const { features } = config;
  const { choosesTransforms } = options;
  const numbers = roles.candidates.filter((column) => holdsNumbers(column) && !isBucketed(features, column));
  const numberTarget = roles.target && holdsNumbers(roles.target) ? [roles.target] : [];
  const needsOrder = features.outliers !== undefined || features.impute === "median" || features.impute === "mode";
  const slots = slotSources(config, roles, options.mayAddPasses);
  const inspected = choosesTransforms ? guessable(config, roles) : [];
  const sampled = inputSample(config, table, roles);
  const params: SurveyParams = {
    columns: table.columns,
    rows,
    numbers: [...numbers, ...numberTarget].map(({ name }) => name),
    meanOnly: !choosesTransforms || features.numbers !== undefined,
    ordered: [...(needsOrder ? numbers : []), ...(config.target?.outliers ? numberTarget : [])].map(({ name }) => name),
    slots,
    maxLevels: exactLevelLimit(features, slots.length),
    countClasses: options.task !== "regression",
    foldColumn: roles.folds?.name,
    sampled,
    earlierParts:
      rows.time === undefined
        ? 0
        : rows.parts.kind === "folds"
          ? rows.parts.count - 1
          : Number(rows.parts.kind === "holdout"),
    inspection:
      roles.target && inspected.length > 0
        ? planInspection(inspected, roles.target.name, table.rows, rows.seed)
        : undefined,
  };
  const survey = await surveyPass(rounds, table, params, "examining columns");
  const trainingRows = survey.partRows.subarray(0, TEST_PART).reduce((sum, own) => sum + own);
  refuseInvalidValues(table, rows, survey.suspects, options.targets);
  refuseNoRows(table, survey, trainingRows);

  const found = await rounds.stage("discover", async () =>
    params.inspection && survey.inspection
      ? discover(survey.inspection, params.inspection, {
          hasLabels: numberTarget.length === 0,
          isLogged: config.target?.transform === "log1p",
          isTimed: rows.time !== undefined,
        })
      : NO_DISCOVERIES,
  );
  const discoveries = options.mayAddPasses
    ? found
    : { ...NO_DISCOVERIES, rowNumbers: found.rowNumbers, caps: found.caps };
  const codeSlots = discoveries.codes.map((column) => [{ column }]);
  const onlyCodes = {
    ...params,
    numbers: [],
    ordered: [],
    slots: codeSlots,
    countClasses: false,
    inspection: undefined,
    sampled: undefined,
  };
  const maxLevels = exactLevelLimit(features, slots.length + codeSlots.length);
  const codes =
    codeSlots.length > 0 ? await surveyPass(rounds, table, { ...onlyCodes, maxLevels }, "counting codes") : undefined;

  async function factsOf(summaries: ColumnSummaries, ofCodes: ColumnSummaries | undefined, lastPart: number) {
    const order = await fillsAndQuartiles(rounds, config, table, params, summaries, lastPart);
    const boundsOf = (name: string, rule: { iqr: number } | undefined) => {
      const quartiles = order.get(name)?.quartiles;
      return rule && quartiles?.every(Number.isFinite)
        ? outlierBounds(name, quartiles[0], quartiles[1], rule.iqr)
        : undefined;
    };
    const fillOf = (name: string, { mean }: NumberStats) =>
      features.impute === "mean" ? mean : features.impute === "zero" ? 0 : order.get(name)?.fill || 0;
    const targetStats = summaries.numbers[numbers.length];
    return {
      numbers: numbers.map((column, i) => ({
        column,
        stats: summaries.numbers[i],
        fill: fillOf(column.name, summaries.numbers[i]),
        cap: features.outliers || features.polynomial ? undefined : found.caps.get(column.name),
        bounds: column.type === "boolean" ? undefined : boundsOf(column.name, features.outliers),
      })),
      levels: [...levelFacts(slots, summaries), ...(ofCodes ? levelFacts(codeSlots, ofCodes) : [])],
      target: targetStats && {
        stats: targetStats,
        bounds: boundsOf(params.numbers[numbers.length], config.target?.outliers),
      },
    };
  }

  const earlier: ColumnFacts[] = [];
  for (const [lastPart, summaries] of survey.earlier.entries())
    earlier.push(await factsOf(summaries, codes?.earlier[lastPart], lastPart));
  const plainDates = numbers.filter(({ type }) => type === "date" && !features.dates).map(({ name }) => name);
  const { tally, partRows, target, labels, minTarget, classParts } = survey;
  return {
    ...(await factsOf(survey, codes, TEST_PART - 1)),
    survey: { tally, partRows, target, labels, minTarget, classParts },
    trainingRows,
    earlier,
    discoveries,
    forgone:
      choosesTransforms && !options.mayAddPasses ? [...plainDates, ...found.codes, ...found.vocabularies.keys()] : [],
    distributions: await rounds.save(distributionsOf(sampled, survey.sample)),
  };
}
