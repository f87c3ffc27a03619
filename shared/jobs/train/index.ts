import { tablePaths } from "../../config/paths.ts";
import type { Experiment } from "../../features/experiment.ts";
import { ingestHints } from "../../features/hints.ts";
import { featureTasks, type Prepared, prepare } from "../../features/plan/index.ts";
import { overBlocks } from "../../features/rows/scan.ts";
import { toOriginalUnits } from "../../features/rows/target.ts";
import { modelNeeds } from "../../models/applicable.ts";
import { fitBest } from "../../models/auto.ts";
import { FORMAT_VERSION, modelFiles } from "../../models/file.ts";
import type { Fitted, Predictor, SavedModel } from "../../models/learner.ts";
import { learners } from "../../models/registry.ts";
import type { Rounds } from "../../pass/rounds.ts";
import type { Ref } from "../../pass/task.ts";
import type { Job, JobContext, JobOutput } from "../job.ts";
import { pinned, readData, sourceOf } from "../read.ts";
import { resolvedConfigFile } from "../resolved-config.ts";
import { type Evaluation, evaluateTask } from "./evaluate.ts";
import { expectedEvaluation, expectTraining } from "./expect.ts";
import { describeRun, type Trained } from "./result.ts";
import { SAMPLE_ROWS } from "./sample.ts";

type StoredFit = Omit<Fitted, "predictor"> & { predictor: Ref<Predictor> };

async function evaluate(
  rounds: Rounds,
  experiment: Experiment,
  prepared: Prepared,
  fitted: StoredFit,
): Promise<Evaluation> {
  const { source, design, partRows } = experiment;
  const { target, seed } = source.rows;
  const encoded = prepared.savedDesign.address === source.design.address ? fitted.encodedBlocks : undefined;
  const knowsMean = fitted.targetMean !== undefined && target?.kind === "number" && !target.log1p;
  const rows = partRows.reduce((sum, own) => sum + own, prepared.testRows);
  // Encoded blocks hold only the rows that were kept, so they cannot say which were outliers.
  const units = source.rows.outliers.length > 0 ? undefined : encoded;
  const evaluation = await rounds.pass({
    task: evaluateTask,
    params: {
      source: { ...source, design: prepared.savedDesign, encoded: units !== undefined },
      predictor: fitted.predictor,
      baseline: fitted.baseline,
      targetMean: knowsMean ? toOriginalUnits(target, fitted.targetMean as number) : prepared.targetMean,
      sample: { seed, share: SAMPLE_ROWS / rows, pca: fitted.charts.pca },
    },
    units: units ?? experiment.blocks,
    ...overBlocks(expectedEvaluation(design)),
  });
  return units ? { ...evaluation, tally: prepared.tally } : evaluation;
}

function savedModel({ table, experiment, savedDesign, fitted }: Trained, predictor: Predictor): SavedModel {
  const { path: _path, where: _where, sample: _sample, join: _join, ...settings } = experiment.config.data;
  // How the training data's bucket was reached says nothing about other data.
  const { requesterPays: _requesterPays, anonymous: _anonymous, ...source } = settings;
  const { table: _table, version: _version, schemaId: _schemaId, ...reading } = source;
  return {
    formatVersion: FORMAT_VERSION,
    task: experiment.task,
    type: fitted.summary.type,
    columns: table.columns
      .filter(({ hidden }) => !hidden)
      .map(({ name, type, joined, decimal, dateOrder, sparse }) => ({
        name,
        type,
        joined,
        decimal,
        dateOrder,
        sparse,
      })),
    reading,
    target: experiment.source.rows.target,
    design: savedDesign,
    predictor,
  };
}

async function train({ rounds, config, usage }: JobContext): Promise<JobOutput> {
  const table = await readData(rounds, { ...config.data, path: tablePaths(config) }, ingestHints(config));
  const prepared = await rounds.stage("prepare", () => prepare(rounds, config, table, modelNeeds(config)));
  const design = await rounds.load(prepared.experiment.source.design);
  const experiment = {
    ...prepared.experiment,
    config,
    design,
    blocks: table.blocks,
    files: table.files,
    fileCount: table.files.length,
    taskMemoryBytes: rounds.taskMemoryBytes,
  };
  const fitted = await rounds.stage("fit", async (): Promise<StoredFit> => {
    const { predictor, ...rest } = await fitBest(rounds, experiment);
    return { ...rest, predictor: await rounds.save(predictor) };
  });
  const evaluation = await evaluate(rounds, experiment, prepared, fitted);

  const trained = {
    table,
    prepared,
    experiment,
    fitted,
    evaluation,
    savedDesign: await rounds.load(prepared.savedDesign),
  };
  const { result, charts } = describeRun(trained, { ...usage(), ...sourceOf(table) });
  const resolved = { ...pinned(config, table), task: experiment.task };
  const { trainReport } = await import("../../report/index.ts");
  return {
    result,
    files: {
      ...modelFiles(savedModel(trained, await rounds.load(fitted.predictor))),
      ...resolvedConfigFile(resolved),
      "report.html": await trainReport(result, charts, resolved),
    },
  };
}

export const trainJob: Job = {
  run: train,
  expect: expectTraining,
  get tasks() {
    return [...featureTasks, ...learners.flatMap((learner) => learner.tasks), evaluateTask];
  },
};
