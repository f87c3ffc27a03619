import { InputError } from "../../base/errors.ts";
import { describeRow } from "../../features/plan/invalid-values.ts";
import { blockSize } from "../../features/rows/scan.ts";
import type { SavedModel } from "../../models/learner.ts";
import { resolveThreshold } from "../../models/load-run.ts";
import { describeOutput, learnerOf, openScoring } from "../../models/load-scoring.ts";
import { isS3 } from "../../store/store.ts";
import type { Job, JobContext } from "../job.ts";
import { pinned, sourceOf } from "../read.ts";
import { resolvedConfigFile } from "../resolved-config.ts";
import { cautions } from "./cautions.ts";
import { matchInputs, planOutput } from "./columns.ts";
import type { Part } from "./output.ts";
import { copyModel, readAsTrained } from "./read.ts";
import type { PredictResult } from "./result.ts";
import { joinPartsTask, type OutputFile, type OutputPlan, scoreTask } from "./tasks.ts";

/** What one function can copy well within its time. */
const MAX_BYTES_IN_S3_FILE = 8e9;

export function intoFiles(parts: Part[], runFolder: string, format: string): OutputFile[] {
  const groups: Part[][] = [];
  let room = 0;
  for (const part of parts) {
    if (groups.length === 0 || part.bytes > room) {
      groups.push([]);
      room = isS3(runFolder) ? MAX_BYTES_IN_S3_FILE : Infinity;
    }
    groups[groups.length - 1].push(part);
    room -= part.bytes;
  }
  const suffix = (index: number) => (groups.length > 1 ? `-${String(index + 1).padStart(5, "0")}` : "");
  return groups.map((group, index) => ({
    address: `${runFolder}/predictions${suffix(index)}.${format}`,
    parts: group,
  }));
}

async function writeFiles({ rounds, runFolder }: JobContext, layout: OutputPlan, parts: Part[]): Promise<string[]> {
  const files = intoFiles(parts, runFolder, layout.format);
  await rounds.pass({
    task: joinPartsTask,
    params: layout,
    units: files,
    label: "writing predictions",
    reads: "other",
    size(file) {
      const bytes = file.parts.reduce((total, part) => total + part.bytes, 0);
      return { bytes, seconds: bytes / 2e8 };
    },
  });
  return files.map(({ address }) => address.slice(runFolder.length + 1));
}

/** Rough seconds for a row. Explaining is slow for trees, and the output is wide for any model. */
function secondsPerRow({ design, predictor }: SavedModel, inputs: number, outputs: number, explain = false): number {
  const explaining = explain ? (learnerOf(predictor).secondsToExplain?.(predictor) ?? 0) : 0;
  return 2e-7 * outputs + 5e-9 * (design.dense.length + inputs) + explaining;
}

async function run(context: JobContext) {
  const { rounds, config } = context;
  const { keep = [], output: format = "csv", probabilities, interval, explain } = config;
  const trained = config.run as string;
  const { ref, model } = await copyModel(rounds, trained);
  if (probabilities && model.task !== "classification") {
    throw new InputError(`probabilities is for classification, but this model ${describeOutput(model)}. Leave it out.`);
  }
  const threshold = await rounds.stage("threshold", () =>
    resolveThreshold(rounds.store, trained, model, config.threshold),
  );
  const options = { probabilities, threshold, interval, explain };
  const { needed } = openScoring(model, options);
  // Every row gets a prediction, with a partner or without.
  const data = { ...config.data, join: config.data.join && { ...config.data.join, how: "left" as const } };
  const table = await readAsTrained(rounds, model, data, { wanted: needed.map(({ name }) => name), verbatim: keep });
  const inputs = matchInputs(needed, model, table);
  const { columns, kept, warnings } = planOutput(config, model, table, inputs);
  const { parts, unlisted, invalid } = await rounds.pass({
    task: scoreTask,
    params: { model: ref, options, format, columns, inputs, kept },
    units: table.blocks,
    label: "predicting",
    reads: "data",
    size: blockSize(secondsPerRow(model, inputs.length, columns.length, explain)),
  });
  if (invalid) throw new InputError(`${invalid.problem} in ${describeRow(table, invalid.row)}. ${invalid.remedy}`);
  const files = await writeFiles(context, { format, columns }, parts);
  const usage = context.usage();
  const result: PredictResult = {
    formatVersion: 1,
    job: "predict",
    model: trained,
    rows: table.rows,
    dropped: table.dropped,
    columns: columns.map(({ name }) => name),
    files,
    positiveClass:
      model.target?.kind === "class" && model.target.classes.length === 2 ? model.target.classes[1] : undefined,
    threshold,
    passes: usage.passes,
    warnings: [...table.warnings, ...cautions(table, inputs, unlisted), ...warnings],
    run: { ...usage, ...sourceOf(table) },
  };
  return { result, files: resolvedConfigFile(pinned(config, table)) };
}

export const predictJob: Job = {
  tasks: [scoreTask, joinPartsTask],
  expect({ columns }, { keep = [], explain }) {
    const outputs = keep.length + 2 + (explain ? columns.length : 0);
    return {
      passes: [
        { label: "predicting", rounds: 1, secondsPerRow: 2e-7 * outputs + 1e-8 * columns.length },
        { label: "writing predictions", rounds: 1 },
      ],
      assumptions: explain ? ["the model is not boosted trees, which take up to a millisecond a row to explain"] : [],
    };
  },
  run,
};
