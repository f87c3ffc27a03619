import { tablePaths } from "../../config/paths.ts";
import type { Experiment } from "../../features/experiment.ts";
import { ingestHints } from "../../features/hints.ts";
import { featureTasks, prepare } from "../../features/plan/index.ts";
import { modelNeeds } from "../../models/applicable.ts";
import { fitBest, type InForm } from "../../models/auto.ts";
import { FORMAT_VERSION, modelFiles } from "../../models/file.ts";
import type { SavedModel } from "../../models/learner.ts";
import { learners } from "../../models/registry.ts";
import type { Rounds } from "../../pass/rounds.ts";
import type { Job, JobContext, JobOutput } from "../job.ts";
import { pinned, readData, sourceOf } from "../read.ts";
import { resolvedConfigFile } from "../resolved-config.ts";
import { evaluate, evaluateTask, type StoredFit } from "./evaluate.ts";
import { expectTraining } from "./expect.ts";
import { trainingRecord } from "./metrics.ts";
import { describeRun, type Trained } from "./result.ts";

async function savedModel(
  rounds: Rounds,
  { table, prepared, experiment, fitted, evaluation }: Trained,
): Promise<SavedModel> {
  const design = await rounds.load(prepared.savedDesign);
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
      .map(({ name, type, joined, decimal, dateOrder, sparse, literals }) => ({
        name,
        type,
        joined,
        decimal,
        dateOrder,
        sparse,
        literals,
      })),
    reading,
    target: experiment.source.rows.target,
    design,
    predictor: await rounds.load(fitted.predictor),
    training: trainingRecord(evaluation, design, await rounds.load(prepared.distributions)),
  };
}

async function train({ rounds, config, usage }: JobContext): Promise<JobOutput> {
  const table = await readData(rounds, { ...config.data, path: tablePaths(config) }, ingestHints(config));
  const forms = await rounds.stage("prepare", () => prepare(rounds, config, table, modelNeeds(config)));
  const { blocks, files } = table;
  const common = { config, blocks, files, fileCount: files.length, taskMemoryBytes: rounds.taskMemoryBytes };
  const experiments: InForm<Experiment>[] = [];
  for (const { form, experiment } of forms) {
    experiments.push({ ...experiment, ...common, form, design: await rounds.load(experiment.source.design) });
  }
  const { fitted, index } = await rounds.stage("fit", async () => {
    const best = await fitBest(rounds, experiments);
    const stored: StoredFit = { ...best.fitted, predictor: await rounds.save(best.fitted.predictor) };
    return { fitted: stored, index: best.index };
  });
  const [prepared, experiment] = [forms[index], experiments[index]];
  const evaluation = await evaluate(rounds, experiment, prepared, fitted);

  const trained = { table, prepared, experiment, fitted, evaluation };
  const model = await savedModel(rounds, trained);
  const { result, charts } = describeRun(trained, model, { ...usage(), ...sourceOf(table) });
  const resolved = { ...pinned(config, table), task: experiment.task };
  const { trainReport } = await import("../../report/index.ts");
  return {
    result,
    files: {
      ...modelFiles(model),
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
