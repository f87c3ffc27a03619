import { InputError } from "../../base/errors.ts";
import { count, list, quote } from "../../base/words.ts";
import type { ResolvedConfig } from "../../config/schema.ts";
import { Derivation } from "../../features/derive.ts";
import { termColumns } from "../../features/design.ts";
import type { RowPlan } from "../../features/experiment.ts";
import { ingestHints } from "../../features/hints.ts";
import { overBlocks } from "../../features/rows/scan.ts";
import type { SavedModel } from "../../models/learner.ts";
import { readResolvedConfig, readResult } from "../../models/load-run.ts";
import { learnerOf } from "../../models/load-scoring.ts";
import type { ExpectedPass } from "../../pass/expected.ts";
import type { Rounds } from "../../pass/rounds.ts";
import type { EvaluateResult } from "../../results/evaluation.ts";
import { sortedBins } from "../../summaries/binned-sums.ts";
import { allDropped } from "../../table/lake/origin.ts";
import { fold } from "../../table/names.ts";
import type { Column, Table } from "../../table/types.ts";
import type { Job, JobContext } from "../job.ts";
import { unseenLevels } from "../predict/cautions.ts";
import { matchInputs } from "../predict/columns.ts";
import { copyModel, readAsTrained } from "../predict/read.ts";
import { pinned, sourceOf } from "../read.ts";
import { resolvedConfigFile } from "../resolved-config.ts";
import { measureDrift } from "./drift.ts";
import { baselineMetrics, modelMetrics, scoreCharts, scoringPlan, subjectOf } from "./metrics.ts";
import { exampleReader } from "./rows.ts";
import { SAMPLE_ROWS, sampleCharts } from "./sample.ts";
import type { Scores } from "./scores.ts";
import { type ScoredRows, scoreNewRowsTask } from "./task.ts";
import { driftWarnings, invalidRowWarnings, scoreWarnings } from "./warnings.ts";

const MAX_DRIFT_CHARTS = 6;

/** What the run's folder tells beyond the model. It has all that a model of format 1 lacks, if it is whole. */
async function readTraining({ store }: Rounds, run: string, model: SavedModel) {
  const [result, config] = await Promise.all([readResult(store, run), readResolvedConfig(store, run)]);
  const metrics = result?.metrics && { train: result.metrics.train, test: result.metrics.test };
  const best = metrics && "confusion" in metrics.train ? metrics.train.bestThreshold?.threshold : undefined;
  const isWeight = ({ name }: { name: string }) => config?.weight !== undefined && fold(name) === fold(config.weight);
  const weight = model.training
    ? model.training.weight
    : [...model.columns, ...model.design.derive].find(isWeight)?.name;
  return { metrics, weight, where: config?.data?.where, threshold: model.training?.bestThreshold ?? best };
}

function rowPlan(
  { data, split }: ResolvedConfig,
  { design, target }: SavedModel,
  table: Table,
  weight?: string,
): RowPlan {
  const { derive, exposure, offset } = design;
  return {
    ...{ seed: split.seed, where: data.where, sample: data.sample, matchedColumn: table.matchedColumn },
    ...{ derive, target, weight, exposure, offset },
    test: { positions: [[0, table.rows]] },
    parts: { kind: "single" },
    outliers: [],
  };
}

/** The model's columns, and those that only the new table has. */
function allColumns({ columns, design }: SavedModel, table: Table): Column[] {
  const known = new Set([...columns, ...design.derive].map(({ name }) => fold(name)));
  const others = table.columns.filter(({ name }) => !known.has(fold(name)));
  return [...columns.map((column) => ({ ...column, missing: 0 })), ...others];
}

/** The errors of predicting the new rows' own mean. The absolute error is exact in every bin but that of the mean. */
function withOwnMean({ scores, targets }: ScoredRows): Scores {
  const { actual } = scores.errors;
  const absolute = sortedBins(targets).reduce(
    (sum, { sums: [weight, total] }) => sum + Math.abs(total - weight * actual.mean[0]),
    0,
  );
  return { ...scores, baselineErrors: { actual, squared: actual.squares[0], absolute } };
}

function refuseNoRows(dropped: Record<string, number>, details: string[]): never {
  const fates = Object.entries(dropped).map(([reason, rows]) => `${count(rows, "row")} (${reason})`);
  const remedy = details.join(" ") || "Check the target column and data.where. For rows without a target, use predict.";
  throw new InputError(`No row is left to score. Dropped: ${list(fates)}. ${remedy}`);
}

function expectedPass(columns: number, texts: number): ExpectedPass {
  return { label: "evaluating", rounds: 1, secondsPerRow: columns * 2e-8 + texts * 1e-5 + 1e-7 };
}

async function run({ rounds, config, usage }: JobContext) {
  const folder = config.run as string;
  const { ref, model } = await copyModel(rounds, folder);
  // A model of an unknown kind is refused before any data is read.
  learnerOf(model.predictor);
  const trained = await rounds.stage("training run", () => readTraining(rounds, folder, model));
  const derivation = new Derivation(model.columns, model.design.derive);
  const storedFor = (...names: (string | undefined)[]) =>
    derivation.reader(names.filter((name) => name !== undefined)).stored.map(({ name }) => name);
  const [features, labels, weights] = [
    storedFor(...termColumns(model.design)),
    storedFor(model.target?.column),
    storedFor(trained.weight),
  ];
  const hints = ingestHints(config);
  const mentioned =
    config.data.where === undefined ? [] : [...(hints.named ?? []), ...storedFor(...(hints.named ?? []))];
  const table = await readAsTrained(rounds, model, config.data, {
    ...hints,
    wanted: [...features, ...labels, ...weights, ...mentioned],
  });

  const present = new Set(table.columns.map(({ name }) => fold(name)));
  const unlabelled = labels.find((name) => !present.has(fold(name)));
  if (unlabelled !== undefined) {
    throw new InputError(
      `evaluate needs the target column ${quote(unlabelled)}, which the data lacks. Add it, or use predict for rows without one.`,
    );
  }
  const hasWeights = weights.every((name) => present.has(fold(name)));
  const [columns, rows] = [
    allColumns(model, table),
    rowPlan(config, model, table, hasWeights ? trained.weight : undefined),
  ];
  const inputs = matchInputs(exampleReader(model, columns, rows).needed, model, table);
  const sample = { seed: rows.seed, share: SAMPLE_ROWS / (table.rows * (rows.sample ?? 1)) };
  const scored = await rounds.pass({
    task: scoreNewRowsTask,
    params: { model: ref, columns, inputs, rows, sample },
    units: table.blocks,
    ...overBlocks(expectedPass(inputs.length, model.design.bags.length)),
  });

  const dropped = allDropped(table, [...scored.tally.dropped].sort());
  const invalid = invalidRowWarnings(model, table, scored);
  if (scored.scores.rows === 0) refuseNoRows(dropped, invalid);
  const plan = scoringPlan(model);
  const scores = !model.training && model.task === "regression" ? withOwnMean(scored) : scored.scores;
  const drifts = measureDrift(model, scored.counts);
  const measured = {
    rows: scores.rows,
    dropped,
    metrics: { test: modelMetrics(plan, scores, trained.threshold), baseline: baselineMetrics(plan, scores) },
    trainingMetrics: trained.metrics,
    drift: Object.fromEntries(drifts.map(({ column, index }) => [column, index])),
    drifted: drifts.filter(({ isLarge }) => isLarge).map(({ column }) => column),
  };
  const warnings = [
    ...scoreWarnings(measured),
    ...driftWarnings(model, measured, features),
    ...invalid,
    ...unseenLevels(scored.unlisted, scores.rows),
    ...(hasWeights
      ? []
      : [`The data lacks the weights ${quote(trained.weight ?? "")}, so each row counts once, unlike in training.`]),
    ...(trained.where === undefined || rows.where !== undefined
      ? []
      : [
          `The model was trained on the rows where ${quote(trained.where)}. To score only such rows, give that as data.where (or --where).`,
        ]),
    ...table.warnings,
  ];
  const spent = usage();
  const result: EvaluateResult = {
    formatVersion: 1,
    job: "evaluate",
    model: folder,
    type: model.type,
    ...subjectOf(model),
    classes: model.target?.kind === "class" ? model.target.classes : undefined,
    ...measured,
    passes: spent.passes,
    warnings,
    testFingerprint: scored.fingerprint,
    run: { ...spent, ...sourceOf(table) },
  };
  const charts = { ...sampleCharts(scored.sample, model, table), ...scoreCharts(model, scores) };
  const resolved = pinned(config, table);
  const { evaluationReport } = await import("../../report/index.ts");
  const report = evaluationReport(result, charts, drifts.slice(0, MAX_DRIFT_CHARTS), resolved);
  return { result, files: { ...resolvedConfigFile(resolved), "report.html": report } };
}

export const evaluateJob: Job = {
  tasks: [scoreNewRowsTask],
  expect: ({ columns }) => ({
    passes: [expectedPass(columns.length, columns.filter(({ type }) => type === "text").length)],
  }),
  run,
};
