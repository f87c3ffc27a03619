import type { DataConfig } from "../../config/data.ts";
import { blockSize } from "../../features/rows/scan.ts";
import { readModel } from "../../models/file.ts";
import type { SavedModel } from "../../models/learner.ts";
import { openScoring } from "../../models/load-scoring.ts";
import { isS3 } from "../../store/store.ts";
import type { Job, JobContext } from "../job.ts";
import { pinned, readData, sourceOf } from "../read.ts";
import { resolvedConfigFile } from "../resolved-config.ts";
import { cautions } from "./cautions.ts";
import { matchInputs, planOutput } from "./columns.ts";
import type { Part } from "./output.ts";
import type { PredictResult } from "./result.ts";
import { joinPartsTask, type OutputFile, type OutputPlan, scoreTask } from "./tasks.ts";

/** What one function can copy well within its time. */
const MAX_BYTES_IN_S3_FILE = 8e9;

/** How cells were read in training still holds. How the file was laid out need not. */
function readingFor({ reading }: SavedModel, data: DataConfig): DataConfig {
  const { decimal = reading.decimal, dateOrder = reading.dateOrder, missing = reading.missing } = data;
  // Every row gets a prediction, with a partner or without.
  return { ...data, decimal, dateOrder, missing, join: data.join && { ...data.join, how: "left" } };
}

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

async function run(context: JobContext) {
  const { rounds, config } = context;
  const { keep = [], output: format = "csv" } = config;
  const trained = config.run as string;
  // A copy, so that every task sees one model even if its folder is trained into again.
  const ref = await rounds.stage("model", async () => rounds.save(await readModel(rounds.store, trained)));
  const model = await rounds.load(ref);
  const { needed } = openScoring(model);
  const table = await readData(rounds, readingFor(model, config.data), {
    wanted: needed.map(({ name }) => name),
    trained: { columns: model.columns, target: model.target?.column, legacy: model.formatVersion === 1 },
    verbatim: keep,
  });
  const inputs = matchInputs(needed, model, table);
  const { columns, kept, warnings } = planOutput(keep, model, table);
  const { parts, unlisted } = await rounds.pass({
    task: scoreTask,
    params: { model: ref, format, columns, inputs, kept },
    units: table.blocks,
    label: "predicting",
    reads: "data",
    size: blockSize(2e-7 * columns.length + 5e-9 * (model.design.dense.length + inputs.length)),
  });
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
    passes: usage.passes,
    warnings: [...table.warnings, ...cautions(table, inputs, unlisted), ...warnings],
    run: { ...usage, ...sourceOf(table) },
  };
  return { result, files: resolvedConfigFile(pinned(config, table)) };
}

export const predictJob: Job = { tasks: [scoreTask, joinPartsTask], run };
